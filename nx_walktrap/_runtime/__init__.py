"""Compiling, lanes, threads, memory, progress and messages. Nothing here knows a graph."""
