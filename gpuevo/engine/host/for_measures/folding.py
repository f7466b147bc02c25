"""Fewer searches for betweenness (Sarıyüce and others, "Shattering and Compressing Networks", 2013).

Every path out of a tree that hangs on the graph is forced, so the tree is folded into the node that it hangs on.
Nodes with the same neighbours depend alike on all others, so one of them is searched for all.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, scrambled
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import with_nodes
from gpuevo.engine.host.survey import survey
from gpuevo.engine.jit.decorators import index, kernel


class Folded(NamedTuple):
    """An undirected graph without its trees. The arrays are over the nodes of the whole graph."""

    core: Adjacency
    is_kept: Array
    parents: Array  # the neighbour that a node was folded into, or -1
    masses: Array  # a node, and all that was folded into it
    outside: Array  # the other nodes of its component

    def pairs_through_nodes(self) -> Array:
        """The ordered pairs that must pass a node, because one end or both were folded into it."""
        children = self.parents >= 0
        within_branches = np.bincount(self.parents[children], self.masses[children] ** 2, len(self.masses))
        return np.asarray((self.masses - 1 + self.outside) ** 2 - within_branches - self.outside**2)


def folded(graph: Adjacency) -> Folded:
    degrees = graph.degrees.copy()
    parents = np.full(graph.n, -1)
    masses = np.ones(graph.n)
    _fold_leaves(*graph.host[:2], degrees, parents, masses)
    component = survey(graph).component
    outside = np.bincount(component)[component] - masses
    return Folded(with_nodes(graph, degrees > 0), degrees > 0, parents, masses, outside)


@kernel
def _fold_leaves(indptr: Array, indices: Array, degrees: Array, parents: Array, masses: Array) -> None:
    """Fold each leaf into its neighbour, and go on with that one if it has become a leaf."""
    for start in range(len(degrees)):
        leaf = start
        while degrees[leaf] == 1:
            arc = indptr[leaf]
            while not degrees[index(indices[arc])]:
                arc += 1
            parent = indices[arc]
            parents[leaf] = parent
            masses[parent] += masses[leaf]
            degrees[leaf] = 0
            degrees[parent] -= 1
            leaf = parent


def stand_ins(graph: Adjacency, masses: Array) -> Array:
    """For each node of an undirected graph without weights, one with the same mass and the same other neighbours.

    A set of neighbours is known by the sum of their scrambled numbers, which two sets share with a chance of 2⁻⁶⁴.
    """
    own = scrambled(np.arange(1, graph.n + 1, dtype=np.uint64))
    running = np.append(np.uint64(0), np.cumsum(own[graph.host.indices]))
    apart = np.diff(running[graph.host.indptr]) + scrambled(~masses.astype(np.uint64))
    adjacent = apart + own
    # No node has both a twin that is its neighbour and one that is not.
    return np.asarray(np.minimum(_first_alike(apart), _first_alike(adjacent)))


def _first_alike(keys: Array) -> Array:
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(firsts[groups])
