"""Options, kinds of walk, and their checks. Only the standard library loads with this folder."""
