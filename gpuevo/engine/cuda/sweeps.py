"""Distances with weights, or on long diameters, over the CPU's own hierarchy: sweeps.cu, and frontier.cu for a core."""

from itertools import pairwise
from typing import Any

import numpy as np

from gpuevo.base.arrays import AnyArray
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.cuda import CudaBackend
from gpuevo.engine.cuda.sources import BLOCK, WARP
from gpuevo.engine.host.hierarchy.elimination import hierarchy

SMALL_ROUND = 512  # nodes, up to which a round is not worth a launch of its own
TOP_LANES = 8  # as in sweeps.cu
QUEUED_ROUNDS = 8  # between two looks at whether the core has settled
ARCS_A_WARP = 8  # at the least, where a core is too small to fill the card and several warps share each of its rows


class SweepSearch:
    """Holds a graph's hierarchy on the card. A large round has a launch of its own, and the small ones share one."""

    def __init__(self, backend: CudaBackend, graph: Adjacency, dtype: Any) -> None:
        xp = backend.xp
        found = hierarchy(graph)
        self._backend = backend
        self._eliminated = found.eliminated
        self._position = xp.asarray(found.position)
        order = xp.empty(graph.n, dtype=np.int32)
        order[self._position] = xp.arange(graph.n, dtype=np.int32)

        def rows(metric: int) -> dict[str, AnyArray]:
            indptr, heads, lengths = map(xp.asarray, found.rows(metric, dtype))
            return {"order": order, "indptr": indptr, "heads": order[heads], "lengths": lengths}

        along = rows(0)
        self._rows = along, rows(1) if graph.directed else along
        large = int(np.flatnonzero(np.diff(found.rounds) > SMALL_ROUND).max(initial=-1)) + 1
        self._large = list(pairwise(found.rounds[: large + 1].tolist()))
        self._top = xp.asarray(found.rounds[large:])
        core_arcs = found.indptr[-1] - found.indptr[found.eliminated]
        self._core_degree = core_arcs / max(1, graph.n - found.eliminated)

    def relax(self, tile: AnyArray, seeded: AnyArray, start_levels: range, backward: bool, most_hops: int) -> None:
        """Complete `tile` from the start offsets that it holds, in any row."""
        launch = self._backend.launch
        lanes = tile.shape[1]
        along, against = self._rows[::-1] if backward else self._rows
        up = dict(along, upward=True, lanes=lanes, tile=tile)
        down = dict(against, upward=False, lanes=lanes, tile=tile)
        top = {"starts": self._top, "count": len(self._top) - 1}
        top_threads = lanes // TOP_LANES * BLOCK
        for first, last in self._large:
            launch("sweep_round", (last - first) * lanes, tile.dtype, first=first, count=last - first, **up)
        launch("sweep_top", top_threads, tile.dtype, **top, **up)
        if self._core_degree:
            self._settle_core(tile, **along)
        launch("sweep_top", top_threads, tile.dtype, **top, **down)
        for first, last in reversed(self._large):
            launch("sweep_round", (last - first) * lanes, tile.dtype, first=first, count=last - first, **down)

    def _settle_core(
        self, tile: AnyArray, order: AnyArray, indptr: AnyArray, heads: AnyArray, lengths: AnyArray
    ) -> None:
        xp = self._backend.xp
        launch = self._backend.launch
        n, lanes = tile.shape
        groups = tile.shape[1] // WARP
        stamps = xp.zeros(n * groups, dtype=np.int32)
        sizes = xp.zeros(2 * QUEUED_ROUNDS + 2, dtype=np.uint64)
        queue, spare = xp.empty((2, n * groups), dtype=np.int64)
        state = {"indptr": indptr, "tile": tile, "nodes": n, "groups": groups, "stamps": stamps, "sizes": sizes}
        threads = (n - self._eliminated) * lanes
        rounds = 0
        launch("queue_core", threads, tile.dtype, order=order, first=self._eliminated, queue=queue, **state)
        warps = 1
        while warps * threads < self._backend.threads and 2 * warps * ARCS_A_WARP <= self._core_degree:
            warps *= 2
        threads *= warps
        state.update(position=self._position, heads=heads, lengths=lengths, warps=warps)
        while rounds == 0 or sizes[:2].get().any():
            for step in range(QUEUED_ROUNDS):
                rounds += 1
                launch(
                    "relax_round", threads, tile.dtype, round=rounds, step=step, queue=queue, next_queue=spare, **state
                )
                queue, spare = spare, queue
            sizes[:2] = sizes[-2:]
            sizes[2:] = 0
