"""Compiling, vector arithmetic, threads, memory and progress. Nothing here knows a graph."""
