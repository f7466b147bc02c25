"""Probes: searches on the host that bound a node's changes, at a cost that follows what they reach."""
