"""Chooses the cheapest way for each pair of a list, from a trial of a few. Costs are in nanoseconds of a core."""

import math
from collections.abc import Callable

import numpy as np

from gpuevo.algorithms.distances import searcher_for
from gpuevo.algorithms.networks import Network
from gpuevo.algorithms.pair_lists.ways import AroundHubs, BothEnds, Climbs, both_ends_in
from gpuevo.base.arrays import Array
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import PATHS, SearchKind, choose_search
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.for_pairs.both_ends import ALWAYS, NO_BOUND
from gpuevo.engine.host.hierarchy.elimination import hierarchy
from gpuevo.engine.host.survey import is_long, survey
from gpuevo.engine.interface import Backend, Batching

TRIED_PAIRS = 64
PAIR_COST = 150  # of searching from both ends, besides its arcs
HOP_COST, LENGTH_COST = 5, 30  # of each arc that this visits
# For each arc of the graph: of preparing its rows, and of a row.
LEVEL_COSTS, SWEEP_COSTS = (30, 0.1), (300, 1.0)
HUB_COST = 60  # for each arc of the graph, of the hubs' rows and of the graph without them
HUB_GAIN = 8  # by which they cheapen a pair
FEW_HUBS, MANY_HUBS = 64, 256  # which take one cache line for each node, or four
HUB_BYTES = 1 << 29  # that the tiles of many hubs may take
CLIMB_COST = 2_000  # of a pair
MOST_TOP = 3072  # nodes of the hierarchy, whose table then takes 75 MB
BATCH_COST = 2e7  # so that the bar moves, and a cluster is not kept waiting

Way = BothEnds | AroundHubs | Climbs


def trial_cost(searches: BothEnds, ends: Array, moments: Array, arcs: int) -> float:
    """Of a typical pair by searches from both ends. The trial ends once it has cost one pass over the `arcs`."""
    visits = 0
    tried = 0
    for pair in range(0, len(ends), -(-len(ends) // TRIED_PAIRS)):
        visits += searches.lower(ends[pair : pair + 1], moments[pair : pair + 1], np.full(1, np.inf))
        tried += 1
        if visits > arcs:
            break
    return PAIR_COST + visits / tried * (LENGTH_COST if searches.is_weighted else HOP_COST)


def in_batches(backend: Backend, way: Way, ends: Array, moments: Array, cost: float, bar: Progress) -> Array:
    """The distances of `ends` that way, which is something that `backend` shares. A pair takes about `cost`."""
    out = np.empty(len(ends))

    def work(backend: Backend, part: slice) -> tuple[slice, Array]:
        return part, way.distances(ends[part], moments[part])

    for part, found in backend.map(work, len(ends), Batching(1, 1, max(1, int(BATCH_COST / cost)))):
        out[part] = found
        bar.advance(len(found))
    return out


def network_distances(backend: Backend, network: Network, ends: Array, bar: Progress) -> Array:
    """Of `ends`, (pairs, 2), which are a snapshot's own nodes."""
    targets = np.where(ends[:, 0] == ends[:, 1], ends[:, 1], network.entrances[ends[:, 1]])
    return list_distances(backend, network.graph, np.column_stack([ends[:, 0], targets]), bar)


def list_distances(backend: Backend, graph: Adjacency, ends: Array, bar: Progress) -> Array:
    """`ends` is (pairs, 2)."""
    graph.refuse_overflowing_weights()
    out = np.where(ends[:, 0] == ends[:, 1], 0.0, np.inf)
    open_pairs = np.flatnonzero(out)
    if len(open_pairs) > TRIED_PAIRS and graph.arcs:
        component = survey(underlying_graph(graph)).component[ends[open_pairs]]
        open_pairs = open_pairs[component[:, 0] == component[:, 1]]
    bar.advance(len(ends) - len(open_pairs))
    if len(open_pairs) and graph.arcs:
        out[open_pairs] = _open_distances(backend, graph, ends[open_pairs].astype(np.int32), bar)
    return out


def _open_distances(backend: Backend, graph: Adjacency, ends: Array, bar: Progress) -> Array:
    plain = backend.shared(both_ends_in, graph)
    cost = trial_cost(plain, ends, ALWAYS, graph.arcs)
    if cost * len(ends) < LEVEL_COSTS[0] * graph.arcs:  # any preparation would cost more
        return in_batches(backend, plain, ends, ALWAYS, cost, bar)
    out = np.empty(len(ends))
    left = np.arange(len(ends))
    build, cost = _best_way(backend, graph, plain, len(ends), cost)
    preparation, row = LEVEL_COSTS if choose_search(graph) is SearchKind.LEVELS else SWEEP_COSTS
    row_cost = row * graph.arcs / backend.kernels(PATHS).ROW_SPEED
    if not graph.directed:  # the end that is in more pairs comes first
        counts = np.bincount(ends.ravel(), minlength=graph.n)[ends]
        ends = np.where((counts[:, 0] < counts[:, 1])[:, None], ends[:, ::-1], ends)
    for side in (0, 1) if graph.directed else (0,):
        gains = np.bincount(ends[left, side], minlength=graph.n) * cost - row_cost
        if gains[gains > 0].sum() > preparation * graph.arcs:
            by_row = gains[ends[left, side]] > 0
            chosen = left[by_row]
            out[chosen] = _by_rows(backend, graph, ends[chosen, side], ends[chosen, 1 - side], side == 1, bar)
            left = left[~by_row]
    if len(left) < len(ends) and len(left):  # so few may no longer repay a preparation
        build, cost = _best_way(backend, graph, plain, len(left), trial_cost(plain, ends[left], ALWAYS, graph.arcs))
    if len(left):
        out[left] = in_batches(backend, build(), ends[left], ALWAYS, cost, bar)
    return out


def _best_way(
    backend: Backend, graph: Adjacency, plain: BothEnds, pairs: int, cost: float
) -> tuple[Callable[[], Way], float]:
    """For so many pairs, of which each takes `cost` the `plain` way: how to build it, and the cost of a pair."""
    if is_long(graph):
        if (cost - CLIMB_COST) * pairs > SWEEP_COSTS[0] * graph.arcs:
            core = graph.n - hierarchy(graph).eliminated
            top = max(core, min(graph.n, MOST_TOP, 4 * math.isqrt(pairs)))
            if top <= MOST_TOP:
                return lambda: backend.shared(Climbs, graph, top), CLIMB_COST
    # A way through a hub is two distances, and their sum must fit a byte.
    elif not graph.weighted and cost * pairs > HUB_COST * graph.arcs and 4 * survey(graph).deepest < NO_BOUND:
        are_many = cost * pairs > 4 * HUB_COST * graph.arcs and 2 * MANY_HUBS * graph.n < HUB_BYTES
        hubs = MANY_HUBS if are_many else FEW_HUBS
        if hubs <= graph.n:
            return lambda: backend.shared(AroundHubs, graph, hubs), PAIR_COST + cost / HUB_GAIN
    return lambda: plain, cost


def _by_rows(backend: Backend, graph: Adjacency, own: Array, other: Array, backward: bool, bar: Progress) -> Array:
    """A search from each of the `own` ends, of which only the `other` ends are read."""
    order = np.argsort(own, kind="stable")
    counts = np.bincount(own)
    sources = np.flatnonzero(counts)
    starts = np.append(0, np.cumsum(counts[sources]))
    targets = other[order]
    searcher = backend.shared(searcher_for, graph)

    def work(backend: Backend, part: slice) -> tuple[slice, Array]:
        pairs = slice(starts[part.start], starts[part.stop])
        lanes = np.arange(part.stop - part.start).repeat(np.diff(starts[part.start : part.stop + 1]))
        rows = searcher.search(sources[part], None, backward, wanted=targets[pairs])
        return pairs, searcher.of_pairs(rows, targets[pairs], lanes)

    out = np.empty(len(own))
    for pairs, found in backend.map(work, len(sources), searcher.batching):
        out[order[pairs]] = found
        bar.advance(len(found))
    return out
