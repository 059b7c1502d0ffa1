"""Named by pickles of version 0.1."""
