"""What is derived from a directed graph: its reverse and its underlying undirected graph.

An undirected graph is its own reverse and its own underlying graph.
"""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.jit.decorators import index, kernel

NO_WEIGHTS = np.empty(0)
PlainRows = tuple[Array, Array, Array]  # indptr, indices, and the weights or `NO_WEIGHTS`


def plain_rows(graph: Adjacency) -> PlainRows:
    """The rows as kernels take them, with an empty array for no weights."""
    indptr, indices, weights = graph.host
    return indptr, indices, NO_WEIGHTS if weights is None else weights


def reverse(graph: Adjacency) -> Adjacency:
    """The graph with every arc turned round. SciPy's transpose would copy the rows to 32 bits and add weights."""

    def build() -> Adjacency:
        if graph.home != "cpu":  # so that it need not travel back
            return graph.turned()
        indptr, indices, weights = plain_rows(graph)
        turned = np.zeros(graph.n + 2, np.int64), np.empty_like(indices), np.empty_like(weights)
        _turn(indptr, indices, weights, *turned)
        return Adjacency(Csr(turned[0][:-1], turned[1], turned[2] if graph.weighted else None), True)

    return graph.derived("reverse", build) if graph.directed else graph


@kernel
def _turn(indptr: Array, indices: Array, weights: Array, starts: Array, tails: Array, new_weights: Array) -> None:
    """Sort the arcs by their heads, counting in the zeroed `starts`, which becomes `indptr` and a spare entry."""
    for head in indices:
        starts[index(head + 2)] += 1
    for v in range(2, len(starts)):
        starts[v] += starts[v - 1]
    for u in range(len(indptr) - 1):
        for arc in range(indptr[u], indptr[u + 1]):
            row = index(indices[index(arc)] + 1)
            tails[index(starts[row])] = u
            if len(weights):
                new_weights[index(starts[row])] = weights[index(arc)]
            starts[row] += 1


def underlying_graph(graph: Adjacency) -> Adjacency:
    """An undirected edge, without a weight, wherever there is an arc either way."""
    return graph.derived("underlying graph", lambda: merged_rows(graph, reverse(graph))) if graph.directed else graph


def merged_rows(first: Adjacency, second: Adjacency) -> Adjacency:
    """The entries that either has, which must make an undirected graph."""
    indptr = np.zeros(first.n + 1, np.int64)
    indices = np.empty(first.arcs + second.arcs, np.int32)
    _unite(*first.host[:2], *second.host[:2], indptr, indices)
    return Adjacency(Csr(indptr, indices[: indptr[-1]], None))


@kernel
def _unite(out_starts: Array, heads: Array, in_starts: Array, tails: Array, indptr: Array, indices: Array) -> None:
    """Merge each node's two ascending rows into `indptr` and `indices`. An entry of both is written once."""
    filled = 0
    for u in range(len(indptr) - 1):
        i, j = out_starts[u], in_starts[u]
        while i < out_starts[u + 1] or j < in_starts[u + 1]:
            head = heads[index(i)] if i < out_starts[u + 1] else len(indptr)
            tail = tails[index(j)] if j < in_starts[u + 1] else len(indptr)
            indices[index(filled)] = head if head < tail else tail
            filled += 1
            # The row with the smaller entry moves on, or both do. A branch would go either way at random.
            i += head <= tail
            j += tail <= head
        indptr[u + 1] = filled
