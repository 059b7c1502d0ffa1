"""Reading from an AnnData, and writing to it."""
