"""Shortest-path distances and how they change."""
