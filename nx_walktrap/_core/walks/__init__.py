"""Random walks (sections 2 and 3)."""
