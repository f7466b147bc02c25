"""Removing hubs round by round, and setting aside what breaks off."""

import math
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, largest
from gpuevo.engine.adjacency import Adjacency, build_adjacency

SLASH_SHARE = 0.005  # of the nodes, removed as hubs in each round
LARGEST_BLOCK = 128  # a larger component is slashed further, even if it is not the giant one


class Partition(NamedTuple):
    """SlashBurn's order of the nodes, and where its hubs and blocks end."""

    order: Array  # the hubs, then the spokes, block by block
    hubs: int
    block_sizes: Array


def union_of(graphs: list[Adjacency]) -> Adjacency:
    u, v, _ = map(np.concatenate, zip(*(graph.edges() for graph in graphs), strict=True))
    return build_adjacency(graphs[0].n, u, v)


def slash_and_burn(graphs: list[Adjacency], slash: int | None = None, most_hubs: float = math.inf) -> Partition | None:
    """The order of the graphs' union, or None as soon as it needs more than `most_hubs`."""
    from scipy.sparse.csgraph import connected_components

    slash = slash or max(1, math.ceil(SLASH_SHARE * graphs[0].n))
    if slash > most_hubs:
        return None
    matrix = union_of(graphs).to_scipy()
    nodes = np.arange(graphs[0].n)
    hubs = [nodes[:0]]
    spokes = [nodes[:0]]
    blocks = [nodes[:0]]
    while len(nodes):
        top = largest(np.diff(matrix.indptr), slash)
        hubs.append(nodes[top])
        if sum(map(len, hubs)) > most_hubs:
            return None
        rest = np.delete(np.arange(len(nodes)), top)
        if not len(rest):
            break
        matrix = matrix[rest][:, rest]
        nodes = nodes[rest]
        _, component = connected_components(matrix, connection="strong")  # the same, as it is symmetric, but faster
        sizes = np.bincount(component)
        alive = sizes > LARGEST_BLOCK
        alive[sizes.argmax()] |= sizes.max() > slash
        burnt = np.flatnonzero(~alive[component])
        spokes.append(nodes[burnt[np.lexsort((component[burnt], -sizes[component[burnt]]))]])
        blocks.append(-np.sort(-sizes[~alive]))
        rest = np.flatnonzero(alive[component])
        matrix = matrix[rest][:, rest]
        nodes = nodes[rest]
    return Partition(np.concatenate(hubs + spokes[::-1]), sum(map(len, hubs)), np.concatenate(blocks[::-1]))
