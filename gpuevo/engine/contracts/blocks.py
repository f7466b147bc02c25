"""The contract that `cpu.blocks` and `cuda.blocks` both fulfil: sparse matrices times blocks of columns.

A block is a C-contiguous device array (nodes, width) of float64 or float32, whose width is 4 or a multiple of 16.
"""

from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.host.balls import Balls
from gpuevo.engine.interface import Backend, Batching, Device, Family

STEP = 16


class Bridge(NamedTuple):
    """What a matrix has more at (u, v) and at (v, u), for the columns of a float64 block from the third on."""

    u: int
    v: int
    forth: float
    back: float


class Multiplier(Protocol):
    """Built as `Multiplier(backend, graph, dtype, values)`. Without `values`, the graph's weights are the entries."""

    def multiply(
        self, x: AnyArray, out: AnyArray, scale: float = 1.0, keep: float = 0.0, shift: AnyArray | None = None,
        shift_scale: float = 0.0, bridge: Bridge | None = None,
    ) -> None:  # fmt: skip
        """out = scale · M x + keep · out + shift_scale · shift, for as many leading rows as `out` has."""

    def advance(self, x: AnyArray, out: AnyArray, scale: float) -> AnyArray:
        """out = scale · M x, likewise. Returns x · out and out · out over those rows, (2, columns), on the device."""


def multiplier(backend: Backend, matrix: Any, dtype: Any = np.float64, values: AnyArray | None = None) -> Multiplier:
    """From a graph, a `Csr` or a SciPy sparse array. `values`, on the device, replace its entries."""
    if not isinstance(matrix, Adjacency | Csr):
        matrix = matrix.tocsr()
        matrix = Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data)
    graph = matrix if isinstance(matrix, Adjacency) else Adjacency(matrix, directed=True)
    build = partial(backend.kernels(BLOCKS).Multiplier, backend, graph, dtype, values)
    return backend.kept(graph, np.dtype(dtype), build) if values is None else build()


def carry_rows(backend: Backend, old: Adjacency, new: Adjacency, changed: list[int]) -> None:
    """Make `new` on the device from `old`. Both have weights, and differ only in those rows or by empty ones."""
    backend.kernels(BLOCKS).carry_rows(backend, old, new, changed)


def export_rows(backend: Backend, block: AnyArray, out: AnyArray) -> None:
    """Copy the leading columns of `block` to the rows of `out`, which is on the host or on the device."""
    backend.kernels(BLOCKS).export_rows(backend, block, out)


def sum_closed_walks(backend: Backend, balls: Balls, directed: bool, radii: Array, accuracy: float) -> Array:
    """diag(exp A) − 1 at each ball's centres, (balls, padded centres), on the host. It must fit a float.

    With wₖ = Aᵏe / √(2k)!, the terms 2k and 2k − 1 are wₖ·wₖ and wₖ·wₖ₋₁ · √(2k / (2k − 1)), for k up to a ball's hops.
    With direction, the terms are those of Aᵏe / k! at the centre, for twice as many steps. A sum may end early once
    `radii`, which bound the eigenvalues, show that its rest is below `accuracy`.
    """
    return backend.kernels(BLOCKS).sum_closed_walks(backend, balls, directed, radii, accuracy)


def squared_gaps(backend: Backend, x: AnyArray, y: AnyArray) -> Array:
    """The squared distance between each column of x and that of y, on the host."""
    return backend.kernels(BLOCKS).squared_gaps(backend, x, y)


def column_products(backend: Backend, x: AnyArray, y: AnyArray) -> AnyArray:
    """The inner product of each column of x with that of y, on the device, for any width. `x` may be overwritten."""
    return backend.kernels(BLOCKS).column_products(x, y)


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


class BlockKernels(Protocol[Device]):
    """What a device's module `blocks` holds."""

    def Multiplier(self, backend: Device, graph: Adjacency, dtype: Any, values: AnyArray | None) -> Multiplier: ...

    def carry_rows(self, backend: Device, old: Adjacency, new: Adjacency, changed: list[int]) -> None: ...

    def export_rows(self, backend: Device, block: AnyArray, out: AnyArray) -> None: ...

    def sum_closed_walks(
        self, backend: Device, balls: Balls, directed: bool, radii: Array, accuracy: float
    ) -> Array: ...

    def squared_gaps(self, backend: Device, x: AnyArray, y: AnyArray) -> Array: ...

    def column_products(self, x: AnyArray, y: AnyArray) -> AnyArray: ...


BLOCKS = Family[BlockKernels[Backend]]("blocks")
