"""The arcs of a new directed snapshot by which a changed path can leave its old strong component."""

import numpy as np

from gpuevo.base.arrays import Array, mask_of
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.searches.bounded import distances_within
from gpuevo.engine.jit.decorators import index, kernel

NOTHING_BEYOND = -2


def nearest_improved(graph: Adjacency, turned: Adjacency, own: Array, settled: Array) -> Array:
    """From the weight of each node's `own` lightest improved arc. One may lie anywhere in the mask `settled`."""
    if settled.any():
        outside = np.flatnonzero(~settled)
        _, indices, weights = graph.host
        arcs = graph.entries(outside)
        lightest = own.min()
        entering = np.flatnonzero(settled[indices[arcs]])
        tails = np.repeat(outside, graph.degrees[outside])[entering]
        np.minimum.at(own, tails, 1.0 if weights is None else weights[arcs[entering]] + lightest)
        own[settled] = lightest
    seeds = np.flatnonzero(np.isfinite(own) & ~settled)
    nodes, lengths = distances_within(turned, seeds, own[seeds], blocked=settled)
    own[nodes] = lengths
    return own


def opening_arcs(
    graph: Adjacency, in_before: Array, strong: Array, nearest: Array, improved: Array
) -> tuple[Array, Array]:
    """The entries `improved`, and those between old `strong` components that lead to one; and their old tails."""
    arcs = np.empty(graph.arcs + 1, np.int64)
    tails = np.empty(graph.arcs + 1, np.int32)
    beyond = np.where(np.isfinite(nearest), strong, NOTHING_BEYOND)
    count = _list_opening(*graph.host[:2], in_before, strong, beyond, mask_of(improved, graph.arcs), arcs, tails)
    return arcs[:count], tails[:count]


@kernel
def _list_opening(
    indptr: Array, indices: Array, in_before: Array, strong: Array, beyond: Array, improved: Array, arcs: Array,
    tails: Array,
) -> int:  # fmt: skip
    """`strong` is each node's old component, and `beyond` the same where an improved arc may lie beyond it."""
    count = 0
    for u in range(len(in_before)):
        for arc in range(indptr[u], indptr[u + 1] if in_before[u] >= 0 else 0):
            other = beyond[index(indices[index(arc)])]
            arcs[index(count)] = arc
            tails[index(count)] = in_before[u]
            count += improved[index(arc)] | ((other != strong[u]) & (other != NOTHING_BEYOND))
    return count
