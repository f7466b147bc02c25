"""Distances for 16 searches at once, on weighted graphs and on long diameters.

A search sweeps up the eliminated nodes of `structure.elimination`, relaxes the core to a
fixed point, and sweeps down again (after Delling et al., "PHAST", IPDPS 2011). Every step is a vector add
and minimum with no priority queue, so any start offsets will do, negative ones too.
"""

from typing import Any

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.interface import Backend
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit import simd
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.elimination import hierarchy

SMALL_TILE = 1 << 18  # entries. On a small graph, wider batches save calls
ANCESTOR, SEEDED = 1, 2


class SweepSearch:
    step = simd.LANES

    def __init__(self, graph: Adjacency, dtype: Any) -> None:
        found, self.widest = hierarchy(graph), max(simd.LANES, min(256, SMALL_TILE // (graph.n + 1)))
        self.position, self._eliminated = found.position, found.eliminated
        along = found.rows(0, dtype)
        self._rows = along, found.rows(1, dtype) if graph.directed else along

    def relax(
        self, backend: Backend, tile: Array, seeded: Array, last_start: int, backward: bool, limit: float,
        wanted: Array | None = None,
    ) -> float:  # fmt: skip
        """Complete the rows `wanted`, or all, from the start offsets in the rows `seeded`. No others need be set.

        A sweep knows no limit, and no last level.
        """
        up, down, eliminated = self._rows[backward], self._rows[not backward], self._eliminated
        climbed, needed = np.zeros(len(tile), np.uint8), np.full(len(tile), wanted is None)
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
    for u in range(eliminated):
        if marks[u]:
            for arc in range(indptr[u], indptr[u + 1]):
                marks[index(indices[index(arc)])] |= ANCESTOR


@kernel
def _sweep(
    up: tuple[Array, ...], down: tuple[Array, ...], eliminated: int, tile: Array, lane: int, climbed: Array,
    needed: Array, stale: Array,
) -> None:  # fmt: skip
    unreached = simd.filled(simd.load(tile, 0, lane), np.inf)
    for u in range(len(tile)):
        if climbed[u] == ANCESTOR or (u >= eliminated and not climbed[u]):
            simd.store(tile, u, lane, unreached)

    # The first pass runs up through everything; the later ones go to and fro over the core.
    n, (indptr, indices, weights) = len(tile), up
    first, last, step, working = 0, n, 1, True
    while working:
        working = False
        for u in range(first, last, step):
            if stale[index(u)]:
                stale[index(u)], working = 0, True
                here = simd.load(tile, u, lane)
                for arc in range(indptr[index(u)], indptr[index(u + 1)]):
                    v = indices[index(arc)]
                    offered, known = simd.add(here, weights[index(arc)]), simd.load(tile, v, lane)
                    simd.store(tile, v, lane, simd.least(offered, known))
                    stale[index(v)] |= simd.less(offered, known) != 0
        first, last, step = (n - 1, eliminated - 1, -1) if step > 0 else (eliminated, n, 1)

    indptr, indices, weights = down
    for u in range(eliminated - 1, -1, -1):
        if not needed[index(u)]:
            continue
        best = simd.load(tile, u, lane) if climbed[index(u)] else unreached
        for arc in range(indptr[index(u)], indptr[index(u + 1)]):
            best = simd.minimum(simd.add(simd.load(tile, indices[index(arc)], lane), weights[index(arc)]), best)
        simd.store(tile, u, lane, best)
