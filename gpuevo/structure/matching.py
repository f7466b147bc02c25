"""The entries of one graph, looked up in another."""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.direction import plain_rows


def former_weights(before: Adjacency, after: Adjacency, origins: Array) -> Array:
    """For each entry of `after`, the weight that the edge had in `before`: infinity if it is new.

    `origins` gives each node of `after` its number in `before`, or -1.
    """
    former = np.full(after.arcs, np.inf)
    _look_up(*plain_rows(before), *after.host[:2], origins, np.full(before.n + 1, np.inf), former)
    return former


@kernel
def _look_up(
    old_indptr: Array, old_indices: Array, old_weights: Array, indptr: Array, indices: Array, origins: Array,
    row: Array, former: Array,
) -> None:  # fmt: skip
    for u in range(len(origins)):
        if origins[u] < 0:
            continue
        first, last = old_indptr[origins[u]], old_indptr[origins[u] + 1]
        for arc in range(first, last):
            row[index(old_indices[index(arc)] + 1)] = old_weights[arc] if len(old_weights) else 1.0
        for arc in range(indptr[u], indptr[u + 1]):
            former[index(arc)] = row[index(origins[index(indices[index(arc)])] + 1)]
        for arc in range(first, last):
            row[index(old_indices[index(arc)] + 1)] = np.inf
