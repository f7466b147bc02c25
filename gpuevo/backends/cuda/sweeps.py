"""Distances with weights, or on long diameters, over the CPU's own hierarchy: sweeps.cu, and frontier.cu for a core."""

from itertools import pairwise
from typing import Any

import numpy as np

from gpuevo.arrays import AnyArray
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import BLOCK, WARP
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.elimination import hierarchy

SMALL_ROUND = 512  # nodes, up to which a round is not worth a launch of its own
TOP_LANES = 8  # as in sweeps.cu
QUEUED_ROUNDS = 8  # between two looks at whether the core has settled


class SweepSearch:
    def __init__(self, backend: CudaBackend, graph: Adjacency, dtype: Any) -> None:
        xp, found = backend.xp, hierarchy(graph)
        self._backend, self._eliminated, self._position = backend, found.eliminated, xp.asarray(found.position)
        order = xp.empty(graph.n, dtype=np.int32)
        order[self._position] = xp.arange(graph.n, dtype=np.int32)
        self._rows = [
            {"order": order, "indptr": indptr, "heads": order[heads], "lengths": lengths}
            for indptr, heads, lengths in (
                map(xp.asarray, found.rows(side, dtype)) for side in range(1 + graph.directed)
            )
        ]
        large = int(np.flatnonzero(np.diff(found.rounds) > SMALL_ROUND).max(initial=-1)) + 1
        self._large, self._top = list(pairwise(found.rounds[: large + 1].tolist())), xp.asarray(found.rounds[large:])
        self._has_core = found.indptr[-1] > found.indptr[found.eliminated]

    def relax(self, tile: AnyArray, seeded: AnyArray, start_levels: range, backward: bool, most_hops: int) -> None:
        """Complete `tile` from the start offsets that it holds, in any row."""
        launch, lanes = self._backend.launch, tile.shape[1]
        up, down = (
            dict(self._rows[side], upward=upward, lanes=lanes, tile=tile)
            for side, upward in ((-backward, True), (backward - 1, False))
        )
        top, top_threads = {"starts": self._top, "count": len(self._top) - 1}, lanes // TOP_LANES * BLOCK
        for first, last in self._large:
            launch("sweep_round", (last - first) * lanes, tile.dtype, first=first, count=last - first, **up)
        launch("sweep_top", top_threads, tile.dtype, **top, **up)
        if self._has_core:
            self._settle_core(tile, **self._rows[-backward])
        launch("sweep_top", top_threads, tile.dtype, **top, **down)
        for first, last in reversed(self._large):
            launch("sweep_round", (last - first) * lanes, tile.dtype, first=first, count=last - first, **down)

    def _settle_core(
        self, tile: AnyArray, order: AnyArray, indptr: AnyArray, heads: AnyArray, lengths: AnyArray
    ) -> None:
        xp, launch = self._backend.xp, self._backend.launch
        (n, lanes), groups = tile.shape, tile.shape[1] // WARP
        stamps, sizes = xp.zeros(n * groups, dtype=np.int32), xp.zeros(2 * QUEUED_ROUNDS + 2, dtype=np.uint64)
        queue, spare = xp.empty((2, n * groups), dtype=np.int64)
        state = {"indptr": indptr, "tile": tile, "nodes": n, "groups": groups, "stamps": stamps, "sizes": sizes}
        threads, rounds = (n - self._eliminated) * lanes, 0
        launch("queue_core", threads, tile.dtype, order=order, first=self._eliminated, queue=queue, **state)
        state.update(position=self._position, heads=heads, lengths=lengths)
        while rounds == 0 or sizes[:2].get().any():
            for step in range(QUEUED_ROUNDS):
                rounds += 1
                launch(
                    "relax_round", threads, tile.dtype, round=rounds, step=step, queue=queue, next_queue=spare, **state
                )
                queue, spare = spare, queue
            sizes[:2] = sizes[-2:]
            sizes[2:] = 0
