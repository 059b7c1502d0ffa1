"""What the functions return, and how it is pickled and exported."""
