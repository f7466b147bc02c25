"""`backends.spreading` on a GPU."""

import numpy as np

from gpuevo.arrays import Array, ranges
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import WARP
from gpuevo.backends.spreading import Members, Scores
from gpuevo.graph.adjacency import Adjacency

FIRST_ROOM = 1024  # slots a warp, of which it may fill half
SLOT_BYTES = 40


class Spreader:
    def __init__(self, backend: CudaBackend, graph: Adjacency, scores: Scores) -> None:
        self._backend, xp = backend, backend.xp
        indptr, indices, weights = backend.rows_of(graph)
        self._inputs = {
            "indptr": indptr,
            "indices": indices,
            "weights": xp.zeros(1) if weights is None else weights,
            "weighted": graph.weighted,
            "base": xp.asarray(scores.base),
            "base_stride": len(scores.base) > 1,
            "betweenness": scores.betweenness,
            "feature_starts": xp.asarray(scores.feature_starts),
            "feature_ids": xp.asarray(scores.feature_ids),
            "feature_values": xp.asarray(scores.feature_values),
            "semantic": len(scores.feature_starts),
            "hops": scores.hops,
        }

    def spread(self, roots: Array, thresholds: Array) -> Members:
        starts, sizes = np.zeros((2, len(roots)), np.int64)
        pieces, room, rows = [], FIRST_ROOM, 0
        while len(waiting := np.flatnonzero(sizes == 0)):
            places, sizes[waiting], piece = self._attempt(roots[waiting], thresholds[waiting], room)
            starts[waiting] = rows + places
            pieces.append(piece)
            room, rows = 4 * room, rows + len(piece[0])
        order = ranges(starts, sizes)
        return Members(sizes, *(np.concatenate(column)[order] for column in zip(*pieces, strict=True)))

    def _attempt(self, roots: Array, thresholds: Array, room: int) -> tuple[Array, Array, list[Array]]:
        xp, count, memory = self._backend.xp, len(roots), self._backend.memory()
        warps = max(1, min(count, self._backend.threads // WARP, memory // (2 * SLOT_BYTES * room)))
        rows = max(room, min(count * room // 4, memory // 32))
        places = xp.zeros((2, count), dtype=np.int64)
        found = [xp.empty(rows, dtype=dtype) for dtype in (np.int32, np.int32, np.float64)]
        self._backend.launch(
            "spread_roots", warps * WARP, **self._inputs,
            roots=xp.asarray(roots, dtype=np.int32), thresholds=xp.asarray(thresholds), count=count,
            warps=warps, room=room, ints=xp.zeros(warps * (4 * room + 2), dtype=np.int32),
            amounts=xp.zeros(warps * 2 * room, dtype=np.uint64), reals=xp.zeros(warps * room),
            rows=rows, filled=xp.zeros(1, dtype=np.uint64), starts=places[0], sizes=places[1],
            out_nodes=found[0], out_depths=found[1], out_commitments=found[2],
        )  # fmt: skip
        starts, sizes = places.get()
        return starts, sizes, [column[: int((starts + sizes).max())].get() for column in found]
