"""Timed arcs in rounds: those of one round can be followed at the same time, though they are of different steps."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.jit.decorators import kernel


def rounds_of(n: int, steps: Array, tails: Array, heads: Array) -> Array:
    """The earliest round of each step. A round reads its tails before it writes its heads."""
    rounds = np.empty(len(steps) - 1, np.int64)
    _assign(steps, tails, heads, np.zeros(n, np.int64), np.zeros(n, np.int64), rounds)
    return rounds


@kernel
def _assign(steps: Array, tails: Array, heads: Array, readable: Array, writable: Array, rounds: Array) -> None:
    """`readable` and `writable` hold, for each node, the first round in which it may be."""
    for step in range(len(rounds)):
        earliest = 0
        for arc in range(steps[step], steps[step + 1]):
            earliest = max(earliest, readable[tails[arc]], writable[heads[arc]])
        for arc in range(steps[step], steps[step + 1]):
            readable[heads[arc]] = max(readable[heads[arc]], earliest + 1)
            writable[tails[arc]] = max(writable[tails[arc]], earliest)
            # So that a node is first reached by the earliest step that reaches it.
            writable[heads[arc]] = max(writable[heads[arc]], earliest)
        rounds[step] = earliest
