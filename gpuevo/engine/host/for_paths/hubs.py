"""The nodes that lie next to many of some others."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.searches.breadth_first import fetch_ahead
from gpuevo.engine.jit.decorators import index, kernel

MOST_VOTERS = 1 << 16  # a sample of this size finds the same hubs as all pending nodes would


def hubs_near(graphs: list[Adjacency], pending: list[Array]) -> Array:
    """Each pending node votes for its neighbour with the most pending neighbours; most votes first."""
    voters = [np.ascontiguousarray(nodes[:: len(nodes) // MOST_VOTERS + 1]) for nodes in pending]
    appeal = np.zeros(graphs[0].n, np.int32)
    ballots = [np.empty(len(nodes), np.int64) for nodes in voters]
    for graph, nodes in zip(graphs, voters, strict=True):
        _count_neighbours(*graph.host[:2], nodes, appeal)
    for graph, nodes, choices in zip(graphs, voters, ballots, strict=True):
        _vote(*graph.host[:2], nodes, appeal, choices)
    hubs, votes = np.unique(np.concatenate([choices[choices >= 0] for choices in ballots]), return_counts=True)
    return np.asarray(hubs[np.argsort(-votes, kind="stable")])


@kernel
def _count_neighbours(indptr: Array, indices: Array, voters: Array, appeal: Array) -> None:
    """Add to each node's `appeal` the voters next to it."""
    for i in range(len(voters)):
        fetch_ahead(indptr, indices, voters, i, len(voters))
        for arc in range(indptr[voters[i]], indptr[voters[i] + 1]):
            appeal[index(indices[index(arc)])] += 1


@kernel
def _vote(indptr: Array, indices: Array, voters: Array, appeal: Array, choices: Array) -> None:
    """Write each voter's neighbour of most appeal, or -1. Appeal and number share a word, so one maximum finds both."""
    for i in range(len(voters)):
        fetch_ahead(indptr, indices, voters, i, len(voters))
        best = -1
        for arc in range(indptr[voters[i]], indptr[voters[i] + 1]):
            best = max(best, appeal[index(indices[index(arc)])] << 32 | indices[index(arc)])
        choices[i] = best & 0xFFFFFFFF if best >= 0 else -1
