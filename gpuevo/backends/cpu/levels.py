"""Hop distances for 64 to 512 searches at once, on graphs of small diameter.

Each node holds a bit per search, so one vector OR moves every search across an edge (Then et al., "The More
the Merrier", VLDB 2014). A level pushes from the frontier while that is small and otherwise pulls into the
unfinished nodes (Beamer et al., "Direction-Optimizing Breadth-First Search", SC 2012).
A search may start any node at any level: it enters when the level that its tile entry holds comes up.
"""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.interface import Backend
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit import simd
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.direction import reverse, skeleton
from gpuevo.structure.survey import renumbered, survey

PUSH_COST = 12  # of an arc, against pulling it
CACHED_BYTES = 1 << 20  # with a larger frontier, it pays to fetch ahead
ARCS_AHEAD, NODES_AHEAD = 48, 16


class LevelSearch:
    """Holds a graph's rows in the order that suits the search, in which node u stands at `position[u]`."""

    step = 64
    widest = 512

    def __init__(self, graph: Adjacency) -> None:
        # Equal degrees side by side make the inner loop's length predictable and keep hubs in cache;
        # breadth-first order among them keeps neighbours close.
        order = survey(graph).order
        coldness = _coldness(skeleton(graph))[order]
        if graph.directed:
            coldness = coldness.astype(np.uint16) << 8 | _coldness(graph)[order]
        order = order[np.argsort(coldness, kind="stable")]
        rows, self.position = renumbered(graph, order)
        self._rows = rows[:2], (renumbered(reverse(graph), order)[0] if graph.directed else rows)[:2]

    def relax(
        self, backend: Backend, tile: Array, seeded: Array, last_start: int, backward: bool, limit: float,
        wanted: Array | None = None,
    ) -> float:  # fmt: skip
        """Complete all of `tile`, below `limit`, from the start levels in its rows `seeded`. Returns the last level."""
        n = len(tile)
        words = tile.shape[1] // 64
        seen, frontier, reached = backend.block((3, n, words), np.uint64, 0)
        queue, next_queue = np.empty((2, n + 1), np.int32)
        outward, inward = self._rows[::-1] if backward else self._rows
        rows = *outward, *inward
        return _advance(
            *rows, tile, seeded, last_start, float(limit), seen, frontier, reached, queue, next_queue, (0,) * words
        )


def _coldness(graph: Adjacency) -> Array:
    return 255 - np.minimum(graph.degrees, 255).astype(np.uint8)


@kernel
def _advance(
    indptr: Array, indices: Array, in_indptr: Array, in_indices: Array, tile: Array, seeded: Array, last_start: int,
    limit: float, seen: Array, frontier: Array, reached: Array, queue: Array, next_queue: Array, words: tuple[int, ...],
) -> int:  # fmt: skip
    """Run all searches level by level, and write each level into `tile`. Returns the last level that reached a node.

    `seen`, `frontier` and `reached` start as zeros, and have a bit for each node and search. `queue` lists the nodes
    that have a bit in `frontier`.
    """
    nothing = simd.filled(simd.load_words(seen, 0, 0, words), 0)
    level = 0
    size = 0
    large = frontier.nbytes > CACHED_BYTES
    while (size or level <= last_start) and level + 1 < limit:
        if level <= last_start:
            for v in seeded:
                queued = simd.differ(simd.load_words(frontier, v, 0, words), 0)
                for word in range(len(words)):
                    entering = simd.where_equal(tile, v, 64 * word, level) & ~seen[index(v), word]
                    frontier[index(v), word] |= entering
                    seen[index(v), word] |= entering
                queue[index(size)] = v
                size += (queued == 0) & (simd.differ(simd.load_words(frontier, v, 0, words), 0) != 0)

        live = nothing
        frontier_arcs = 0
        for i in range(size):
            u = index(queue[index(i)])
            live = simd.either(live, simd.load_words(frontier, u, 0, words))
            frontier_arcs += indptr[u + index(1)] - indptr[u]

        count = 0
        if frontier_arcs * PUSH_COST < len(indices) + len(seen):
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
        else:
            for v in range(len(seen)):
                known = simd.load_words(seen, v, 0, words)
                if simd.differ(simd.without(live, known), 0):
                    offered = nothing
                    for arc in range(in_indptr[index(v)], in_indptr[index(v + 1)]):
                        if large and arc + ARCS_AHEAD < len(indices):
                            simd.prefetch(frontier, in_indices[index(arc + ARCS_AHEAD)] * len(words))
                        offered = simd.either(offered, simd.load_words(frontier, in_indices[index(arc)], 0, words))
                    fresh = simd.without(offered, known)
                    simd.store(reached, v, 0, fresh)
                    next_queue[index(count)] = v
                    count += simd.differ(fresh, 0) != 0

        level += 1
        for i in range(size):
            simd.store(frontier, queue[index(i)], 0, nothing)
        for i in range(count):
            v = next_queue[index(i)]
            if large and i + NODES_AHEAD < count:
                simd.prefetch(seen, next_queue[index(i + NODES_AHEAD)] * len(words))
                simd.prefetch(reached, next_queue[index(i + NODES_AHEAD)] * len(words))
                for word in range(len(words)):
                    simd.prefetch(tile, next_queue[index(i + NODES_AHEAD)] * tile.shape[1] + 64 * word)
            for word in range(len(words)):
                seen[index(v), word] |= reached[index(v), word]
                simd.fill_where(tile, v, 64 * word, reached[index(v), word], level)
        frontier, reached = reached, frontier
        queue, next_queue = next_queue, queue
        size = count
    return level if size else level - 1
