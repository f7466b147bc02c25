"""Snapshots, histories, node labels and generators."""
