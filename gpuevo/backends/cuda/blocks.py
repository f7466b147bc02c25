"""`backends.blocks` on a GPU."""

from typing import Any

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.blocks import STEP
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import BLOCK, HEAVY_DEGREE
from gpuevo.graph.adjacency import Csr

MOST_PARTS = 2048


def _real(block: AnyArray) -> str:
    return "double" if block.dtype == np.float64 else "float"


class Multiplier:
    def __init__(self, backend: CudaBackend, rows: Csr, dtype: Any) -> None:
        self._backend, self._launch, xp = backend, backend.launch, backend.xp
        self._rows = xp.asarray(rows.indptr), xp.asarray(rows.indices), xp.asarray(rows.weights, dtype=dtype)
        self._hubs = xp.asarray(np.flatnonzero(np.diff(rows.indptr) > HEAVY_DEGREE), dtype=np.int32)

    def multiply(
        self, x: AnyArray, out: AnyArray, scale: float = 1.0, keep: float = 0.0, shift: AnyArray | None = None,
        shift_scale: float = 0.0,
    ) -> None:  # fmt: skip
        step = (
            *self._rows,
            x,
            *out.shape,
            float(scale),
            float(keep),
            x if shift is None else shift,
            float(shift_scale),
            out,
        )
        hubs, spans = len(self._hubs), -(-out.shape[1] // STEP)
        self._launch("multiply_rows", out.size, *step, real=_real(x))
        self._launch("multiply_hubs", hubs * spans * BLOCK, self._hubs, hubs, *step, real=_real(x))

    def advance(self, x: AnyArray, out: AnyArray, scale: float) -> Array:
        self.multiply(x, out, scale)
        return _column_sums(self._backend, x[: len(out)], out)[:2]


def squared_gaps(backend: CudaBackend, x: AnyArray, y: AnyArray) -> Array:
    return np.asarray(_column_sums(backend, x, y)[2])


def _column_sums(backend: CudaBackend, x: AnyArray, y: AnyArray) -> Array:
    (rows, width), parts = x.shape, min(len(x) // 16 + 1, MOST_PARTS)
    sums = backend.xp.empty((3, parts, width))
    backend.launch("sum_columns", parts * width, x, y, rows, width, parts, sums, real=_real(x))
    return np.asarray(sums.sum(axis=1).get())
