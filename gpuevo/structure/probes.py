"""Bounds on a source's changes, from small searches of both snapshots.

Without weights, 256 sources first go together, a bit each: the new search follows the old one `floor` + 1 levels
behind, so a pair changed by more than `floor` exactly if the old search finds a node that the new one has seen.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.jit import simd
from gpuevo.jit.decorators import index, kernel
from gpuevo.jit.memory import aligned
from gpuevo.structure.difference import Difference
from gpuevo.structure.direction import plain_rows
from gpuevo.structure.small_searches import BLOCKED, Rows, Space, explore, search_space

SHARE, LEAST_ARCS = 64, 2048  # a probe gives up after that part of the arcs, where a lane becomes cheaper
WORDS = (0,) * 4
TOGETHER, SEEN = 64 * len(WORDS), 2 * len(WORDS)


class Crowd(NamedTuple):
    """Many breadth-first searches. Nodes are listed and marked as in `Space`."""

    marks: Array
    nodes: Array
    bits: Array  # by place: the frontier of even levels, that of odd ones, and all that was seen
    queues: Array  # (2, places), likewise


def _crowd(marks: Array) -> Crowd:
    places = len(marks) + 1
    bits = aligned(places * 3 * len(WORDS), np.uint64, 64, zeroed=True).reshape(places, -1)
    return Crowd(marks, np.empty(places, np.int32), bits, np.empty((2, places), np.int32))


def probe(difference: Difference, sources: Array, nearest: Array, blocked: Array, wanted: Array, floor: float) -> Array:
    """For each source, a bound on its changes towards the `wanted` nodes, by old paths that avoid the `blocked` ones.

    No changed pair of a node is now closer than `nearest`. Bounds are not sought below `floor`, and are infinite
    where a search would not be small.
    """
    before, after, bounds = difference.before, difference.after, np.full(len(sources), np.inf)
    allowance = max(LEAST_ARCS, (before.arcs + before.n) // SHARE)
    graphs = plain_rows(before), plain_rows(after), difference.twins
    marks = BLOCKED * blocked.astype(np.int32), np.zeros(after.n, np.int32)
    if not difference.weighted:
        old, new = map(_crowd, marks)
        _sift(*graphs, old, new, sources, wanted, int(floor), allowance * TOGETHER // 2, bounds)
    spaces = search_space("old", marks[0], allowance), search_space("new", marks[1], allowance)
    _measure(*graphs, difference.origins, *spaces, sources, nearest, wanted, floor, allowance, bounds)
    return bounds


@kernel
def _sift(
    before: Rows, after: Rows, twins: Array, old: Crowd, new: Crowd, sources: Array, wanted: Array, floor: int,
    allowance: int, bounds: Array,
) -> None:  # fmt: skip
    for first in range(0, len(sources), TOGETHER):
        batch = sources[first : first + TOGETHER]
        for i in range(len(batch)):
            _start(old, batch[i], i)
            _start(new, twins[batch[i]], i)
        old_size = old_count = new_size = new_count = len(batch)
        changed = ended = simd.filled(simd.load_words(old.bits, 0, SEEN, WORDS), 0)
        level = arcs = 0
        while old_size and arcs <= allowance:
            old_size, old_count, followed = _advance(before, old, level, old_size, old_count, ended)
            level, arcs = level + 1, arcs + followed
            if level <= floor + 1:
                continue
            frontier, ended = old.queues[level & 1][:old_size], simd.filled(changed, -1)
            for place in frontier:
                ended = simd.without(ended, simd.load_words(old.bits, place, (level & 1) * len(WORDS), WORDS))
            new_size, new_count, followed = _advance(after, new, level - floor - 2, new_size, new_count, ended)
            arcs += followed
            for place in frontier:
                node = index(old.nodes[index(place)])
                if wanted[node] and new.marks[index(twins[node])]:
                    found = simd.load_words(old.bits, place, (level & 1) * len(WORDS), WORDS)
                    seen = simd.load_words(new.bits, new.marks[index(twins[node])] - 1, SEEN, WORDS)
                    changed = simd.either(changed, simd.without(found, simd.without(found, seen)))
        for i in range(0 if old_size else len(batch)):
            if not simd.element(changed, i >> 6) >> index(i & 63) & index(1):
                bounds[first + i] = floor
        _forget(old, old_count)
        _forget(new, new_count)


@kernel
def _start(crowd: Crowd, node: int, lane: int) -> None:
    crowd.marks[node], crowd.nodes[lane], crowd.queues[0, lane] = lane + 1, node, lane
    crowd.bits[lane, lane >> 6] = crowd.bits[lane, SEEN + (lane >> 6)] = index(1) << index(lane & 63)


@kernel
def _advance(rows: Rows, crowd: Crowd, level: int, size: int, count: int, ended: Any) -> tuple[int, int, int]:
    """Returns the size of the next frontier, the number of listed nodes, and the arcs followed."""
    (indptr, indices, _), (marks, nodes, bits, queues) = rows, crowd
    frontier, reached, next_queue = (level & 1) * len(WORDS), (~level & 1) * len(WORDS), queues[~level & 1]
    next_size = arcs = 0
    for place in queues[level & 1][:size]:
        u, offered = index(nodes[index(place)]), simd.without(simd.load_words(bits, place, frontier, WORDS), ended)
        simd.store(bits, place, frontier, simd.filled(offered, 0))
        if not simd.differ(offered, 0):
            continue
        arcs += indptr[u + index(1)] - indptr[u]
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            nodes[index(count)] = v
            count += marks[v] == 0
            marks[v] += count * (marks[v] == 0)
            there = marks[v] - 1
            if there >= 0:
                known, earlier = simd.load_words(bits, there, SEEN, WORDS), simd.load_words(bits, there, reached, WORDS)
                fresh = simd.without(offered, known)
                simd.store(bits, there, SEEN, simd.either(known, fresh))
                simd.store(bits, there, reached, simd.either(earlier, fresh))
                next_queue[index(next_size)] = there
                next_size += (simd.differ(earlier, 0) == 0) & (simd.differ(fresh, 0) != 0)
    return next_size, count, arcs


@kernel
def _forget(crowd: Crowd, count: int) -> None:
    for place in range(count):
        crowd.marks[index(crowd.nodes[place])] = 0
        for word in range(3 * len(WORDS)):
            crowd.bits[place, word] = 0


@kernel
def _measure(
    before: Rows, after: Rows, twins: Array, origins: Array, old: Space, new: Space, sources: Array, nearest: Array,
    wanted: Array, floor: float, allowance: int, bounds: Array,
) -> None:  # fmt: skip
    for i in range(len(sources)):
        if bounds[i] <= floor:
            continue
        old.nodes[0], old.lengths[0], farthest = sources[i], 0.0, 0.0
        reached, whole = explore(before, old, 1, np.inf, allowance)
        for j in range(reached * whole):
            length = old.lengths[index(j)] * wanted[index(old.nodes[index(j)])]
            farthest = length if length > farthest else farthest
        if whole:
            bounds[i] = farthest - nearest[sources[i]]
        if whole and bounds[i] > floor:  # only a pair that is now this close can have changed by more
            new.nodes[0], new.lengths[0], bound = twins[sources[i]], 0.0, floor
            near, whole = explore(after, new, 1, farthest - floor, allowance)
            for j in range(near):
                node = origins[index(new.nodes[index(j)])]
                new.marks[index(new.nodes[index(j)])] = 0
                if node >= 0 and wanted[index(node)] and old.marks[index(node)] > 0:
                    change = old.lengths[index(old.marks[index(node)] - 1)] - new.lengths[index(j)]
                    bound = change if change > bound else bound
            if whole:
                bounds[i] = bound
        for j in range(reached):
            old.marks[index(old.nodes[index(j)])] = 0
