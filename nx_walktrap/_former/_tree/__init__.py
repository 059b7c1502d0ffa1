"""The former home of the results."""
