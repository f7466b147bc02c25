"""The hub-and-spoke order of Kang and Faloutsos, "Beyond 'Caveman Communities'" (ICDM 2011)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, largest
from gpuevo.base.errors import InputError, whole_number
from gpuevo.engine.adjacency import Adjacency, build_adjacency
from gpuevo.graph.door.series import on_common_nodes
from gpuevo.graph.results import Result, recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_snapshot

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


@dataclass(frozen=True, repr=False, eq=False)
class Ordering(Result):
    """`table` has node and block, in SlashBurn order. The first `hubs` nodes are the hubs, in block −1."""

    table: pd.DataFrame
    hubs: int
    _union: Snapshot
    device: str = "cpu"

    def _headline(self) -> str:
        return f"{self.hubs:,} hubs, {len(self.table) - self.hubs:,} spokes in {self.table['block'].max() + 1:,} blocks"


@recorded
def slashburn(*graphs: Any, k: int | None = None) -> Ordering:
    """Order the nodes as hubs and spokes, so that no edge joins two blocks of spokes.

    Remove the nodes of highest degree, set aside the components that break off, and repeat on the giant one.

    Parameters
    ----------
    *graphs : Snapshot
        Or anything that `read_snapshot` takes. Their union is ordered, on the host.
    k : int, optional
        The hubs of one round; 0.5% of the nodes by default.

    Returns
    -------
    Ordering
        With `table` and `hubs`.

    Examples
    --------
    >>> slashburn([("hub", "a"), ("hub", "b"), ("hub", "c")]).table.node[0]
    'hub'
    """
    if not graphs:
        raise InputError("slashburn needs a graph")
    labels, aligned = on_common_nodes([read_snapshot(graph) for graph in graphs])
    cut = slash_and_burn(aligned, None if k is None else whole_number("k", k))
    assert cut is not None
    blocks = np.append(np.full(cut.hubs, -1), np.repeat(np.arange(len(cut.block_sizes)), cut.block_sizes))
    table = pd.DataFrame({"node": labels[cut.order], "block": blocks})
    return Ordering(table, cut.hubs, Snapshot(labels, union_of(aligned)))
