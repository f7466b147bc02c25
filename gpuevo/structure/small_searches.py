"""Searches on the host that cost what they reach, and not the size of the graph.

A search lists the nodes that it reaches with their distances. `marks` holds each one's place in that list plus one,
and is 0 for all others. Without weights it is breadth-first, and with them Dijkstra's.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import weights_of
from gpuevo.jit import simd
from gpuevo.jit.decorators import index, inlined, kernel
from gpuevo.jit.scratch import scratch
from gpuevo.structure.direction import plain_rows, reverse

Rows = tuple[Array, Array, Array]
BLOCKED = -1
AHEAD = 16  # rows
TIGHT = 1e-14  # an arc that overshoots a distance by this share still counts as lying on a shortest path
EQUALLY_SHORT = 1e-13  # the share by which a whole path may overshoot; well below what counts as a change


class Space(NamedTuple):
    marks: Array
    nodes: Array
    lengths: Array
    heap_lengths: Array
    heap_places: Array


def search_space(name: str, marks: Array, arcs: int) -> Space:
    """For searches that follow that many arcs at most."""
    sizes = len(marks) + 1, len(marks) + 1, arcs + 2, arcs + 2
    kinds = zip(Space._fields[1:], sizes, (np.int32, np.float64, np.float64, np.int32), strict=True)
    return Space(marks, *(scratch(f"{name} {field}", size, kind) for field, size, kind in kinds))


@inlined
def fetch_ahead(indptr: Array, indices: Array, queue: Array, place: int, end: int) -> None:
    """The rows of the nodes that come soon after `place`."""
    if place + AHEAD < end:
        simd.prefetch(indptr, queue[index(place + AHEAD)])
        simd.prefetch(indices, indptr[index(queue[index(place + AHEAD // 2)])])


@kernel
def explore(rows: Rows, space: Space, count: int, limit: float, allowance: int) -> tuple[int, bool]:
    """Go on from the first `count` listed nodes, to all that are nearer than `limit` and not `BLOCKED`.

    Returns how many are listed, and whether `allowance` arcs were enough. Without weights, they start level.
    """
    (indptr, indices, weights), (marks, nodes, lengths, heap_lengths, heap_places) = rows, space
    weighted, place, waiting = len(weights) > 0, -1, 0
    for i in range(count):
        marks[nodes[i]] = i + 1
        if weighted:
            waiting = _push(space, waiting, lengths[i], i)
    while waiting if weighted else place + 1 < count:
        if weighted:
            place, queued = heap_places[0], heap_lengths[0]
            waiting = _pop(space, waiting)
            if queued > lengths[index(place)]:
                continue
        else:
            place += 1
            fetch_ahead(indptr, indices, nodes, place, count)
        u, here = index(nodes[index(place)]), lengths[index(place)]
        if not weighted and here + 1 >= limit:
            break
        allowance -= indptr[u + index(1)] - indptr[u]
        if allowance < 0:
            return count, False
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            mark = marks[v]
            if not weighted:  # without a branch, which would go either way at random
                nodes[index(count)], lengths[index(count)] = v, here + 1
                count += mark == 0
                marks[v] = mark + count * (mark == 0)
                continue
            length = here + weights[index(arc)]
            if length < limit and (mark == 0 or (mark > 0 and length < lengths[index(mark - 1)])):
                if mark == 0:
                    nodes[index(count)], count = v, count + 1
                    marks[v] = count
                lengths[index(marks[v] - 1)] = length
                waiting = _push(space, waiting, length, marks[v] - 1)
    return count, True


@inlined
def _push(space: Space, size: int, length: float, place: int) -> int:
    lengths, places, i = space.heap_lengths, space.heap_places, size
    while i and lengths[index((i - 1) >> 1)] > length:
        lengths[index(i)], places[index(i)] = lengths[index((i - 1) >> 1)], places[index((i - 1) >> 1)]
        i = (i - 1) >> 1
    lengths[index(i)], places[index(i)] = length, place
    return size + 1


@inlined
def _pop(space: Space, size: int) -> int:
    lengths, places, last, i = space.heap_lengths, space.heap_places, size - 1, 0
    while 2 * i + 1 < last:
        child = 2 * i + 1 + (lengths[index(2 * i + 2)] < lengths[index(2 * i + 1)])
        if lengths[index(child)] >= lengths[last]:
            break
        lengths[index(i)], places[index(i)], i = lengths[index(child)], places[index(child)], child
    lengths[index(i)], places[index(i)] = lengths[last], places[last]
    return last


def distances_within(
    graph: Adjacency, seeds: Array, starts: Array, limit: float = np.inf, blocked: Array | None = None
) -> tuple[Array, Array]:
    """The nodes nearer than `limit` to the distinct `seeds`, which lie at `starts`, and their distances."""
    marks = np.zeros(graph.n, np.int32) if blocked is None else BLOCKED * blocked.astype(np.int32)
    space = search_space("old", marks, graph.arcs * graph.weighted + len(seeds))
    space.nodes[: len(seeds)], space.lengths[: len(seeds)] = seeds, starts
    count, _ = explore(plain_rows(graph), space, len(seeds), float(limit), graph.arcs)
    return space.nodes[:count].copy(), space.lengths[:count].copy()


def shortest_path(
    graph: Adjacency, source: int, target: int, avoided: Array, limit: float = np.inf
) -> tuple[float, Array]:
    """Its length and its nodes, or infinity and none, where it is not below `limit`.

    Of all shortest paths it has the fewest `avoided` arcs, a mask over the entries of the reverse graph.
    """
    nodes, lengths = distances_within(graph, np.array([source]), np.zeros(1), limit)
    row, onward = np.full(graph.n, np.inf), np.empty(graph.n, np.int32)
    row[nodes] = lengths
    if np.isinf(row[target]):
        return np.inf, nodes[:0]
    waiting = np.empty((2, len(nodes) + 1), np.int32)
    # Beyond a very long edge, the slack for rounding may exceed whole edges, and add up. Then none is allowed.
    for slack in (TIGHT, 0.0):
        counts = np.full(graph.n, graph.n, np.int32)
        _trace_back(plain_rows(reverse(graph)), avoided, row, slack, source, target, counts, waiting, onward)
        steps = [source]
        while steps[-1] != target:
            steps.append(int(onward[steps[-1]]))
        path = np.array(steps)
        if weights_of(graph, path[:-1], path[1:]).sum() <= row[target] * (1 + EQUALLY_SHORT):
            break
    return float(row[target]), path


@kernel
def _trace_back(
    inward: Rows, avoided: Array, row: Array, slack: float, source: int, target: int, counts: Array, waiting: Array,
    onward: Array,
) -> None:  # fmt: skip
    """Over the tight arcs: first all nodes that need no avoided one, then those that need one, and so on."""
    (indptr, indices, weights), count, size, later = inward, 0, 1, 0
    counts[target], waiting[0, 0] = 0, target
    while counts[source] > count and size + later:
        if not size:
            count, size, later = count + 1, later, 0
        size -= 1
        v = waiting[count & 1, size]
        for arc in range(indptr[v], indptr[v + 1] if counts[v] == count else 0):
            u, needed = indices[arc], count + avoided[arc]
            if needed < counts[u] and row[u] + (weights[arc] if len(weights) else 1.0) <= row[v] * (1 + slack):
                counts[u], onward[u] = needed, v
                waiting[needed & 1, later if avoided[arc] else size] = u
                size, later = size + 1 - avoided[arc], later + avoided[arc]
