"""The measures that RICom is compared with."""

import math
from typing import Any

import numpy as np

from gpuevo.algorithms.walks import Chebyshev, Factorised, Solver, chebyshev_steps
from gpuevo.analyses.similarity.methods.exact import MAX_WORK, over_columns
from gpuevo.analyses.similarity.methods.inputs import Distance, WalkInputs
from gpuevo.analyses.similarity.methods.spectrum import largest_eigenvalues
from gpuevo.base.arrays import AnyArray, Array
from gpuevo.base.errors import ConvergenceError, InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import multiplier, padded, squared_gaps
from gpuevo.engine.interface import Backend

SLOW_RADIUS, MOST_FACTORISED = 1 - 1e-5, 20_000  # nodes


class _Beliefs:
    """Solves (I + ε²D − εA) x = b, after dividing each row by its diagonal."""

    def __init__(self, backend: Backend, graph: Adjacency) -> None:
        strengths = graph.strengths()
        tails = graph.tails()
        weights = graph.arc_weights()
        influence = 1 / (1 + strengths.max())
        diagonal = 1 + influence**2 * strengths
        # The row sums of A² bound the square of its spectral radius.
        radius = influence * math.sqrt(np.bincount(tails, weights * strengths[graph.host.indices], 1).max())
        rows = graph.host._replace(weights=influence * weights / diagonal[tails])
        self._xp = backend.xp
        self._diagonal = backend.xp.asarray(diagonal[:, None])
        self._solver: Solver
        if radius < SLOW_RADIUS or graph.n > MOST_FACTORISED:
            try:
                self.steps = chebyshev_steps(min(radius, 1), 1e-17)  # the square root magnifies errors in small entries
            except ConvergenceError:
                raise InputError(
                    Message(
                        f"DeltaCon cannot converge beside an edge of weight {weights.max():g}; scale the "
                        "weights down, give ",
                        option("weight", False),
                        ", or use the default method",
                    )
                ) from None
            self._solver = Chebyshev(backend, multiplier(backend, rows), radius, self.steps)
        else:  # one heavy edge makes the system nearly singular
            self.steps = 1
            self._solver = Factorised(backend, rows)

    def roots(self, seeds: AnyArray) -> AnyArray:
        return self._xp.sqrt(self._xp.maximum(self._solver.solve(seeds / self._diagonal), 0))


def deltacon(job: WalkInputs) -> Distance:
    """The root-Euclidean distance of the affinities, to every node or to `groups` random groups of nodes."""
    n = job.n
    count = min(job.groups or job.n, job.n)
    group = np.arange(n) if count == n else np.random.default_rng(job.seed).permutation(n) % count
    beliefs = [job.backend.shared(_Beliefs, graph) for graph in job.graphs]
    if count * sum(b.steps * (n + graph.arcs) for b, graph in zip(beliefs, job.graphs, strict=True)) > MAX_WORK:
        raise InputError(
            Message(
                f"DeltaCon on {count:,} columns does not fit; give ",
                option("groups"),
                ", such as 16, or ",
                option("method", "sketch"),
            )
        )

    def work(backend: Backend, part: slice) -> Array:
        xp = backend.xp
        width = part.stop - part.start
        seeds = (xp.asarray(group)[:, None] == part.start + xp.arange(padded(width))).astype(np.float64)
        return squared_gaps(backend, *(belief.roots(seeds) for belief in beliefs))[:width]

    squares = over_columns(job, work, count)
    return Distance(math.sqrt(squares.sum()), squares if count == n else None)


def edit_distance(job: WalkInputs) -> Distance:
    """The nodes and the edges that only one of the snapshots has. A node's part is its changed edges."""
    old, new = (graph.keys() for graph in job.graphs)
    changed = np.setxor1d(old, new, assume_unique=True)
    parts = np.bincount(np.append(changed >> 32, changed & 0xFFFFFFFF), minlength=job.n)
    return Distance(float(2 * job.n - sum(job.node_counts) + len(changed)), parts)


def overlap_distance(job: WalkInputs) -> Distance:
    """One minus the vertex and edge overlap."""
    edits = edit_distance(job)
    size = sum(job.node_counts) + sum(graph.n_edges for graph in job.graphs)
    return edits._replace(value=edits.value / size)


def spectral_distance(kind: str, job: WalkInputs) -> Distance:
    count = min(job.eigenvalues, job.n)
    old, new = (largest_eigenvalues(job.backend.local, _matrix(kind, graph), count, job.seed) for graph in job.graphs)
    return Distance(float(np.linalg.norm(old - new)))


def _matrix(kind: str, graph: Adjacency) -> Any:
    from scipy.sparse.csgraph import laplacian

    return graph.to_scipy() if kind == "adjacency" else laplacian(graph.to_scipy(), normed=kind == "normalized")
