"""Distances among some nodes of an undirected graph without weights: from small balls, and from landmarks."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import kernel

RADIUS = 2
FAR = 2 * RADIUS + 1
_BITS = 100  # a hop divides by 2 to this, which exceeds the number of walks, so the shortest set each sum's magnitude


def short_distances(graph: Adjacency, centres: Array) -> Array | None:
    """Of every two `centres`, but at most `FAR`, as also for a centre of −1. None if the balls outgrow the graph."""
    from scipy import sparse

    present = np.flatnonzero(centres >= 0)
    levels = [(present, centres[present])]
    for _ in range(RADIUS):
        owners, nodes = levels[-1]
        degrees = graph.degrees[nodes]
        if degrees.sum() > graph.arcs:
            return None
        levels.append((np.repeat(owners, degrees), graph.host.indices[graph.entries(nodes)]))
    owners, nodes = map(np.concatenate, zip(*levels, strict=True))
    sizes = np.repeat(2.0 ** (-_BITS * np.arange(RADIUS + 1)), [len(level[0]) for level in levels])
    numbers = np.empty(graph.n, np.int32)  # so that the matrix has no row for most nodes
    numbers[nodes] = np.arange(len(nodes), dtype=np.int32)
    by_node = sparse.csr_array((sizes, (numbers[nodes], owners)), shape=(len(nodes), len(centres)))
    sums = (by_node.T.tocsr() @ by_node).toarray()
    # The matrix may be large, so each step works in place.
    np.maximum(sums, 2.0 ** (-_BITS * FAR), out=sums)
    hops = np.log2(sums, out=sums)
    hops /= -_BITS
    hops -= 1e-3
    return np.asarray(np.ceil(hops, out=hops))


def by_way_of_landmarks(radii: Array) -> Array:
    """Of every two nodes, the least sum of their distances to one landmark. `radii` is (nodes, landmarks)."""
    lanes = np.full((len(radii), -(-radii.shape[1] // simd.LANES) * simd.LANES), np.inf, np.float32)
    lanes[:, : radii.shape[1]] = radii
    sums = np.empty((len(radii), len(radii)), np.float32)
    _least_sums(lanes, sums)
    return sums


@kernel
def _least_sums(radii: Array, sums: Array) -> None:
    """Write the least sum over the lanes for every two rows of `radii`, whose width is a multiple of `LANES`."""
    for u in range(len(radii)):
        for v in range(u + 1):
            least = simd.filled(simd.load(radii, u, 0), np.inf)
            for lane in range(0, radii.shape[1], simd.LANES):
                least = simd.minimum(simd.add(simd.load(radii, u, lane), simd.load(radii, v, lane)), least)
            sums[u, v] = sums[v, u] = simd.lowest(least)
