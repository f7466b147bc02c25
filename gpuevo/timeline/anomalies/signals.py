"""What is measured of one step, and the nodes behind each measure."""

import math
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, largest, run_starts
from gpuevo.base.notices import holding_notices
from gpuevo.engine.adjacency import Adjacency, Csr, pair_keys
from gpuevo.engine.edits import moved
from gpuevo.engine.host.changes.turnover import GAINED, LOST, REWEIGHTED, turnover
from gpuevo.engine.host.cores import core_numbers
from gpuevo.engine.host.edge_order import sums_at_ends
from gpuevo.graph import door
from gpuevo.graph.alignment import common_labels
from gpuevo.graph.snapshot import Snapshot
from gpuevo.timeline.anomalies.drift import drift

NAMED = 100  # nodes kept for each measure
MOST_IN_CORE = 1000
SAMPLE = 1000  # values, which give a median well enough
NORMAL_QUARTILES = 1.349  # standard deviations lie between the quartiles of normal data
MOST_UNEQUAL = 2.0  # the variance of the amounts that counts as chance. More is mostly that between unlike nodes
DISPERSION_RATE = 0.03  # at which that is followed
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
    rows: float = math.nan  # and one of version 2 lacks these
    rows_before: float = math.nan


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


class Units(NamedTuple):
    """What amounts and weights are counted in: the typical ones of the first step that had any."""

    amount: float = 0.0
    weight: float = 0.0
    dispersion: float = 1.0  # a sum of a few unequal amounts varies this many times as much as their number

    def after(self, step: Signals, amounts: Amounts, steps: int) -> "Units":
        weight = (step.weight + step.weight_before) / max(1, step.edges + step.edges_before)
        rate = max(1 / (steps + 1), DISPERSION_RATE) if amounts.typical else 0
        dispersion = self.dispersion + rate * (1 + min(amounts.variance, MOST_UNEQUAL) - self.dispersion)
        return Units(self.amount or amounts.typical, self.weight or weight, dispersion)


class Activity(NamedTuple):
    """What the nodes of either snapshot did."""

    labels: Array
    before: list[Array]  # for the rows and the amounts of `ACTIVITIES`, a value for each node
    after: list[Array]
    partners: list[Array]  # the same for its new partners
    amounts: Amounts

    def has_only_grown(self) -> bool:
        return not any((new < old).any() for old, new in zip(self.before[:2], self.after[:2], strict=True))

    def increases(self) -> list[Array]:
        return [new if _is_nothing(new) else new - old for old, new in zip(self.before, self.after, strict=True)]


class Measured(NamedTuple):
    """A step's signals, and the nodes behind them."""

    signals: Signals
    suspects: Suspects
    activity: Activity
    device: str
    directed: bool
    partial: tuple[bool, bool]  # whether each snapshot is a window that the data fill only in part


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
    turned = gained + lost
    changed = (turned + fates[REWEIGHTED]).nonzero()[0]
    walks = drift(old, new, changed, changes.gained, device, before.device)
    cores = _cores(changes.gained, n, old.directed)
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
        busiest=int(turned.max(initial=0)),
        distance=walks.distance,
        nodes_before=earlier.size[0],
        edges_before=earlier.size[1],
        weight_before=earlier.size[2],
        kinship=walks.kinship,
        rows=later.rows,
        rows_before=earlier.rows,
    )

    is_named = np.zeros(n, bool)
    for values in (gained, lost, turned, walks.shares):
        is_named[_foremost(values, NAMED)] = True
    if core > 1:
        is_named[_foremost(gained * in_core, MOST_IN_CORE)] = True
    rows = is_named.nonzero()[0]
    suspects = Suspects(labels[rows], gained[rows], lost[rows], cores[rows], walks.shares[rows])

    partners = [changes.out[GAINED], changes.into[GAINED] if old.directed else _nothing(n)]
    levels = _spread(earlier.by_node, old_places, n), _spread(later.by_node, new_places, n)
    partial = door.IntegerGraph(before).meaning.is_partial, door.IntegerGraph(after).meaning.is_partial
    activity = Activity(labels, *levels, partners, later.amounts)
    return Measured(signals, suspects, activity, walks.device, old.directed, partial)


def _cores(arcs: Array, n: int, directed: bool) -> Array:
    """Each node's core number among those arcs, which are in order. Without direction they go both ways already.

    The rows are made here, since `build_adjacency` would sort and merge them again, which a small step notices.
    """
    tails, heads = arcs[0], arcs[1]
    if directed:
        keys = np.concatenate([pair_keys(tails, heads, ordered=True), pair_keys(heads, tails, ordered=True)])
        keys.sort()
        keys = keys[run_starts(keys)]
        tails, heads = keys >> 32, keys & 0xFFFFFFFF
    ends = tails[run_starts(tails)]
    places = np.empty(n, np.int32)
    places[ends] = np.arange(len(ends))
    indptr = np.concatenate([tails.searchsorted(ends), [len(tails)]])
    cores = np.zeros(n, np.int32)
    cores[ends] = core_numbers(Adjacency(Csr(indptr, places[heads], None)))
    return cores


def _spread(activities: list[Array], places: Array, n: int) -> list[Array]:
    """The values at those of `n` places, and zeros at the others."""
    if len(places) == n and (places[1:] > places[:-1]).all():
        return activities
    spread = [_nothing(n)] * len(activities)
    for place, values in enumerate(activities):
        if not _is_nothing(values):
            spread[place] = np.zeros(n)
            spread[place][places] = values
    return spread


def _is_nothing(values: Array) -> bool:
    return values.strides == (0,)


def _nothing(n: int) -> Array:
    """Zeros that take no memory."""
    return np.ndarray(n, float, bytes(8), strides=(0,))  # `broadcast_to` would take ten times as long


class _Digest(NamedTuple):
    """What a step needs of one snapshot alone."""

    strengths: Adjacency
    size: tuple[int, int, float]  # the nodes with an edge, the edges, and their weight
    by_node: list[Array]  # for the rows and the amounts of `ACTIVITIES`
    amounts: Amounts
    rows: float = math.nan  # a snapshot that the last release pickled lacks them


def _digested(snapshot: door.IntegerGraph) -> _Digest:
    graph = snapshot.adjacency
    amounts = snapshot.amounts()
    by_node = []
    rows = snapshot.edge_data.row_counts(graph.n_edges)
    for values in (rows, amounts):
        sums = [] if values is None else sums_at_ends(graph, values)
        by_node += sums + [_nothing(graph.n)] * (2 - len(sums))
    with holding_notices([]):  # the caller gives those once
        strengths = snapshot.strengths().adjacency
    weights = strengths.host.weights
    weight = graph.n_edges if weights is None else weights.sum() / graph.arcs_an_edge
    size = int(np.count_nonzero(by_node[0] + by_node[1])), graph.n_edges, float(weight)
    return _Digest(strengths, size, by_node, Amounts() if amounts is None else _described(amounts), int(rows.sum()))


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
