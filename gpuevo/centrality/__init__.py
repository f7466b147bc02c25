"""Subgraph centrality, diag(exp A), and how it changes."""
