"""Exact distances between two matrices of walks, streamed over blocks of columns."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuevo.algorithms.walks import HubSpoke, Solver, scaling_loss, walk_rows, walk_solver, walk_steps
from gpuevo.analyses.similarity.methods.inputs import Distance, WalkInputs
from gpuevo.analyses.slashburn.compute import Partition, slash_and_burn
from gpuevo.base.arrays import AnyArray, Array, to_host
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.contracts.blocks import Multiplier, block_batching, multiplier, squared_gaps, unit_block
from gpuevo.engine.edits import moved
from gpuevo.engine.interface import Backend

MAX_HUBS = 10_000  # their dense inverse takes 0.8 GB for each snapshot
MAX_WORK = 2e13  # edge visits: some hours on a few cores
CHEAP_WORK = 3e8  # less than ordering and eliminating would take
ACCURACY = 1e-12


def walk_change(job: WalkInputs) -> Any:
    """A₂·D₂⁻¹ − A₁·D₁⁻¹, as a SciPy array."""
    from scipy import sparse

    old, new = (sparse.csr_array(walk_rows(graph)[::-1], shape=(job.n, job.n)) for graph in job.graphs)
    return new - old


class Plan(NamedTuple):
    """How the exact distance will be found, and what that should cost."""

    changed: Array  # the nodes whose step differs
    change: Any
    solves: int
    work: float  # if they are done by iteration
    reduction: float


def plan_exact(job: WalkInputs) -> Plan:
    change = walk_change(job)
    changed = np.flatnonzero(np.bincount(change.indices, minlength=job.n))
    solves = min(4 * len(changed), 2 * job.n)
    reduction = ACCURACY / max(map(scaling_loss, job.graphs))
    work = (
        solves * walk_steps(job.graphs[0], job.restart, reduction) * (job.n + max(graph.arcs for graph in job.graphs))
    )
    return Plan(changed, change, solves, work, reduction)


def frobenius(job: WalkInputs, plan: Plan | None = None) -> Distance:
    plan = plan or plan_exact(job)
    if not len(plan.changed):
        return Distance(0.0, np.zeros(job.n))
    # A hub costs about n operations a solve and n² to eliminate, though dense ones, which are far faster.
    affordable = min(MAX_HUBS, (10 * plan.work) ** (1 / 3), math.sqrt(10 * plan.work / plan.solves))
    cut = slash_and_burn(job.graphs, most_hubs=affordable) if plan.work > CHEAP_WORK else None
    if cut is None and plan.work > MAX_WORK:
        raise InputError(_too_large(f"{len(plan.changed):,} of {job.n:,} nodes changed"))

    def solvers(transposed: bool) -> list[Any]:
        if cut is not None:
            return _eliminated(job, cut, transposed)
        return [job.backend.shared(walk_solver, g, job.restart, plan.reduction, float, transposed) for g in job.graphs]

    order = np.arange(job.n) if cut is None else cut.order
    squares = np.empty(job.n)
    if plan.solves < 2 * job.n:
        squares[order] = _low_rank(job, solvers(False), solvers(True) if job.directed else [], plan, order)
    else:
        squares[order] = _all_columns(job, solvers(False), 0).sum(axis=0)
    return Distance(math.sqrt(squares.sum()), squares)


def ricom(job: WalkInputs) -> Distance:
    """Equation 5 of the paper: the sum of the Euclidean distances of the four blocks of hubs and spokes."""
    cut = slash_and_burn(job.graphs, most_hubs=MAX_HUBS)
    if cut is None or job.n * (job.n + cut.hubs**2 / 10) > MAX_WORK:
        raise InputError(_too_large(f"{job.n:,} nodes"))
    squares = _all_columns(job, _eliminated(job, cut), cut.hubs)
    parts = np.zeros(job.n)
    for rows in squares:
        for columns in (slice(cut.hubs), slice(cut.hubs, None)):
            parts[cut.order[columns]] += rows[columns] / (math.sqrt(rows[columns].sum()) or 1)
    return Distance(float(parts.sum()), parts)


def _too_large(size: str) -> str:
    return Message(
        f"an exact distance does not fit ({size}, and no cut with few enough hubs); use ", option("method", "sketch")
    )


def _eliminated(job: WalkInputs, cut: Partition, transposed: bool = False) -> list[Any]:
    graphs = (moved(graph, np.argsort(cut.order), job.n) for graph in job.graphs)
    return [job.backend.shared(HubSpoke, graph, job.restart, cut.hubs, cut.block_sizes, transposed) for graph in graphs]


def over_columns(job: WalkInputs, work: Callable[[Backend, slice], Array], count: int) -> Array:
    """The results of `work`, joined along their last axis."""
    job.bar.total = count
    results = []
    for result in job.backend.map(work, count, block_batching(job.n, 6, cpu_widest=32)):
        results.append(result)
        job.bar.advance(result.shape[-1])
    return np.concatenate(results, axis=-1)


def _all_columns(job: WalkInputs, solvers: list[Solver], hubs: int) -> Array:
    """The squared length of each column of R₂ − R₁, in the hubs' rows and in the spokes'."""
    n = job.n
    restart = job.restart

    def work(backend: Backend, part: slice) -> Array:
        columns = np.arange(part.start, part.stop)
        old, new = (solver.solve(unit_block(backend, n, columns, restart)) for solver in solvers)
        halves = slice(hubs), slice(hubs, None)
        return np.array([squared_gaps(backend, old[rows], new[rows])[: len(columns)] for rows in halves])

    return over_columns(job, work, n)


class _Factors:
    """With P = I − (1−c)·W and Δ = W₂ − W₁:  R₂ − R₁ = c·(1−c) · P₂⁻¹ Δ P₁⁻¹, and Δ has few columns."""

    def __init__(
        self, backend: Backend, solvers: list[Solver], transposed: list[Solver], change: Any, strengths: list[Array]
    ) -> None:
        self.solvers = solvers
        self._transposed = transposed
        self.change: Multiplier = multiplier(backend, change)
        self.change_transposed: Multiplier = multiplier(backend, change.T)
        self._strengths = [backend.xp.asarray(np.where(s > 0, s, 1)[:, None]) for s in strengths]

    def solve_transposed(self, side: int, b: AnyArray) -> AnyArray:
        """Without direction, P⁻ᵀ = D⁻¹ P⁻¹ D needs no solver of its own."""
        if self._transposed:
            return self._transposed[side].solve(b)
        b *= self._strengths[side]
        x = self.solvers[side].solve(b)
        x /= self._strengths[side]
        return x


def _low_rank(job: WalkInputs, solvers: list[Solver], transposed: list[Solver], plan: Plan, order: Array) -> Array:
    """The diagonal of (R₂ − R₁)ᵀ(R₂ − R₁), for four solves per changed node."""
    strengths = [graph.strengths()[order] for graph in job.graphs]
    factors = job.backend.shared(_Factors, solvers, transposed, plan.change[order][:, order], strengths)
    n = job.n
    changed = np.argsort(order)[plan.changed]

    def work(backend: Backend, part: slice) -> tuple[int, Array]:
        units = unit_block(backend, n, changed[part])
        block = backend.block(units.shape)
        factors.change.multiply(units, block)
        factors.change_transposed.multiply(factors.solve_transposed(1, factors.solvers[1].solve(block)), block)
        block = factors.solve_transposed(0, block)
        block *= factors.solve_transposed(0, units)
        return part.stop - part.start, to_host(block.sum(axis=1))

    job.bar.total = len(changed)
    squares = np.zeros(n)
    for done, terms in job.backend.map(work, len(changed), block_batching(n, 6, cpu_widest=32)):
        squares += terms
        job.bar.advance(done)
    return np.asarray(np.maximum(squares, 0) * (job.restart * (1 - job.restart)) ** 2)
