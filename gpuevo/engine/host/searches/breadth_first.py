"""The one plain breadth-first search, on which the survey, the strong components and the patches are built.

SciPy's `breadth_first_order` takes neither a mask nor a limit, and allocates for all nodes at every call, so it cannot
grow the many small trees that these need.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.host.direction import PlainRows
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel

AHEAD = 16  # rows that are fetched before they are needed, which covers the memory's delay


class Forest(NamedTuple):
    """Nodes in the order in which they were reached, with their hops and their path's length from their tree's root."""

    nodes: Array
    hops: Array
    lengths: Array


def empty_forest(n: int) -> Forest:
    """It has one entry to spare, which `grow_tree` writes to before it knows whether a node is new."""
    return Forest(np.empty(n + 1, np.int32), np.empty(n + 1, np.int32), np.empty(n + 1))


@inlined
def fetch_ahead(indptr: Array, indices: Array, queue: Array, place: int, end: int) -> None:
    """Start loading the rows of the nodes that come soon after `place` in `queue`."""
    if place + AHEAD < end:
        simd.prefetch(indptr, queue[index(place + AHEAD)])
        simd.prefetch(indices, indptr[index(queue[index(place + AHEAD // 2)])])


@kernel
def grow_tree(rows: PlainRows, root: int, is_free: Array, forest: Forest, start: int, stop: int) -> tuple[int, float]:
    """List the nodes that `root` reaches through the mask `is_free` from place `start` on, and take them from the mask.

    The tree ends at place `stop` at the latest. Returns its end and, unless it was cut short, the sum of its edges.
    """
    indptr, indices, weights = rows
    nodes, hops, lengths = forest
    nodes[start] = root
    hops[start] = 0
    lengths[start] = 0.0
    is_free[root] = False
    head = start
    end = start + 1
    total = 0.0
    while head < end < stop:
        fetch_ahead(indptr, indices, nodes, head, end)
        u = index(nodes[index(head)])
        further = hops[index(head)] + 1
        here = lengths[index(head)]
        # Every neighbour is written, and only a free one is kept. A branch would go either way at random.
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            weight = weights[index(arc)] if len(weights) else 1.0
            nodes[index(end)] = v
            hops[index(end)] = further
            lengths[index(end)] = here + weight
            total += weight if is_free[v] else 0.0
            end += is_free[v]
            is_free[v] = False
        head += 1
    while end > stop:
        end -= 1
        is_free[nodes[end]] = True
    return end, total
