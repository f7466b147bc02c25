"""The betweenness of a neighbourhood's members, as seen from its root."""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.scratch import scratch, zeroed_marks

UNREACHED = np.iinfo(np.int32).max


class Tallies(NamedTuple):
    """The working arrays of `measure_betweenness`."""

    queue: Array
    # By mark:
    hops: Array
    paths: Array
    beyond: Array
    tight: Array  # (arcs, 2): the marks at the ends of each arc on a shortest path


def tallies_for(nodes: int, edges: int) -> Tallies:
    """For a neighbourhood of at most that size. An edge is tight in one direction at most."""
    kinds = {"queue": np.int32, "hops": np.int32, "paths": np.float64, "beyond": np.int64}
    tight = scratch("tight", 2 * (edges + 1), np.int32)[: 2 * (edges + 1)].reshape(-1, 2)
    return Tallies(tight=tight, **{name: scratch(f"member {name}", nodes + 1, kind) for name, kind in kinds.items()})


def betweenness_within(graph: Adjacency, nodes: Array) -> Array:
    """For each of `nodes`, the share of them whose shortest paths from the first pass through it or end at it."""
    central = np.empty(len(nodes) + 1)
    with zeroed_marks(graph.n) as marks:
        marks[nodes] = np.arange(1, len(nodes) + 1)
        tallies = tallies_for(graph.n, graph.arcs // graph.arcs_an_edge)
        measure_betweenness(*graph.host[:2], marks, nodes.astype(np.uint32), tallies, central, 1 << 60)
        marks[nodes] = 0
    return central[1:]


@kernel
def measure_betweenness(
    indptr: Array, indices: Array, marks: Array, nodes: Array, tallies: Tallies, central: Array, whole: int
) -> None:
    """Brandes' accumulation from `nodes[0]` among `nodes`. Each but the root brings an equal part of `whole`.

    `marks` holds a member's place in `nodes` plus one, and `central` is filled by mark: 0 for a stranger.
    """
    size = len(nodes)
    queue, hops, paths, beyond, tight = tallies
    for mark in range(size + 1):
        hops[mark] = UNREACHED
        paths[mark] = 0.0
        beyond[mark] = whole // (size - 1 if size > 1 else 1)
    hops[0] = 0
    beyond[0] = 0
    hops[1] = 0
    paths[1] = 1.0
    queue[0] = 1
    count = 0
    tail = 1
    for head in range(size):
        near = index(queue[index(head)])
        node = index(nodes[near - index(1)])
        first, last = indptr[node], indptr[node + index(1)]
        here = hops[near]
        start = count
        if last - first > 8 * size:  # a hub: it is cheaper to look the members up in its row
            for mark in range(1, size + 1):
                tight[index(count), 1] = mark
                count += hops[mark] > here and _has(indices, first, last, nodes[mark - 1])
        else:
            for arc in range(first, last):
                mark = marks[index(indices[index(arc)])]
                tight[index(count), 1] = mark
                count += hops[index(mark)] > here
        for i in range(start, count):
            far = index(tight[index(i), 1])
            tight[index(i), 0] = near
            queue[index(tail)] = far
            tail += hops[far] == UNREACHED
            hops[far] = here + 1
            paths[far] += paths[near]
    for i in range(count - 1, -1, -1):
        near, far = index(tight[index(i), 0]), index(tight[index(i), 1])
        beyond[near] += np.int64(beyond[far] * (paths[near] / paths[far]))
    for mark in range(size + 1):
        central[mark] = beyond[mark] / whole


@inlined
def _has(indices: Array, first: int, last: int, node: int) -> bool:
    """Whether the ascending entries from `first` to before `last` hold `node`."""
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if indices[middle] <= node else (first, middle)
    return bool(indices[first] == node)
