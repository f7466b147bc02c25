"""The hops from one node of a large small world.

Once a level is large, every node that is left looks for a neighbour in it, and stops at the first. That skips most arcs
(Beamer et al., "Direction-Optimizing Breadth-First Search", SC 2012). SciPy's search follows them all.
"""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.jit.decorators import index, inlined, kernel

NO_LEVEL = 255
PUSH_COST = 14  # a level with more than one in so many of the arcs is looked for, as in that paper


def levels_from(graph: Adjacency, root: int) -> tuple[Array, Array] | None:
    """Each node's level as a byte, and those that have one in breadth-first order. None if the levels are too many.

    The graph has no direction. A node without a path gets `NO_LEVEL`.
    """
    levels = np.full(graph.n, NO_LEVEL, np.uint8)
    queue = np.empty(graph.n, np.int32)
    places = np.zeros(graph.n, np.int32)
    found = np.empty((graph.n, 2), np.int32)
    count = _find_levels(*graph.host[:2], root, levels, queue, places, found)
    return (levels, queue[:count]) if count else None


@kernel
def _find_levels(
    indptr: Array, indices: Array, root: int, levels: Array, queue: Array, places: Array, found: Array
) -> int:
    """Write `levels`, and list the nodes in `queue` level by level. Returns their number, or 0 for too many levels."""
    levels[root] = 0
    queue[0] = root
    start = 0
    stop = 1
    for level in range(NO_LEVEL - 1):
        arcs = 0
        for u in queue[start:stop]:
            arcs += indptr[u + 1] - indptr[u]
        if arcs * PUSH_COST < len(indices):
            count = _push(indptr, indices, level, levels, queue[start:stop], queue[stop:])
        else:
            count = _pull(indptr, indices, level, levels, found)
            _by_parents(found[:count], queue[start:stop], places, queue[stop:])
        if not count:
            return stop
        start = stop
        stop += count
    return 0


@inlined
def _push(indptr: Array, indices: Array, level: int, levels: Array, parents: Array, children: Array) -> int:
    """List the new neighbours of the `parents`, and return their number."""
    count = 0
    for u in parents:
        for arc in range(indptr[u], indptr[u + 1]):
            v = indices[index(arc)]
            if levels[index(v)] == NO_LEVEL:
                levels[index(v)] = level + 1
                children[index(count)] = v
                count += 1
    return count


@inlined
def _pull(indptr: Array, indices: Array, level: int, levels: Array, found: Array) -> int:
    """List each new node that has a neighbour in that `level`, with that neighbour. Returns their number."""
    count = 0
    for v in range(len(levels)):
        if levels[v] != NO_LEVEL:
            continue
        for arc in range(indptr[v], indptr[v + 1]):
            if levels[index(indices[index(arc)])] == level:
                levels[v] = level + 1
                found[count, 0] = v
                found[count, 1] = indices[index(arc)]
                count += 1
                break
    return count


@inlined
def _by_parents(found: Array, parents: Array, places: Array, children: Array) -> None:
    """List the nodes of `found` in the order of their parents, since later searches gain from siblings side by side.

    It is a counting sort in `places`, which is 0 for each of the `parents`.
    """
    for row in range(len(found)):
        places[index(found[row, 1])] += 1
    filled = 0
    for u in parents:
        size = places[index(u)]
        places[index(u)] = filled
        filled += size
    for row in range(len(found)):
        parent = index(found[row, 1])
        children[index(places[parent])] = found[row, 0]
        places[parent] += 1
