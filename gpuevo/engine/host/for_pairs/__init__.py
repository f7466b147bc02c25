"""Searches for single pairs, each of which reaches a sliver of the graph."""
