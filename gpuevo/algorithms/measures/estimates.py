"""Measures from a sample of the sources, with 95% intervals.

The sample is dealt into folds, and an interval comes from leaving out one fold at a time (the jackknife). That serves
any function of the sums, such as a ratio, a percentile, or the difference between two snapshots with the same sources.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.measures.searches import Gathering, PathSearches, Wanted, least_length
from gpuevo.algorithms.measures.totals import PathTotals
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array, largest
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.measures import HALVES, Lever, Through
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.host.survey import is_long
from gpuevo.engine.interface import Backend

FOLDS = 16
QUANTILE = 2.131  # of Student's t with FOLDS − 1 degrees of freedom, for 95%
FIRST_SOURCES = 16 * FOLDS  # and every round a multiple of it, which fills the lanes of each fold
LEAST_GROWTH, MOST_GROWTH = 1.2, 4.0  # of the sample from one round to the next
# Beyond this share of the nodes an exact run is as cheap, since it folds trees and takes close sources together.
LARGEST_SHARE = 1 / 3
LARGEST_SHARE_ON_ROADS = 1 / 12  # for betweenness, since scattered sources there share hardly any paths
LEADERS = 100  # the largest values, whose intervals must be as narrow as was asked
UNSEEN = 3  # with 95%, a kind of source that none of k samples met makes up less than this over k
LEVER_SCALE = 1000  # for the shortest length, of which the lever keeps 1 so that no denominator is 0


class WithErrors(NamedTuple):
    """Values, each of which lies within its error of the truth 95 times in 100."""

    values: Array
    errors: Array

    @classmethod
    def exact(cls, values: Array) -> "WithErrors":
        return cls(values, np.zeros(np.shape(values)))

    def leading_error(self) -> float:
        """The largest relative error among the leaders."""
        leaders = largest(np.nan_to_num(self.values), LEADERS)
        leaders = leaders[self.values[leaders] > 0]
        return float((self.errors[leaders] / self.values[leaders]).max(initial=0))


class SourceSample:
    """The sources of one snapshot so far, in folds."""

    def __init__(self, backend: Backend, network: Network, snapshot: Adjacency, wanted: Wanted) -> None:
        self.network = network
        self._folds: list[PathTotals] = []
        lever = _lever(network.lengths, wanted.through)
        self.searches = PathSearches(backend, network, wanted, lever)
        self._gathering = Gathering(network, wanted.through, snapshot)
        self._backward: tuple[PathSearches, Gathering] | None = None
        if wanted.through is not None and network.lengths.directed:
            turned = Network(reverse(network.lengths), network.split)
            searches = PathSearches(backend, turned, Wanted(through=wanted.through), lever)
            self._backward = searches, Gathering(turned, wanted.through, snapshot, turned=True)

    def add(self, sources: Array, bar: Progress) -> None:
        """They are dealt out in turn. A place that holds -1 is a node that this snapshot lacks."""
        for fold in range(FOLDS):
            own = sources[fold::FOLDS]
            totals = self._totals(own[own >= 0], bar)
            if fold < len(self._folds):
                self._folds[fold] += totals
            else:
                self._folds.append(totals)
        self.totals = functools.reduce(operator.add, self._folds)

    def _totals(self, sources: Array, bar: Progress) -> PathTotals:
        totals = self.searches.totals(sources, bar.advance)
        through = self._gathering(totals.through)
        if self._backward is None:  # without direction, the search from the other end is just as likely
            return replace(totals, through=2 * through)
        searches, gathering = self._backward
        return replace(totals, through=through + gathering(searches.totals(sources, lambda _: None).through))

    def leaving_out_each(self) -> Iterator[PathTotals]:
        return map(self.totals.without, self._folds)

    @functools.cached_property
    def _nearest(self) -> Array:
        """For each node, no other's positive distance to it is smaller."""
        graph = self.network.lengths
        nearest = np.full(graph.n, np.inf)
        np.minimum.at(nearest, graph.host.indices, graph.arc_weights())
        return np.asarray(np.maximum(nearest, least_length(graph, positive=True)))

    def unseen(self, measure: str) -> Array | float:
        """What sources may add of which the sample met too few to show it in its spread."""
        totals = self.totals
        share = UNSEEN / max(totals.sources, 1)
        if measure == "harmonic":
            return np.asarray(share * totals.n / self._nearest)
        if measure == "closeness":
            reached = totals.by_node[0]
            return np.where(reached < FOLDS, share * (1 + reached) / self._nearest, 0)
        return share**2  # a path that no search has met has both its ends among the unseen


def _lever(lengths: Adjacency, through: Through | None) -> Lever:
    """A source beside a node sends much through it, and is seldom sampled. So a pair counts from its farther end.

    This is the linear scaling of Geisberger, Sanders and Schultes (ALENEX 2008), less the shortest distance that a
    node or an arc can have from an end.
    """
    if through is None:
        return HALVES
    scale = LEVER_SCALE / least_length(lengths, positive=True)
    nearest = least_length(lengths) / (2 if through is Through.ARCS else 1)
    return Lever(scale, 1 - scale * nearest)


def jackknife(samples: Sequence[SourceSample], statistic: Callable[..., Array]) -> WithErrors:
    """`statistic` takes the `PathTotals` of each sample."""
    values = statistic(*(sample.totals for sample in samples))
    squares = np.zeros(np.shape(values))
    for parts in zip(*(sample.leaving_out_each() for sample in samples), strict=True):
        squares += (statistic(*parts) - values) ** 2
    unsampled = 1 - min(1 / sample.totals.scale for sample in samples)
    return WithErrors(values, QUANTILE * np.sqrt(squares * ((FOLDS - 1) / FOLDS * unsampled)))


def estimate_of(sample: SourceSample, measure: str) -> WithErrors:
    """`measure` names a method of `PathTotals` that gives a value for each node or edge."""
    values, errors = jackknife([sample], getattr(PathTotals, measure))
    if measure.endswith("betweenness"):
        errors = _widened(values, errors, sample.totals.sources)
    return WithErrors(values, errors + sample.unseen(measure))


def _widened(values: Array, errors: Array, sources: int) -> Array:
    """A few sources close to a node may carry much of its betweenness. A sample that lacks them also lacks the spread.

    One source carries up to 1 / `sources`, and by the lever the close ones carry less than the rest. Half of that
    counts as spread too. The result is the upper arm of Wilson's score interval, which suits sums of rare parts.
    """
    errors = np.hypot(errors, np.minimum(values, 1 / sources) / 2)
    half_step = np.divide(errors**2, 2 * values, out=np.zeros(len(values)), where=values > 0)
    return np.asarray(half_step + np.hypot(errors, half_step))


def largest_sample(graph: Adjacency, wanted: Wanted) -> float:
    """How many sources are still cheaper than an exact run."""
    on_roads = wanted.through is not None and is_long(graph)
    return graph.n * (LARGEST_SHARE_ON_ROADS if on_roads else LARGEST_SHARE)


def sample_until(
    samples: Sequence[SourceSample], orders: Sequence[Array], error: float, reached: Callable[[], float], most: float,
    bar: Progress,
) -> bool:  # fmt: skip
    """Add sources in those orders until the relative error that is `reached` is at most `error`.

    Returns False if that would take more than the `most` sources.
    """
    taken = 0
    size = FIRST_SOURCES
    while size <= most:
        bar.total = bar.done + sum(int((order[taken:size] >= 0).sum()) for order in orders)
        for sample, order in zip(samples, orders, strict=True):
            sample.add(order[taken:size], bar)
        taken = size
        is_thin = any(2 * sample.totals.sources < FIRST_SOURCES for sample in samples)
        excess = math.inf if is_thin else reached() / error
        if excess <= 1:
            return True
        growth = min(max(excess**2, LEAST_GROWTH), MOST_GROWTH)
        size = math.ceil(taken * growth / FIRST_SOURCES) * FIRST_SOURCES
    return False
