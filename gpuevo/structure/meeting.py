"""Short distances among some nodes of an undirected graph without weights, from where their small balls meet."""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency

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
        if (degrees := graph.degrees[nodes]).sum() > graph.arcs:
            return None
        levels.append((np.repeat(owners, degrees), graph.host.indices[graph.entries(nodes)]))
    owners, nodes = map(np.concatenate, zip(*levels, strict=True))
    sizes = np.repeat(2.0 ** (-_BITS * np.arange(RADIUS + 1)), [len(level[0]) for level in levels])
    by_node = sparse.csr_array((sizes, (nodes, owners)), shape=(graph.n, len(centres)))
    sums = np.maximum((by_node.T.tocsr() @ by_node).toarray(), 2.0 ** (-_BITS * FAR))
    return np.asarray(np.ceil(-np.log2(sums) / _BITS - 1e-3))
