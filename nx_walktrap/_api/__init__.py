"""What users call. Only the standard library loads with this folder."""
