"""The contract that `cpu.blocks` and `cuda.blocks` both fulfil: sparse matrices times blocks of columns.

A block is a C-contiguous device array (nodes, width) of float64 or float32, whose width is 4 or a multiple of 16.
"""

from typing import Any, Protocol

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.interface import Backend, Batching
from gpuevo.graph.adjacency import Csr

STEP = 16


class Multiplier(Protocol):
    """Built as `Multiplier(backend, rows, dtype)` from rows on the host, whose weights are the entries."""

    def multiply(
        self, x: AnyArray, out: AnyArray, scale: float = 1.0, keep: float = 0.0, shift: AnyArray | None = None,
        shift_scale: float = 0.0,
    ) -> None:  # fmt: skip
        """out = scale · M x + keep · out + shift_scale · shift, for as many leading rows as `out` has."""

    def advance(self, x: AnyArray, out: AnyArray, scale: float) -> Array:
        """out = scale · M x, likewise. Returns x · out and out · out over those rows, (2, columns), on the host."""


def multiplier(backend: Backend, matrix: Any, dtype: Any = np.float64) -> Multiplier:
    """From a `Csr` or a SciPy sparse array."""
    if not isinstance(matrix, Csr):
        matrix = matrix.tocsr()
        matrix = Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data)
    return backend.kernels("blocks").Multiplier(backend, matrix, dtype)  # type: ignore[no-any-return]


def squared_gaps(backend: Backend, x: AnyArray, y: AnyArray) -> Array:
    """The squared distance between each column of x and that of y, on the host."""
    return backend.kernels("blocks").squared_gaps(backend, x, y)  # type: ignore[no-any-return]


def column_products(backend: Backend, x: AnyArray, y: AnyArray) -> AnyArray:
    """The inner product of each column of x with that of y, on the device, for any width. `x` may be overwritten."""
    return backend.kernels("blocks").column_products(x, y)


def padded(columns: int) -> int:
    return -(-columns // STEP) * STEP


def unit_block(backend: Backend, n: int, nodes: Array, value: float = 1.0) -> AnyArray:
    """A column for each of `nodes`, with `value` in that node's row."""
    xp = backend.xp
    block = backend.block((n, padded(len(nodes))), fill=0)
    block[xp.asarray(nodes), xp.arange(len(nodes))] = value
    return block


def block_batching(n: int, blocks: int, cpu_widest: int = STEP) -> Batching:
    """For work that holds that many blocks. A core is best served by what fits its cache, a GPU by wide rows."""
    return Batching(8 * n * blocks, STEP, cpu_widest, Batching(8 * n * blocks, STEP, 256))
