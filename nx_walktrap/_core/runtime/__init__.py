"""Compiling, vector arithmetic, threads, memory and progress."""
