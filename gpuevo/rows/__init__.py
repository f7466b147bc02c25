"""Rows of edges with their labels, times and meaning: what the readers produce, and what graphs are built from."""
