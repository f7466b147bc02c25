"""Paths in the order of time."""
