"""A history, for an analysis of its distances as of any time."""

from functools import cached_property

import numpy as np

from gpuevo.algorithms.pair_lists.timed import FOR_EVER, Stays, TimedNetwork, merged
from gpuevo.base.arrays import Array, run_starts, to_host
from gpuevo.base.notices import recall
from gpuevo.graph.attributes import Attributes
from gpuevo.graph.door.weights import report_strengths_as_lengths
from gpuevo.graph.history import History
from gpuevo.rows.lifetimes import is_open
from gpuevo.rows.meaning import STRENGTH
from gpuevo.rows.timetable import Bounds


class TimedLengths:
    """`network` has the lengths as of each moment, which lies just before one of the history's instants."""

    def __init__(self, history: History) -> None:
        meaning = history._meaning
        recall(meaning.notices)
        report_strengths_as_lengths(meaning)
        self.nodes = history.nodes
        self.directed = history.directed
        self.clock = history._clock
        self.zone = history._zone
        self.attributes = Attributes().add(meaning)
        self._timeless = history._in_order(history._timeless)

        events = history._events()
        times = history._times
        is_new = run_starts(times)
        self._instants = times[is_new]
        firsts = np.cumsum(is_new)
        lasts = np.full(len(times), FOR_EVER)
        if events.ends is not None:
            closes = ~is_open(events.ends)
            self._instants = np.union1d(self._instants, events.ends[closes])
            firsts = self.moments(times) + 1
            lasts[closes] = self.moments(events.ends[closes])
        if events.bounds is not None:
            firsts[events.bounds & Bounds.ALWAYS_BEFORE > 0] = 0
        weights = None if events.weights is None else to_host(events.weights)
        self._events = Stays(to_host(events.u), to_host(events.v), weights, firsts, lasts)
        self.edges = self._events.take(np.flatnonzero(self._events.u != self._events.v))

        stays = merged(self.edges, self.directed, history._repeats)
        if meaning.weight_kind == STRENGTH and stays.weights is not None:
            with np.errstate(divide="ignore", over="ignore"):
                lengths = 1 / stays.weights
            stays = stays._replace(weights=lengths).take(np.flatnonzero(np.isfinite(lengths)))
        self.network = TimedNetwork(len(self.nodes), stays, self.directed, meaning.terminals_among(self.nodes))

    def moments(self, ticks: Array) -> Array:
        """The moment just before each of those times."""
        return np.searchsorted(self._instants, ticks)

    @cached_property
    def appearances(self) -> Array:
        """The first moment at which each node is in the graph."""
        firsts = np.full(len(self.nodes), FOR_EVER, self._events.firsts.dtype)
        for end in (self._events.u, self._events.v):
            np.minimum.at(firsts, end, self._events.firsts)
        firsts[self._timeless] = 0
        return firsts
