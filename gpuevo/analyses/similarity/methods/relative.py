"""A similarity that compares across sizes: the share of two graphs' walks that they have in common.

With W = R − c·I, which leaves out the walks of no step, it is 1 − ‖W₁ − W₂‖² / (‖W₁‖² + ‖W₂‖²). That is 1 for equal
graphs and 0 for graphs with no walk in common, and it stays the same if both are repeated side by side.
"""

import itertools

import numpy as np

from gpuevo.algorithms.walks import scaling_loss, walk_solver
from gpuevo.analyses.similarity.methods.inputs import WalkInputs
from gpuevo.analyses.similarity.methods.sketch import signs
from gpuevo.base.arrays import Array
from gpuevo.engine.contracts.blocks import STEP, block_batching, squared_gaps, unit_block
from gpuevo.engine.interface import Backend

MOST_EXACT = 512  # nodes, up to which every one is a probe
BLOCKS = 2  # of 16 random probes. Each sums over all nodes, so these give about two decimals
ACCURACY = 1e-3, 1e-9  # of the solver, with random probes and with all


def relative_scores(job: WalkInputs) -> Array:
    """(graphs, graphs), from probes that they all share."""
    n = job.n
    count = len(job.graphs)
    if not n:
        return np.ones((count, count))
    is_exact = n <= MOST_EXACT
    dtype = np.float64 if is_exact else np.float32
    reduction = ACCURACY[is_exact] / (max(map(scaling_loss, job.graphs)) if job.directed else 1)
    solvers = [job.backend.shared(walk_solver, graph, job.restart, reduction, dtype, True) for graph in job.graphs]
    seed = job.seed

    def work(backend: Backend, part: slice) -> Array:
        """The squared gap between every two graphs, and on the diagonal that of each to a graph without edges."""
        if is_exact:
            probes = unit_block(backend, n, np.arange(part.start * STEP, min(part.stop * STEP, n)))
        else:
            probes = backend.xp.concatenate([signs(backend, n, seed, block) for block in range(BLOCKS)[part]], axis=1)
        probes = probes.astype(dtype)
        walks = [solver.solve(probes) for solver in solvers]
        gaps = np.diag([squared_gaps(backend, walk, probes).sum() for walk in walks])
        for i, j in itertools.combinations(range(count), 2):
            gaps[i, j] = gaps[j, i] = squared_gaps(backend, walks[i], walks[j]).sum()
        return gaps

    batching = block_batching(n, count + 2).resized(np.dtype(dtype).itemsize / 8).in_steps()
    gaps = sum(job.backend.map(work, -(-n // STEP) if is_exact else BLOCKS, batching), np.zeros((count, count)))
    sizes = gaps.diagonal()[:, None] + gaps.diagonal()
    np.fill_diagonal(gaps, 0)
    return np.asarray(np.clip(1 - gaps / np.where(sizes > 0, sizes, 1), 0, 1).round(9))
