"""The Incidence algorithm and the rankings of active nodes of Gupta, Aggarwal and Han, "Finding Top-k Shortest
Path Distance Changes in an Evolutionary Network" (SSTD 2011). Their preparation is spent outside the budget.
"""

from functools import cached_property

import numpy as np

from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.analyses.importance.compute import arc_importance, sample_nodes
from gpuevo.analyses.pairs.budgeted.selectors import degree, degree_gain
from gpuevo.base.arrays import Array, to_host
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.matching import former_weights
from gpuevo.engine.interface import Backend


class EdgeFactors:
    """What the rankings multiply together, for each improved edge. Only what one asks for is computed."""

    def __init__(self, driver: Driver, side: int) -> None:
        self._driver = driver
        self._difference = driver.comparison.facing(side)
        self._improved = self._difference.improved

    @property
    def strength(self) -> Array:
        return _inverse(self._improved.weights)

    @property
    def strength_gain(self) -> Array:
        return np.asarray(self.strength - _inverse(self._improved.former))

    @property
    def importance(self) -> Array:
        return np.asarray(self.after_importance[self._improved.arcs])

    @property
    def importance_change(self) -> Array:
        before = self._difference.before.with_weights(self.before_importance)
        former = former_weights(before, self._difference.after, self._difference.in_before)[self._improved.arcs]
        return np.asarray(np.abs(self.importance - np.where(np.isinf(former), 0, former)))

    @cached_property
    def before_importance(self) -> Array:
        return self._estimate(self._difference.before, self._sources)

    @cached_property
    def after_importance(self) -> Array:
        return self._estimate(self._difference.after, self._difference.in_after[self._sources])

    @cached_property
    def _sources(self) -> Array:
        """The same in both snapshots, so that sampling noise largely cancels in a change."""
        difference = self._difference
        settings = self._driver.settings
        return sample_nodes(
            difference.before, difference.candidates, settings.samples, settings.partitioned, self._driver.random
        )

    def _estimate(self, graph: Adjacency, sources: Array) -> Array:
        settings = self._driver.settings
        self._driver.budget.spend_on_preparation(len(sources))
        return arc_importance(
            self._driver.comparison.backend, graph, sources, settings.trees, self._driver.random, None, settings.swaps
        )


def _inverse(lengths: Array) -> Array:
    return np.asarray(1 / np.maximum(lengths, 1e-100))  # a length of zero is very strong, yet adds and multiplies


def _per_node(driver: Driver, side: int, values: Array) -> Array:
    return np.bincount(driver.comparison.facing(side).improved.tails, values, driver.comparison.n)


def edge_product(factors: tuple[str, ...], driver: Driver, side: int) -> Array:
    edges = EdgeFactors(driver, side)
    return _per_node(driver, side, np.prod([getattr(edges, factor) for factor in factors], axis=0))


def betweenness_gain(driver: Driver, side: int) -> Array:
    """The increase in the summed betweenness of a node's edges, which is estimated as importance × n²."""
    edges = EdgeFactors(driver, side)
    difference = driver.comparison.facing(side)
    before, after = (
        np.bincount(graph.tails(), importance, graph.n + 1) * graph.n**2
        for graph, importance in (
            (difference.before, edges.before_importance),
            (difference.after, edges.after_importance),
        )
    )
    return np.asarray(after[difference.in_after] - before[:-1])


def cluster_change(partitioned: bool, driver: Driver, side: int) -> Array:
    """Old distances are estimated through each end's nearest representative."""
    difference = driver.comparison.difference
    improved = driver.comparison.difference.improved
    active = np.flatnonzero(difference.active)
    centres = sample_nodes(difference.before, active, driver.settings.samples, partitioned, driver.random)
    if not len(centres):
        return np.zeros(difference.before.n)
    driver.budget.spend_on_preparation(len(centres))
    cluster, radius, between = _clusters(driver, centres)
    tails, heads = improved.tails, difference.in_before[improved.heads]
    estimate = radius[tails] + between[cluster[tails], cluster[heads]] + radius[heads]
    return _per_node(driver, side, np.where((heads >= 0) & np.isfinite(estimate), estimate - improved.weights, 0))


def _clusters(driver: Driver, centres: Array) -> tuple[Array, Array, Array]:
    """Each node's nearest centre, its distance to it, and the distances between centres."""
    xp = driver.comparison.backend.xp
    searcher = driver.comparison.comparer.before
    n = driver.comparison.difference.before.n

    def work(backend: Backend, part: slice) -> tuple[Array, Array, Array]:
        rows = searcher.search(centres[part])
        places = xp.asarray(centres)
        cluster = xp.zeros(n, dtype=np.int64)
        radius = xp.full(n, np.inf)
        between = []
        for lane, row in enumerate(searcher.columns(rows)):
            cluster = xp.where(row < radius, part.start + lane, cluster)
            radius = xp.minimum(row, radius)
            between.append(row[places])
        return to_host(cluster), to_host(radius), to_host(xp.stack(between))

    batching = searcher.batching.resized(extra=8 * n)
    clusters, radii, between = zip(*driver.comparison.backend.local.map(work, len(centres), batching), strict=True)
    return (
        np.stack(clusters)[np.argmin(radii, axis=0), np.arange(n)],
        np.min(radii, axis=0),
        np.concatenate(between),
    )


def new_degree(driver: Driver, side: int) -> Array:
    return np.asarray(degree(driver, side) + degree_gain(driver, side))


def at_random(driver: Driver, side: int) -> Array:
    return driver.random.random(driver.comparison.difference.before.n)


def expand_selectively(driver: Driver) -> None:
    """Search the neighbour that leans most on an edge to a searched node of the table, while the table changes."""
    difference = driver.comparison.difference
    after = driver.comparison.difference.after
    if not (driver.budget.nodes_left and len(driver.table.pairs.node)):
        return
    importance = EdgeFactors(driver, SOURCES).after_importance
    totals = np.bincount(after.tails(), importance, after.n)
    while driver.budget.nodes_left:
        ends = np.union1d(driver.searched.nodes[driver.table.pairs.rank], driver.table.pairs.node)
        ends = difference.in_after[ends[driver.searched.mask[SOURCES][ends]]]
        arcs = after.entries(ends)
        neighbours = difference.in_before[after.host.indices[arcs]]
        free = (neighbours >= 0) & ~driver.searched.mask[SOURCES][neighbours]
        if not free.any():
            return
        leaning = importance[arcs] / np.maximum(totals[after.host.indices[arcs]], 1e-300)
        driver.search(neighbours[[np.where(free, leaning, -1).argmax()]])
        if driver.table.pairs.rank.max() < len(driver.searched) - 1:
            return
