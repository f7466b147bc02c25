"""Hop distances for 64 to 512 searches at once, on graphs of small diameter.

Each node holds a bit per search, so one vector OR moves every search across an edge (Then et al., "The More
the Merrier", VLDB 2014). A level pushes from the frontier while that is small and otherwise pulls into the
unfinished nodes (Beamer et al., "Direction-Optimizing Breadth-First Search", SC 2012).
A search may start any node at any level: it enters when the level that its tile entry holds comes up.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.cpu import CpuBackend
from gpuevo.engine.host.direction import reverse, underlying_graph
from gpuevo.engine.host.survey import renumbered, survey
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.threads import with_helpers

PUSH_COST = 12  # of an arc, against pulling it
CACHED_BYTES = 1 << 20  # with a larger frontier, it pays to fetch ahead
ARCS_AHEAD, NODES_AHEAD = 48, 16
# A graph this large allows few batches at a time, so the threads share each. A level then far outlasts their waking.
SHARED_ARCS = 1 << 23
NODES_A_PART = 1 << 15  # of a shared level. The first parts have the hubs, and must not outlast all others


class _Wave(NamedTuple):
    """The state of a batch's searches. A level has the front and the queue of its parity, and fills the other two."""

    seen: Array  # a bit for each node and search
    fronts: Array  # two such, of the nodes that a search has reached at this level and at the next
    queues: Array  # the nodes that have a bit in each
    live: Array  # a bit for each search that has not ended


class Neighbours(NamedTuple):
    """The arcs of each node, in one direction."""

    indptr: Array
    indices: Array


class _Span(NamedTuple):
    """The levels of a batch's searches."""

    seeded: Array  # the nodes at which some start
    last_start: int
    limit: float  # no level reaches it


class LevelSearch:
    """Holds a graph's rows in the order that suits the search, in which node u stands at `position[u]`."""

    step = 64
    widest = 512

    def __init__(self, graph: Adjacency) -> None:
        # Equal degrees side by side make the inner loop's length predictable and keep hubs in cache;
        # breadth-first order among them keeps neighbours close.
        order = survey(graph).order
        coldness = _coldness(underlying_graph(graph))[order]
        if graph.directed:
            coldness = coldness.astype(np.uint16) << 8 | _coldness(graph)[order]
        order = order[np.argsort(coldness, kind="stable")]
        self.shares_threads = graph.arcs > SHARED_ARCS
        rows, self.position = renumbered(graph, order)
        inward = renumbered(reverse(graph), order)[0] if graph.directed else rows
        self.rows = Neighbours(*rows[:2]), Neighbours(*inward[:2])

    def relax(
        self, backend: CpuBackend, tile: Array, seeded: Array, last_start: int, backward: bool, limit: float,
        wanted: Array | None = None,
    ) -> float:  # fmt: skip
        """Complete all of `tile`, below `limit`, from the start levels in its rows `seeded`. Returns the last level."""
        n = len(tile)
        words = (0,) * (tile.shape[1] // 64)
        bits = backend.block((3, n, len(words)), np.uint64, 0)
        wave = _Wave(bits[0], bits[1:], np.empty((2, n + 1), np.int32), np.empty((1, len(words)), np.uint64))
        outward, inward = self.rows[::-1] if backward else self.rows
        threads = backend.threads if self.shares_threads else 1
        span = _Span(seeded, int(last_start), float(limit))
        level = 0
        size = 0
        while True:
            level, size = _advance(outward, inward, tile, span, wave, level, size, threads, words)
            if not size:
                return level - 1
            if level + 1 >= limit:
                return level
            size = _pull_together(inward, tile, wave, level, threads, words)
            level += 1


def _coldness(graph: Adjacency) -> Array:
    return 255 - np.minimum(graph.degrees, 255).astype(np.uint8)


def _pull_together(
    inward: Neighbours, tile: Array, wave: _Wave, level: int, threads: int, words: tuple[int, ...]
) -> int:
    """The step from `level` to the next, in parts of the nodes. Returns the size of the next level's queue."""
    next_queue = wave.queues[1 - level % 2]

    def pull(first: int) -> Array:
        last = min(first + NODES_A_PART, len(tile))
        own: Array = next_queue[first:last]
        return own[: _pull_part(inward, tile, wave, own, first, last, level, words)]

    size = 0
    for found in with_helpers([partial(pull, first) for first in range(0, len(tile), NODES_A_PART)], threads):
        next_queue[size : size + len(found)] = found
        size += len(found)
    wave.fronts[level % 2].fill(0)
    return size


@kernel
def _advance(
    outward: Neighbours, inward: Neighbours, tile: Array, span: _Span, wave: _Wave, level: int, size: int,
    threads: int, words: tuple[int, ...],
) -> tuple[int, int]:  # fmt: skip
    """Run all searches on from `level`, whose queue has `size` nodes, and write each level into `tile`.

    Returns those two when the searches have ended or are at the limit, or before a pull that several `threads` share.
    """
    seen = wave.seen
    nothing = simd.filled(simd.load_words(seen, 0, 0, words), 0)
    while (size or level <= span.last_start) and level + 1 < span.limit:
        frontier, reached = wave.fronts[level & 1], wave.fronts[1 - (level & 1)]
        queue, next_queue = wave.queues[level & 1], wave.queues[1 - (level & 1)]
        if level <= span.last_start:
            size = _seed(tile, span.seeded, seen, frontier, queue, size, level, words)

        live = nothing
        frontier_arcs = 0
        for i in range(size):
            u = index(queue[index(i)])
            live = simd.either(live, simd.load_words(frontier, u, 0, words))
            frontier_arcs += outward.indptr[u + index(1)] - outward.indptr[u]

        if frontier_arcs * PUSH_COST * threads < len(outward.indices) + len(seen):
            count = push(outward, seen, frontier, reached, queue, size, next_queue, words)
        elif threads > 1:
            simd.store(wave.live, 0, 0, live)
            break
        else:
            count = pull_nodes(inward, seen, frontier, reached, live, next_queue, 0, len(seen), words)

        level += 1
        for i in range(size):
            simd.store(frontier, queue[index(i)], 0, nothing)
        _record(tile, seen, reached, next_queue, count, level, words)
        size = count
    return level, size


@inlined
def _seed(
    tile: Array, seeded: Array, seen: Array, frontier: Array, queue: Array, size: int, level: int,
    words: tuple[int, ...],
) -> int:  # fmt: skip
    """Let in the searches that start a node at this `level`. Returns the new size of `queue`."""
    queued = size
    for v in seeded:
        was_queued = simd.differ(simd.load_words(frontier, v, 0, words), 0)
        for word in range(len(words)):
            entering = simd.where_equal(tile, v, 64 * word, level) & ~seen[index(v), word]
            frontier[index(v), word] |= entering
            seen[index(v), word] |= entering
        queue[index(queued)] = v
        queued += (was_queued == 0) & (simd.differ(simd.load_words(frontier, v, 0, words), 0) != 0)
    return queued


@inlined
def push(
    outward: Neighbours, seen: Array, frontier: Array, reached: Array, queue: Array, size: int, next_queue: Array,
    words: tuple[int, ...],
) -> int:  # fmt: skip
    """Write to `reached` what the `size` nodes of `queue` bring their neighbours. Lists those, and counts them."""
    indptr, indices = outward
    large = seen.nbytes > CACHED_BYTES
    count = 0
    for i in range(size):
        u = index(queue[index(i)])
        if large and i + NODES_AHEAD < size:
            simd.prefetch(indptr, queue[index(i + NODES_AHEAD)])
            simd.prefetch(indices, indptr[index(queue[index(i + NODES_AHEAD // 2)])])
            coming = index(queue[index(i + NODES_AHEAD // 4)])
            for arc in range(indptr[coming], indptr[coming + index(1)]):
                simd.prefetch(seen, indices[index(arc)] * len(words))
                simd.prefetch(reached, indices[index(arc)] * len(words))
        offered = simd.load_words(frontier, u, 0, words)
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = indices[index(arc)]
            earlier = simd.load_words(reached, v, 0, words)
            fresh = simd.without(offered, simd.load_words(seen, v, 0, words))
            simd.store(reached, v, 0, simd.either(earlier, fresh))
            next_queue[index(count)] = v
            count += (simd.differ(earlier, 0) == 0) & (simd.differ(fresh, 0) != 0)
    return count


@kernel
def _pull_part(
    inward: Neighbours,
    tile: Array,
    wave: _Wave,
    queue: Array,
    first: int,
    last: int,
    level: int,
    words: tuple[int, ...],
) -> int:
    """Pull and record the nodes from `first` to before `last`. It writes nothing of other nodes."""
    frontier, reached = wave.fronts[level & 1], wave.fronts[1 - (level & 1)]
    live = simd.load_words(wave.live, 0, 0, words)
    count = pull_nodes(inward, wave.seen, frontier, reached, live, queue, first, last, words)
    _record(tile, wave.seen, reached, queue, count, level + 1, words)
    return count


@inlined
def pull_nodes(
    inward: Neighbours, seen: Array, frontier: Array, reached: Array, live: Any, queue: Array, first: int, last: int,
    words: tuple[int, ...],
) -> int:  # fmt: skip
    """Write to `reached` what the frontier brings each of those nodes. Lists those that gain, and counts them."""
    in_indptr, in_indices = inward
    large = seen.nbytes > CACHED_BYTES
    count = 0
    for v in range(first, last):
        known = simd.load_words(seen, v, 0, words)
        if simd.differ(simd.without(live, known), 0):
            offered = simd.filled(known, 0)
            for arc in range(in_indptr[index(v)], in_indptr[index(v + 1)]):
                if large and arc + ARCS_AHEAD < len(in_indices):
                    simd.prefetch(frontier, in_indices[index(arc + ARCS_AHEAD)] * len(words))
                offered = simd.either(offered, simd.load_words(frontier, in_indices[index(arc)], 0, words))
            fresh = simd.without(offered, known)
            simd.store(reached, v, 0, fresh)
            queue[index(count)] = v
            count += simd.differ(fresh, 0) != 0
    return count


@inlined
def _record(
    tile: Array, seen: Array, reached: Array, queue: Array, count: int, level: int, words: tuple[int, ...]
) -> None:
    """Enter what has `reached` the first `count` nodes of `queue` in `seen`, and as that `level` in `tile`."""
    large = seen.nbytes > CACHED_BYTES
    for i in range(count):
        v = queue[index(i)]
        if large and i + NODES_AHEAD < count:
            coming = queue[index(i + NODES_AHEAD)]
            simd.prefetch(seen, coming * len(words))
            simd.prefetch(reached, coming * len(words))
            for word in range(len(words)):
                simd.prefetch(tile, coming * tile.shape[1] + 64 * word)
        for word in range(len(words)):
            seen[index(v), word] |= reached[index(v), word]
            simd.fill_where(tile, v, 64 * word, reached[index(v), word], level)
