"""Ward's method (section 4)."""
