"""The former modules of `_core`."""
