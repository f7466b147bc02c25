"""Ways to solve (I − M) x = b for blocks of right-hand sides: iteration, and RICom's block elimination."""

import math
from typing import Any, Protocol

import numpy as np

from gpuevo.base.arrays import AnyArray, Array, along_rows, namespace, ranges, to_host
from gpuevo.base.errors import ConvergenceError
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.contracts.blocks import Multiplier, multiplier
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend

MAX_STEPS = 100_000


class Solver(Protocol):
    """Solves one graph's random-walk system for a block of right-hand sides."""

    def solve(self, b: AnyArray) -> AnyArray:
        """The solution. `b` may be overwritten."""


def walk_rows(graph: Adjacency, damping: float = 1.0, *, transposed: bool = False) -> Any:
    """damping · Aᵀ·D⁻¹, or its transpose, as a `Csr`. The column of a node without an out-arc is zero."""
    rows = (graph if transposed else reverse(graph)).host
    return rows._replace(weights=damping * _chances(graph, rows, transposed, float))


def _chances(graph: Adjacency, rows: Csr, transposed: bool, dtype: Any) -> AnyArray:
    """The entries of that matrix, on the device that holds `rows`."""
    strengths = graph.strengths()
    strengths[strengths == 0] = 1
    by_node = namespace(rows.indptr).asarray(strengths if graph.weighted else (1 / strengths).astype(dtype))
    ends = along_rows(by_node, rows.indptr, graph.arcs) if transposed else by_node[rows.indices]
    return rows.weights / ends if graph.weighted else ends


def walk_steps(graph: Adjacency, restart: float, reduction: float) -> int:
    """Steps of `walk_solver` that shrink the error by `reduction`."""
    return _steps(1 - restart, reduction) if graph.directed else chebyshev_steps(1 - restart, reduction)


def chebyshev_steps(radius: float, reduction: float) -> int:
    """Steps that shrink the error by `reduction` when M's eigenvalues are real and within ±`radius`."""
    return _steps(radius / (1 + math.sqrt(1 - radius**2)), reduction)


def _steps(rate: float, reduction: float) -> int:
    if rate >= 1 or (steps := math.log(reduction / 2) / math.log(max(rate, 1e-300))) > MAX_STEPS:
        raise ConvergenceError(
            f"the walk would need over {MAX_STEPS:,} steps to converge; raise restart or the tolerance"
        )
    return max(2, math.ceil(steps))


class Chebyshev:
    """A fixed number of steps, each one fused kernel. There are no inner products, so a GPU never waits."""

    def __init__(self, backend: Backend, matrix: Multiplier, radius: float, steps: int, scale: float = 1.0) -> None:
        """M is `scale` times `matrix`."""
        self._block = backend.block
        self._radius = radius
        self._steps = steps
        self._scale = scale
        self.matrix = matrix

    def solve(self, b: AnyArray) -> AnyArray:
        previous = self._block(b.shape, b.dtype, 0)
        current = self._block(b.shape, b.dtype)
        weight = 2.0
        current[:] = b
        for _ in range(self._steps - 1):
            weight = 1 / (1 - self._radius**2 * weight / 4)
            self.matrix.multiply(current, previous, weight * self._scale, 1 - weight, b, weight)
            previous, current = current, previous
        return current


class Factorised:
    """By sparse LU on the host, for a small system that iteration would take too long over."""

    def __init__(self, backend: Backend, rows: Any) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        n = len(rows.indptr) - 1
        self._xp = backend.xp
        system = sparse.eye_array(n) - sparse.csr_array(rows[::-1], shape=(n, n))
        self._factors = splu(sparse.csc_matrix(system), permc_spec="MMD_AT_PLUS_A")

    def solve(self, b: AnyArray) -> AnyArray:
        return self._xp.asarray(np.ascontiguousarray(self._factors.solve(to_host(b))))


def walk_solver(
    backend: Backend, graph: Adjacency, restart: float, reduction: float, dtype: Any = np.float64,
    transposed: bool = False,
) -> Chebyshev:  # fmt: skip
    """A·D⁻¹ is symmetric after scaling by D^½, with eigenvalues within ±1.

    With direction they may lie anywhere in the unit disc, where no polynomial beats the plain series of walks.
    That is Chebyshev's iteration for a radius of 0, and each step shrinks the summed error by 1 − `restart`.
    """
    side = graph if transposed else reverse(graph)
    steps = walk_steps(graph, restart, reduction)

    def build() -> Multiplier:
        return multiplier(backend, side, dtype, _chances(graph, backend.rows_of(side), transposed, dtype))

    matrix = backend.kept(graph, ("walk", np.dtype(dtype), transposed), build)
    return Chebyshev(backend, matrix, 0 if graph.directed else 1 - restart, steps, 1 - restart)


def scaling_loss(graph: Adjacency) -> float:
    """By how much an error, summed over the nodes, can exceed what it is in the symmetric system.

    With direction: by how much it grows in norm if the walks of all nodes meet in one.
    """
    if graph.directed:
        return math.sqrt(graph.n + 1)
    strengths = graph.strengths()
    return math.sqrt(strengths.sum() / strengths[strengths > 0].min()) if strengths.any() else 1.0


class HubSpoke:
    """For a graph in SlashBurn order: the spokes' block-diagonal inverse, and the hubs' Schur complement."""

    def __init__(
        self,
        backend: Backend,
        graph: Adjacency,
        restart: float,
        hubs: int,
        block_sizes: Array,
        transposed: bool = False,
    ) -> None:
        from scipy import sparse

        indptr, indices, values = walk_rows(graph, restart - 1, transposed=transposed)
        system = sparse.csr_array((values, indices, indptr), shape=(graph.n, graph.n)) + sparse.eye_array(graph.n)
        spoke_inverse = _block_inverse(system[hubs:, hubs:], block_sizes)
        inward, outward = system[:hubs, hubs:] @ spoke_inverse, system[hubs:, :hubs]
        self._block = backend.block
        self._hubs = hubs
        identity = sparse.eye_array(hubs)
        schur = (system[:hubs, :hubs] - inward @ outward).toarray()
        self._hub_inverse = backend.xp.linalg.inv(backend.xp.asarray(schur))  # diagonally dominant, so regular
        self._gather = multiplier(backend, sparse.hstack([identity, -inward]))
        self._spread = multiplier(backend, sparse.bmat([[identity, None], [-spoke_inverse @ outward, spoke_inverse]]))

    def solve(self, b: AnyArray) -> AnyArray:
        at_hubs = self._block((self._hubs, b.shape[1]))
        x = self._block(b.shape)
        self._gather.multiply(b, at_hubs)
        b[: self._hubs] = self._hub_inverse @ at_hubs
        self._spread.multiply(b, x)
        return x


def _block_inverse(matrix: Any, sizes: Array) -> Any:
    """Blocks of one size are inverted as one batch."""
    entries = matrix.tocoo()
    starts = np.cumsum(sizes) - sizes
    row_sizes = np.repeat(sizes, sizes)
    row_starts = np.repeat(starts, sizes)
    indptr = np.append(0, np.cumsum(row_sizes))
    values = np.zeros(indptr[-1])
    values[indptr[entries.row] + entries.col - row_starts[entries.row]] = entries.data
    for size in np.unique(sizes):
        places = indptr[starts[sizes == size], None] + np.arange(size * size)
        values[places] = np.linalg.inv(values[places].reshape(-1, size, size)).reshape(places.shape)
    inverse = type(matrix)((values, ranges(row_starts, row_sizes), indptr), shape=matrix.shape)
    inverse.eliminate_zeros()
    return inverse
