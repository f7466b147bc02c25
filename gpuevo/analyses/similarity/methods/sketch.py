"""The Frobenius distance from random ±1 probes that all the graphs share.

For a probe z, the squared length of (R₂ − R₁)ᵀ z has the squared distance as its mean, and its entries have
the nodes' shares as theirs. The interval comes from the spread of the probes, so a change of low rank, whose
probes scatter widely, simply gets more of them.
"""

import itertools
import math

import numpy as np

from gpuevo.algorithms.walks import Solver, scaling_loss, walk_solver
from gpuevo.analyses.similarity.methods.inputs import Distance, WalkInputs
from gpuevo.base.arrays import AnyArray, Array, to_host
from gpuevo.engine.contracts.blocks import STEP, block_batching, squared_gaps
from gpuevo.engine.interface import Backend

FIRST_BLOCKS = 4  # of 16 probes: fewer would judge their own spread badly
SOLVER_SHARE = 1 / 200  # of the requested error: how far the iteration goes
SOLVER_BIAS = 4  # times that is added to the interval
FAINT = 1e-4  # a distance below this share of the probes' own length drowns in float32 rounding

Pair = tuple[int, int]


def sketch(job: WalkInputs) -> Distance:
    return sketch_all(job, with_parts=True)[0, 1]


def sketch_all(job: WalkInputs, with_parts: bool = False) -> dict[Pair, Distance]:
    """The distance of every two of the graphs, each of which is solved once per probe."""
    pairs = list(itertools.combinations(range(len(job.graphs)), 2))
    found = {(i, j): Distance(0.0, np.zeros(job.n)) for i, j in pairs if _same(job, i, j)}
    found |= _estimate(job, [pair for pair in pairs if pair not in found], np.float32, with_parts)
    faint = [pair for pair in pairs if found[pair].value < FAINT * math.sqrt(job.n) and not _same(job, *pair)]
    return found | _estimate(job, faint, np.float64, with_parts)


def _same(job: WalkInputs, i: int, j: int) -> bool:
    first, second = job.graphs[i], job.graphs[j]
    if first.arcs != second.arcs or not all(map(np.array_equal, first.host[:2], second.host[:2])):
        return False
    return np.array_equal(first.arc_weights(), second.arc_weights())


def _estimate(job: WalkInputs, pairs: list[Pair], dtype: type, with_parts: bool) -> dict[Pair, Distance]:
    from scipy.special import stdtrit

    reduction = job.error * SOLVER_SHARE
    found = {}
    loss = scaling_loss(job.graphs[0]) if job.directed else 1
    solvers: dict[int, Solver] = {
        i: job.backend.shared(walk_solver, job.graphs[i], job.restart, reduction / loss, dtype, True)
        for i in sorted(set(itertools.chain(*pairs)))
    }
    samples = np.empty((len(pairs), 0))
    parts = np.zeros(job.n)
    blocks = range(FIRST_BLOCKS)
    while pairs:
        fresh, fresh_parts = _probe(job, solvers, pairs, blocks, dtype, with_parts)
        samples = np.hstack([samples, fresh])
        parts = parts + fresh_parts
        count = samples.shape[1]
        means = samples.mean(axis=1)
        margins = stdtrit(count - 1, 0.975) * samples.std(axis=1, ddof=1) / math.sqrt(count)
        values = np.sqrt(means)
        noise = values - np.sqrt(np.maximum(means - margins, 0))  # the wider side
        excess = noise / np.maximum(values * (job.error - SOLVER_BIAS * reduction), 1e-300)
        for i in np.flatnonzero(excess <= 1):
            error = float(noise[i] + SOLVER_BIAS * reduction * values[i])
            found[pairs[i]] = Distance(float(values[i]), parts if with_parts else None, error)
        pairs = list(itertools.compress(pairs, excess > 1))
        samples = samples[excess > 1]
        blocks = range(blocks.stop, math.ceil(blocks.stop * min(1.1 * excess.max() ** 2, 4)))
    return found


def _probe(
    job: WalkInputs, solvers: dict[int, Solver], pairs: list[Pair], blocks: range, dtype: type, with_parts: bool
) -> tuple[Array, Array]:
    """Each pair's squared distance by each probe of `blocks`, and the sum of the first pair's squares per node."""
    n = job.n
    seed = job.seed
    restart = job.restart
    solvers = {i: solvers[i] for i in set(itertools.chain(*pairs))}

    def work(backend: Backend, part: slice) -> tuple[Array, Array | float]:
        probes = backend.xp.concatenate([signs(backend, n, seed, block) for block in blocks[part]], axis=1).astype(
            dtype
        )
        walks = {i: solver.solve(probes) for i, solver in solvers.items()}
        samples = np.array([squared_gaps(backend, walks[i], walks[j]) for i, j in pairs]) * restart**2
        if not with_parts:
            return samples, 0.0
        old, new = (walks[i] for i in pairs[0])
        new -= old
        new *= new
        return samples, to_host(new.sum(axis=1))

    batching = block_batching(job.n, len(solvers) + 2).resized(np.dtype(dtype).itemsize / 8).in_steps()
    samples = []
    parts = np.zeros(n)
    for batch, batch_parts in job.backend.map(work, len(blocks), batching):
        samples.append(batch)
        parts += batch_parts
        job.bar.advance(batch.shape[1])
    return np.hstack(samples), parts


def signs(backend: Backend, n: int, seed: int, block: int) -> AnyArray:
    packed = np.frombuffer(np.random.default_rng([seed, block]).bytes(n * STEP // 8), np.uint8)
    bits = backend.xp.unpackbits(backend.xp.asarray(packed))
    return (2 * bits.view(np.int8) - 1).reshape(n, STEP)
