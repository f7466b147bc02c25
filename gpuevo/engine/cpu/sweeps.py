"""Distances for 16 searches at once, on weighted graphs and on long diameters.

A search sweeps up the eliminated nodes of `host.hierarchy`, relaxes the core to a
fixed point, and sweeps down again (after Delling et al., "PHAST", IPDPS 2011). Every step is a vector add
and minimum with no priority queue, so any start offsets will do, negative ones too.
"""

from typing import Any

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.hierarchy.elimination import hierarchy
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel

SMALL_TILE = 1 << 18  # entries. On a small graph, wider batches save calls
ANCESTOR, SEEDED = 1, 2


class SweepSearch:
    """Holds a graph's hierarchy for searches either way. Node u has row `position[u]` of a tile."""

    step = simd.LANES
    shares_threads = False

    def __init__(self, graph: Adjacency, dtype: Any) -> None:
        found = hierarchy(graph)
        self.widest = max(simd.LANES, min(256, SMALL_TILE // (graph.n + 1)))
        self.position = found.position
        self._eliminated = found.eliminated
        along = found.rows(0, dtype)
        self._rows = along, found.rows(1, dtype) if graph.directed else along

    def relax(
        self, backend: Backend, tile: Array, seeded: Array, last_start: int, backward: bool, limit: float,
        wanted: Array | None = None,
    ) -> float:  # fmt: skip
        """Complete the rows `wanted`, or all, from the start offsets in the rows `seeded`. No others need be set.

        A sweep knows no limit, and no last level.
        """
        up, down = self._rows[::-1] if backward else self._rows
        eliminated = self._eliminated
        climbed = np.zeros(len(tile), np.uint8)
        needed = np.full(len(tile), wanted is None)
        climbed[seeded] = SEEDED
        _mark_ancestors(*up[:2], eliminated, climbed)
        if wanted is not None:
            needed[wanted] = True
            _mark_ancestors(*down[:2], eliminated, needed.view(np.uint8))
        for lane in range(0, tile.shape[1], simd.LANES):
            _sweep(up, down, eliminated, tile, lane, climbed, needed, climbed & SEEDED)
        return np.inf


@kernel
def _mark_ancestors(indptr: Array, indices: Array, eliminated: int, marks: Array) -> None:
    """Mark every node that lies above a marked one."""
    for u in range(eliminated):
        if marks[u]:
            for arc in range(indptr[u], indptr[u + 1]):
                marks[index(indices[index(arc)])] |= ANCESTOR


@kernel
def _sweep(
    up: tuple[Array, ...], down: tuple[Array, ...], eliminated: int, tile: Array, lane: int, climbed: Array,
    needed: Array, stale: Array,
) -> None:  # fmt: skip
    """Complete 16 lanes of `tile` from `lane` on, in the rows that are `needed`.

    `climbed` marks the seeded rows and their ancestors, and `stale` those that have yet to pass their distances on.
    """
    unreached = simd.filled(simd.load(tile, 0, lane), np.inf)
    for u in range(len(tile)):
        if climbed[u] == ANCESTOR or (u >= eliminated and not climbed[u]):
            simd.store(tile, u, lane, unreached)

    for u in range(eliminated):
        if stale[u]:
            _push(up, u, simd.load(tile, u, lane), tile, lane, stale)

    # The core is in breadth-first order from its largest hub. Shortest paths mostly lead towards the hubs and then
    # away, and so do the passes. A node first gathers the best distances on offer, which halves the passes.
    first, last = len(tile) - 1, eliminated - 1
    step = -1
    working = True
    while working:
        working = False
        for u in range(first, last, step):
            if stale[index(u)]:
                stale[index(u)] = 0
                working = True
                best = _pull(down, u, simd.load(tile, u, lane), tile, lane)
                _push(up, u, best, tile, lane, stale)
        first, last = last - step, first - step  # the same rows, from their other end
        step = -step

    for u in range(eliminated - 1, -1, -1):
        if needed[index(u)]:
            _pull(down, u, simd.load(tile, u, lane) if climbed[index(u)] else unreached, tile, lane)


@inlined
def _push(rows: tuple[Array, ...], u: int, here: Any, tile: Array, lane: int, stale: Array) -> None:
    """Offer the distances `here` along the row of `u`, and mark the nodes that gain."""
    indptr, indices, weights = rows
    for arc in range(indptr[index(u)], indptr[index(u + 1)]):
        v = indices[index(arc)]
        offered = simd.add(here, weights[index(arc)])
        known = simd.load(tile, v, lane)
        simd.store(tile, v, lane, simd.least(offered, known))
        stale[index(v)] |= simd.less(offered, known) != 0


@inlined
def _pull(rows: tuple[Array, ...], u: int, best: Any, tile: Array, lane: int) -> Any:
    """Give `u` the least of `best` and of what the nodes in its row offer, and return that."""
    indptr, indices, weights = rows
    for arc in range(indptr[index(u)], indptr[index(u + 1)]):
        best = simd.minimum(simd.add(simd.load(tile, indices[index(arc)], lane), weights[index(arc)]), best)
    simd.store(tile, u, lane, best)
    return best
