"""What is measured of one step, and the nodes behind each measure."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuevo.arrays import Array, largest, mask_of
from gpuevo.errors import holding_notices
from gpuevo.graph.adjacency import Adjacency, build_adjacency
from gpuevo.graph.edits import moved
from gpuevo.graph.meaning import LENGTH, ROWS
from gpuevo.graph.series import common_nodes
from gpuevo.graph.snapshot import Snapshot
from gpuevo.graph.weights import as_strengths
from gpuevo.structure.cores import core_numbers
from gpuevo.structure.matching import differing_rows, former_weights
from gpuevo.timeline.drift import drift

NAMED = 100  # nodes kept for each measure
MOST_IN_CORE = 1000
# What each node does in a step. Without direction, all of it counts as going out.
ACTIVITIES = "rows out", "rows in", "amount out", "amount in", "new partners out", "new partners in"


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
    kinship: float = math.nan  # as in `Drift`; a state of version 1 lacks it


class Suspects(NamedTuple):
    """The leading nodes by each measure."""

    node: pd.Index
    edges_gained: Array
    edges_lost: Array
    core: Array
    walk_share: Array


class Activity(NamedTuple):
    """What the nodes of either snapshot did."""

    labels: pd.Index
    before: Array  # (the rows and the amounts of `ACTIVITIES`, nodes)
    after: Array
    partners: Array  # (the new partners of `ACTIVITIES`, nodes)
    typical_amount: float  # of an edge's rows; 0 if they have none


class Measured(NamedTuple):
    """A step's signals, and the nodes behind them."""

    signals: Signals
    suspects: Suspects
    activity: Activity
    device: str


class Changes(NamedTuple):
    """Arcs as (2, arcs). Without direction, an edge is there both ways."""

    gained: Array
    lost: Array
    reweighted: Array


def changes_between(old: Adjacency, new: Adjacency) -> Changes:
    """Of two graphs in one numbering. Only the rows that differ are looked into."""
    same = np.arange(old.n, dtype=np.int32)
    rows = np.flatnonzero(differing_rows(old, new, same))
    arcs = [
        np.array([np.repeat(rows, graph.degrees[rows]), graph.host.indices[graph.entries(rows)]])
        for graph in (old, new)
    ]
    former, later = former_weights(old, new, same, rows), former_weights(new, old, same, rows)
    weights = 1 if new.host.weights is None else new.host.weights[new.entries(rows)]
    return Changes(
        arcs[1][:, np.isinf(former)], arcs[0][:, np.isinf(later)], arcs[1][:, np.isfinite(former) & (former != weights)]
    )


def measure(before: Snapshot, after: Snapshot, device: str) -> Measured:
    labels, places = common_nodes([before, after])
    n = len(labels)
    if labels.dtype == "str":  # Arrow's strings are slow to pick a few from
        labels = labels.astype(object)
    with holding_notices([]):  # the caller gives those once
        old, new = (
            moved(as_strengths(graph)._adjacency, own, n) for graph, own in zip((before, after), places, strict=True)
        )
    changes = changes_between(old, new)
    ends = slice(None) if old.directed else slice(1)
    gained, lost = (np.bincount(arcs[ends].ravel(), minlength=n) for arcs in changes[:2])
    changed = np.flatnonzero(mask_of(np.concatenate([arcs[ends].ravel() for arcs in changes]), n))
    walks = drift(old, new, changed, changes.gained, device, before.device)
    cores = np.zeros(n, np.int64)
    cores[changed] = core_numbers(build_adjacency(len(changed), *np.searchsorted(changed, changes.gained)))
    core = int(cores.max(initial=0))
    counts = [arcs.shape[1] // old.arcs_an_edge for arcs in changes]
    dense = core, int((cores == core).sum()) if core else 0
    earlier, later = _digest(before), _digest(after)
    busiest = int((gained + lost).max(initial=0))
    signals = Signals._make([*later.size, *counts, *dense, busiest, walks.distance, *earlier.size, walks.kinship])
    kept = [_foremost(values, NAMED) for values in (gained, lost, gained + lost, walks.shares)]
    kept.append(_foremost(np.where(cores == core, gained, 0), MOST_IN_CORE if core > 1 else 0))
    rows = np.unique(np.concatenate(kept))
    suspects = Suspects(labels[rows], gained[rows], lost[rows], cores[rows], walks.shares[rows])
    levels = np.zeros((2, 4, n))
    for level, digest, own in zip(levels, (earlier, later), places, strict=True):
        level[:, own] = digest.by_node
    partners = np.zeros((2, n))
    partners[ends] = [np.bincount(nodes, minlength=n) for nodes in changes.gained[ends]]
    return Measured(
        signals, suspects, Activity(labels, levels[0], levels[1], partners, later.typical_amount), walks.device
    )


def amounts_of(snapshot: Snapshot) -> Array | None:
    """For each edge, the sum of its rows' weights. Lengths and counts of rows are no amounts."""
    meaning = snapshot._meaning
    if not snapshot.weighted or meaning.weight_kind == LENGTH or meaning.called_lengths or meaning.weight_name == ROWS:
        return None
    graph = snapshot._adjacency
    return snapshot._edge_data.amounts(graph.arc_weights()[graph.once()])


class _Digest(NamedTuple):
    """What a step needs of one snapshot alone."""

    size: tuple[int, int, float]  # the nodes with an edge, the edges, and their weight
    by_node: Array  # (the rows and the amounts of `ACTIVITIES`, nodes)
    typical_amount: float


def _digest(snapshot: Snapshot) -> _Digest:
    """Each snapshot serves two steps, so it keeps this."""
    if "_digest" not in vars(snapshot):
        vars(snapshot)["_digest"] = _digested(snapshot)
    return vars(snapshot)["_digest"]  # type: ignore[no-any-return]


def _digested(snapshot: Snapshot) -> _Digest:
    graph = snapshot._adjacency
    rows = None if snapshot._edge_data.rows is None else snapshot._edge_data.row_counts(graph.n_edges)
    amounts = amounts_of(snapshot)
    by_node = np.zeros((4, graph.n))
    if graph.directed or rows is not None or amounts is not None:
        ends = graph.edges()[:2]
        by_node[:2] = [np.bincount(nodes, rows, graph.n) for nodes in ends]
        if amounts is not None:
            by_node[2:] = [np.bincount(nodes, amounts, graph.n) for nodes in ends]
    else:
        by_node[0] = graph.degrees
    if not graph.directed:
        by_node[0::2] += by_node[1::2]
        by_node[1::2] = 0
    with holding_notices([]):
        weights = as_strengths(snapshot)._adjacency.host.weights
    weight = graph.n_edges if weights is None else weights.sum() / graph.arcs_an_edge
    sample = np.empty(0) if amounts is None else amounts[:: len(amounts) // 1000 + 1]
    typical = float(np.median(sample[sample > 0])) if sample.any() else 0.0
    return _Digest((int(by_node[:2].any(axis=0).sum()), graph.n_edges, float(weight)), by_node, typical)


def _foremost(values: Array, count: int) -> Array:
    rows = np.flatnonzero(values > 0)
    return np.asarray(rows[largest(values[rows], count)])
