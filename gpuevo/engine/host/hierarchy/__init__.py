"""Hierarchies of shortcuts: eliminating nodes, contracting two snapshots together, and searching down them."""
