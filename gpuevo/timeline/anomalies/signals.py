"""What is measured of one step, and the nodes behind each measure."""

import math
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, largest
from gpuevo.base.notices import holding_notices
from gpuevo.engine.adjacency import Adjacency, build_adjacency
from gpuevo.engine.edits import moved
from gpuevo.engine.host.changes.turnover import GAINED, LOST, turnover
from gpuevo.engine.host.cores import core_numbers
from gpuevo.graph import door
from gpuevo.graph.alignment import common_labels
from gpuevo.graph.snapshot import Snapshot
from gpuevo.timeline.anomalies.drift import drift

NAMED = 100  # nodes kept for each measure
MOST_IN_CORE = 1000
SAMPLE = 1000  # values, which give a median well enough
NORMAL_QUARTILES = 1.349  # standard deviations lie between the quartiles of normal data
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

    node: Array  # their labels
    edges_gained: Array
    edges_lost: Array
    core: Array
    walk_share: Array


class Amounts(NamedTuple):
    """What the amounts of a snapshot's edges are like. Both are 0 if it has none."""

    typical: float = 0.0
    variance: float = 0.0  # of their logarithms, by the quartiles, so that the odd ones do not count


class Activity(NamedTuple):
    """What the nodes of either snapshot did."""

    labels: Array
    before: Array  # (the rows and the amounts of `ACTIVITIES`, nodes)
    after: Array
    partners: Array  # (the new partners of `ACTIVITIES`, nodes)
    amounts: Amounts


class Measured(NamedTuple):
    """A step's signals, and the nodes behind them."""

    signals: Signals
    suspects: Suspects
    activity: Activity
    device: str


def measure(before: Snapshot, after: Snapshot, device: str) -> Measured:
    """Everything about a step that needs no earlier one, so that a cluster can take it."""
    labels, (old_places, new_places) = common_labels(before, after)
    n = len(labels)
    # Each snapshot serves two steps, so it keeps its digest.
    earlier, later = (door.IntegerGraph(snapshot).kept("digest", _digested) for snapshot in (before, after))
    old = moved(earlier.strengths, old_places, n)
    new = moved(later.strengths, new_places, n)
    changes = turnover(old, new)
    fates = changes.out + changes.into if old.directed else changes.out
    gained = fates[GAINED]
    lost = fates[LOST]
    changed = np.flatnonzero(fates.any(axis=0))
    walks = drift(old, new, changed, changes.gained, device, before.device)
    cores = _cores(changes.gained, changed, n)
    core = int(cores.max(initial=0))
    in_core = cores == core
    edges_gained, edges_lost, edges_reweighted = (changes.out.sum(axis=1) // old.arcs_an_edge).tolist()
    signals = Signals(
        *later.size,
        edges_gained=edges_gained,
        edges_lost=edges_lost,
        edges_reweighted=edges_reweighted,
        core=core,
        core_nodes=int(np.count_nonzero(in_core)) if core else 0,
        busiest=int((gained + lost).max(initial=0)),
        distance=walks.distance,
        nodes_before=earlier.size[0],
        edges_before=earlier.size[1],
        weight_before=earlier.size[2],
        kinship=walks.kinship,
    )

    is_named = np.zeros(n, bool)
    for values in (gained, lost, gained + lost, walks.shares):
        is_named[_foremost(values, NAMED)] = True
    if core > 1:
        is_named[_foremost(gained * in_core, MOST_IN_CORE)] = True
    rows = is_named.nonzero()[0]
    suspects = Suspects(labels[rows], gained[rows], lost[rows], cores[rows], walks.shares[rows])

    partners = np.zeros((2, n))
    partners[0] = changes.out[GAINED]
    if old.directed:
        partners[1] = changes.into[GAINED]
    levels = _spread(earlier.by_node, old_places, n), _spread(later.by_node, new_places, n)
    return Measured(signals, suspects, Activity(labels, *levels, partners, later.amounts), walks.device)


def _cores(arcs: Array, changed: Array, n: int) -> Array:
    """Each node's core number among those arcs, whose ends are all among the `changed`."""
    cores = np.zeros(n, np.int32)
    if arcs.size:
        cores[changed] = core_numbers(build_adjacency(len(changed), *changed.searchsorted(arcs)))
    return cores


def _spread(columns: Array, places: Array, n: int) -> Array:
    """The columns at those of `n` places, and zeros at the others."""
    if len(places) == n and (places[1:] > places[:-1]).all():
        return columns
    spread = np.zeros((len(columns), n))
    spread[:, places] = columns
    return spread


class _Digest(NamedTuple):
    """What a step needs of one snapshot alone."""

    strengths: Adjacency
    size: tuple[int, int, float]  # the nodes with an edge, the edges, and their weight
    by_node: Array  # (the rows and the amounts of `ACTIVITIES`, nodes)
    amounts: Amounts


def _digested(snapshot: door.IntegerGraph) -> _Digest:
    graph = snapshot.adjacency
    rows = None if snapshot.edge_data.rows is None else snapshot.edge_data.row_counts(graph.n_edges)
    amounts = snapshot.amounts()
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
    with holding_notices([]):  # the caller gives those once
        strengths = snapshot.strengths().adjacency
    weights = strengths.host.weights
    weight = graph.n_edges if weights is None else weights.sum() / graph.arcs_an_edge
    size = int(np.count_nonzero(by_node[0] + by_node[1])), graph.n_edges, float(weight)
    return _Digest(strengths, size, by_node, Amounts() if amounts is None else _described(amounts))


def _described(amounts: Array) -> Amounts:
    """By a sample of those that are not 0."""
    sample = amounts[:: len(amounts) // SAMPLE + 1]
    ordered = np.sort(sample[sample > 0])
    if not len(ordered):
        return Amounts()
    last = len(ordered) - 1
    median = float(ordered[last // 2] + ordered[last - last // 2]) / 2
    quartile = -(-last // 4)
    width = abs(math.log(ordered[last - quartile]) - math.log(ordered[quartile]))
    return Amounts(median, (width / NORMAL_QUARTILES) ** 2)


def _foremost(values: Array, count: int) -> Array:
    """The places of up to `count` of the largest values that are not 0, in no order."""
    rows = values.nonzero()[0]
    return rows if len(rows) <= count else np.asarray(rows[largest(values[rows], count)])
