"""The options, their checks and their docstrings. Only the standard library loads with this."""
