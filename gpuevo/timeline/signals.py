"""What is measured of one step, and the nodes behind each measure."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuevo.arrays import Array, largest
from gpuevo.errors import holding_notices
from gpuevo.graph.adjacency import Adjacency, build_adjacency
from gpuevo.graph.series import on_common_nodes
from gpuevo.graph.snapshot import Snapshot
from gpuevo.paths.diff import diff
from gpuevo.structure.cores import core_numbers
from gpuevo.walks.similarity import similarity

WALK_ERROR = 0.1  # an anomaly is a matter of factors
NAMED = 100  # nodes kept for each measure
MOST_IN_CORE = 1000


class Signals(NamedTuple):
    """A step in numbers. Sizes are the later snapshot's, unless they say otherwise."""

    nodes: int  # that have an edge
    edges: int
    weight: float
    edges_gained: int
    edges_lost: int
    edges_reweighted: int
    core: int  # the largest k such that some nodes each gained k neighbours among themselves
    core_nodes: int
    busiest: int  # the most edges that one node gained and lost
    distance: float  # of the random walks
    nodes_before: int
    edges_before: int
    weight_before: float


class Measured(NamedTuple):
    """A step's signals, and the nodes behind them."""

    signals: Signals
    suspects: pd.DataFrame  # node, edges_gained, edges_lost, core and walk_share
    device: str


def measure(before: Snapshot, after: Snapshot, device: str) -> Measured:
    with holding_notices([]):  # that a snapshot shares no node with the last is for the signals to show
        labels, graphs = on_common_nodes([before, after])
        old, new = (Snapshot(pd.RangeIndex(len(labels)), graph, before.device) for graph in graphs)
        walks = similarity(old, new, method="sketch", error=WALK_ERROR, device=device, progress=False)
    delta = diff(old, new, device="cpu")
    n = len(labels)
    added = delta.edges[delta.edges["status"] == "added"]
    cores = core_numbers(build_adjacency(n, added["u"].to_numpy(), added["v"].to_numpy()))
    gained, lost = (delta.nodes.sort_values("node")[name].to_numpy() for name in ("edges_gained", "edges_lost"))
    shares = np.zeros(n)
    core = int(cores.max(initial=0))
    if walks.distance:
        shares = walks.nodes().sort_values("node")["share"].to_numpy()
    earlier, later = (_size(graph) for graph in graphs)
    changed = [int((delta.edges["status"] == status).sum()) for status in ("added", "removed", "reweighted")]
    dense = core, int((cores == core).sum()) if core else 0
    signals = Signals._make([*later, *changed, *dense, int((gained + lost).max(initial=0)), walks.distance, *earlier])
    kept = [_foremost(values, NAMED) for values in (gained, lost, gained + lost, shares)]
    rows = np.unique(
        np.concatenate([*kept, _foremost(np.where(cores == core, gained, 0), MOST_IN_CORE if core > 1 else 0)])
    )
    columns = {"edges_gained": gained, "edges_lost": lost, "core": cores, "walk_share": shares}
    suspects = pd.DataFrame({"node": labels[rows]} | {name: column[rows] for name, column in columns.items()})
    return Measured(signals, suspects, walks.device)


def _size(graph: Adjacency) -> tuple[int, int, float]:
    linked = (graph.degrees > 0) | (np.bincount(graph.host.indices, minlength=graph.n) > 0)
    return int(linked.sum()), graph.n_edges, float(graph.arc_weights().sum()) / graph.arcs_an_edge


def _foremost(values: Array, count: int) -> Array:
    rows = largest(values, count)
    return np.asarray(rows[values[rows] > 0])
