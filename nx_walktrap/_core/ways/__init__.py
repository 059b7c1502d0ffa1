"""Choosing among the sources of exact distances, and running each."""
