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
        self._rows = {
            "indptr": xp.asarray(rows.indptr),
            "indices": xp.asarray(rows.indices),
            "values": xp.asarray(rows.weights, dtype=dtype),
        }
        self._hubs = xp.asarray(np.flatnonzero(np.diff(rows.indptr) > HEAVY_DEGREE), dtype=np.int32)

    def multiply(
        self, x: AnyArray, out: AnyArray, scale: float = 1.0, keep: float = 0.0, shift: AnyArray | None = None,
        shift_scale: float = 0.0,
    ) -> None:  # fmt: skip
        (rows, width), hubs = out.shape, len(self._hubs)
        step = dict(self._rows, x=x, rows=rows, width=width, scale=scale, keep=keep, out=out)
        step.update(shift=x if shift is None else shift, shift_scale=shift_scale)
        self._launch("multiply_rows", out.size, _real(x), **step)
        self._launch("multiply_hubs", hubs * -(-width // STEP) * BLOCK, _real(x), hubs=self._hubs, count=hubs, **step)

    def advance(self, x: AnyArray, out: AnyArray, scale: float) -> Array:
        self.multiply(x, out, scale)
        return _column_sums(self._backend, x[: len(out)], out)[:2]


def column_products(x: AnyArray, y: AnyArray) -> AnyArray:
    x *= y  # CuPy's einsum would copy both, and make a matrix product of each column
    return x.sum(axis=0)


def squared_gaps(backend: CudaBackend, x: AnyArray, y: AnyArray) -> Array:
    return np.asarray(_column_sums(backend, x, y)[2])


def _column_sums(backend: CudaBackend, x: AnyArray, y: AnyArray) -> Array:
    (rows, width), parts = x.shape, min(len(x) // 16 + 1, MOST_PARTS)
    sums = backend.xp.empty((3, parts, width))
    backend.launch("sum_columns", parts * width, _real(x), x=x, y=y, rows=rows, width=width, parts=parts, sums=sums)
    return np.asarray(sums.sum(axis=1).get())
