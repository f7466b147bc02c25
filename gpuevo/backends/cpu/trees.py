"""How many nodes lie below each edge in random shortest-path trees. The twin of kernels/trees.cu."""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.jit.decorators import allocating_kernel, index, inlined


@inlined
def _scrambled(x: int) -> int:
    x = (x ^ x >> index(32)) * index(0x9E3779B97F4A7C15)
    x = (x ^ x >> index(29)) * index(0xBF58476D1CE4E5B9)
    return x ^ x >> index(32)


@allocating_kernel
def add_loads(
    indptr: Array, indices: Array, weights: Array, lengths: Array, outward: Array, key: int, trees: int,
    tolerance: float, loads: Array,
) -> None:  # fmt: skip
    """`outward` lists the reached nodes by ascending distance; `lengths` holds the distances."""
    tight, starts = np.empty(len(indices) + 1, np.int64), np.zeros(len(outward) + 1, np.int64)
    count = 0
    for i in range(len(outward)):
        here = lengths[outward[i]]
        for arc in range(indptr[outward[i]], indptr[outward[i] + 1]):
            there = lengths[index(indices[index(arc)])]
            tight[index(count)] = arc
            count += (there < here) & (there + weights[index(arc)] - here <= here * tolerance)
        starts[i + 1] = count
    below = np.zeros(len(lengths), np.int64)
    for tree in range(trees):
        for i in range(len(outward) - 1, -1, -1):
            node, choices, choice = outward[i], starts[i + 1] - starts[i], index(starts[i])
            size, below[node] = below[node] + 1, 0
            if choices > 1:
                choice += _scrambled(index(key) + index(tree << 32 | node)) % index(choices)
            if choices:
                loads[tight[choice]] += size
                below[indices[tight[choice]]] += size
