"""The hops between single pairs of a small world, by two searches that meet. Each reaches a sliver of the graph.

SciPy has no search that stops at its target.
"""

from functools import partial

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.searches.breadth_first import fetch_ahead
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.scratch import scratch
from gpuevo.engine.jit.threads import side_by_side

PAIRS_A_TASK = 32


def hops_between(graph: Adjacency, firsts: Array, seconds: Array, allowance: int) -> Array:
    """In a graph without direction, for distinct ends. NaN where that takes more arcs than `allowance`."""
    hops = np.empty(len(firsts))
    ends = np.array([firsts, seconds], np.int64).T.copy()

    def measure(part: slice) -> None:
        sides = scratch("sides of a meeting", graph.n, np.uint8)
        reached = np.empty((2, min(allowance, graph.n) + 2), np.int32)
        _measure(*graph.host[:2], ends[part], allowance, sides, reached, np.empty((2, 2), np.int64), hops[part])

    side_by_side(partial(measure, slice(start, start + PAIRS_A_TASK)) for start in range(0, len(ends), PAIRS_A_TASK))
    return hops


@kernel
def _measure(
    indptr: Array, indices: Array, ends: Array, allowance: int, sides: Array, reached: Array, levels: Array, hops: Array
) -> None:
    """Write `hops` for each row of `ends`.

    `reached` lists each side's nodes, and `levels` has where its last level starts and stops in that list. `sides` is
    1 or 2 for a node that is listed, and is left as zeros.
    """
    for pair in range(len(ends)):
        for side in range(2):
            reached[side, 0] = ends[pair, side]
            sides[ends[pair, side]] = side + 1
            levels[side, 0] = 0
            levels[side, 1] = 1
        hops[pair] = _meet(indptr, indices, allowance, sides, reached, levels)
        for side in range(2):
            for place in range(levels[side, 1]):
                sides[index(reached[side, place])] = 0


@inlined
def _meet(indptr: Array, indices: Array, allowance: int, sides: Array, reached: Array, levels: Array) -> float:
    """Grow the side whose last level has fewer arcs, until it touches the other. Returns the hops, as above."""
    first_arcs = _arcs_of(indptr, reached[0], 0, 1)
    second_arcs = _arcs_of(indptr, reached[1], 0, 1)
    hops = 0.0
    while first_arcs and second_arcs:
        side = 0 if first_arcs <= second_arcs else 1
        queue = reached[side]
        start, stop = levels[side, 0], levels[side, 1]
        hops += 1
        for place in range(start, stop):
            fetch_ahead(indptr, indices, queue, place, stop)
            u = index(queue[place])
            allowance -= indptr[u + index(1)] - indptr[u]
            if allowance < 0:
                return np.nan
            for arc in range(indptr[u], indptr[u + index(1)]):
                v = index(indices[index(arc)])
                if sides[v] == 0:
                    sides[v] = side + 1
                    queue[levels[side, 1]] = v
                    levels[side, 1] += 1
                elif sides[v] != side + 1:
                    return hops
        levels[side, 0] = stop
        if side == 0:
            first_arcs = _arcs_of(indptr, queue, stop, levels[side, 1])
        else:
            second_arcs = _arcs_of(indptr, queue, stop, levels[side, 1])
    return np.inf


@inlined
def _arcs_of(indptr: Array, queue: Array, start: int, stop: int) -> int:
    """How many leave the nodes in that part of `queue`."""
    arcs = 0
    for place in range(start, stop):
        arcs += indptr[index(queue[place]) + index(1)] - indptr[index(queue[place])]
    return arcs
