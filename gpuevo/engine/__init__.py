"""Adjacency arrays, and the kernels that work on them: on the CPU, on a card and on a cluster."""
