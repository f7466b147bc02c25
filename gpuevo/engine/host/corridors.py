"""Corridors: runs of nodes that a path can only pass straight through, such as a road between two junctions.

A node of a corridor has two neighbours, its *sides*, and apart from those only dead ends: trees that hang off it.
"""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.jit.decorators import kernel


def corridor_sides(graph: Adjacency) -> Array:
    """(nodes, 2), int32. A node that is in no corridor has -1 for one side or both. Directions are ignored."""

    def build() -> Array:
        plain = underlying_graph(graph)
        sides = np.full((graph.n, 2), -1, np.int32)
        _find_sides(*plain.host[:2], plain.degrees.copy(), np.empty(graph.n, np.int32), sides)
        return sides

    return graph.derived("corridor sides", build)


@kernel
def _find_sides(indptr: Array, indices: Array, degrees: Array, leaves: Array, sides: Array) -> None:
    """Peels leaves off until none is left. Within a tree, a corridor follows the branch that was peeled last."""
    found = 0
    for node in range(len(degrees)):
        if degrees[node] == 1:
            leaves[found] = node
            found += 1
    peeled = 0
    while peeled < found:
        leaf = leaves[peeled]
        peeled += 1
        degrees[leaf] = 0
        for stem in indices[indptr[leaf] : indptr[leaf + 1]]:
            if degrees[stem]:
                sides[leaf, 0] = stem
                sides[stem, 1] = leaf
                degrees[stem] -= 1
                if degrees[stem] == 1:
                    leaves[found] = stem
                    found += 1
    for node in range(len(degrees)):
        if degrees[node] != 2:
            continue
        side = 0
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            if degrees[neighbour]:
                sides[node, side] = neighbour
                side += 1
