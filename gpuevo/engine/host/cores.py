"""The densest part of a graph, by peeling."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.jit.decorators import kernel


def core_numbers(graph: Adjacency) -> Array:
    """For each node of an undirected graph, the largest k such that it lies in a part where all have k neighbours."""
    degrees = graph.degrees.copy()
    most = int(degrees.max(initial=0))
    order = np.argsort(degrees.astype(np.min_scalar_type(most)), kind="stable")  # short integers sort in linear time
    starts = np.searchsorted(degrees[order], np.arange(most + 1))
    places = np.empty_like(order)
    places[order] = np.arange(graph.n)
    _peel(*graph.host[:2], degrees, order, places, starts)
    return degrees


@kernel
def _peel(indptr: Array, indices: Array, degrees: Array, order: Array, places: Array, starts: Array) -> None:
    """`order` stays sorted by the degree that is left, and `starts` says where each degree begins in it."""
    for place in range(len(order)):
        u = order[place]
        for arc in range(indptr[u], indptr[u + 1]):
            v = indices[arc]
            if degrees[v] > degrees[u]:
                front = starts[degrees[v]]
                other = order[front]
                order[places[v]] = other
                places[other] = places[v]
                order[front] = v
                places[v] = front
                starts[degrees[v]] += 1
                degrees[v] -= 1
