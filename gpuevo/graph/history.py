"""A graph as a sequence of timed edges, and the snapshots cut from it."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import AnyArray, Array, beside, namespace, to_host
from gpuevo.errors import InputError, number_between, one_of
from gpuevo.graph.adjacency import REPEATS, build_adjacency, pair_keys
from gpuevo.graph.clock import Clock
from gpuevo.graph.events import Events
from gpuevo.graph.snapshot import Snapshot


class History:
    """Edges with times, ordered by time and then by row. Make one with `read_history`.

    A snapshot cut from it holds the nodes of its events, and the nodes that have no event at all.
    """

    def __init__(self, events: Events, repeats: str = "min", time_unit: str | None = None) -> None:
        assert events.times is not None
        if not len(events.times):
            raise InputError("a history needs at least one edge")
        events.report_loops()
        self._repeats = one_of("repeats", repeats, REPEATS)
        self._nodes, self._directed = events.nodes, events.directed
        order = np.argsort(events.times, kind="stable")
        self._times = events.times[order]
        self._ends = None if events.ends is None else events.ends[order]
        self._lengths = events.lengths and repeats != "count"
        self._mirrored = None if events.mirrored is None else events.mirrored[order]
        self._clock = Clock(self._times, time_unit)
        self._xp = namespace(events.u)
        with beside(events.u):
            rows = self._xp.asarray(order)
            self._u, self._v = events.u[rows], events.v[rows]
            self._weights = None if events.weights is None else events.weights[rows]
            self._timeless = self._xp.ones(len(self._nodes), dtype=bool)
            self._timeless[self._u] = self._timeless[self._v] = False

    @property
    def nodes(self) -> pd.Index:
        return self._nodes

    @property
    def directed(self) -> bool:
        return self._directed

    @property
    def has_ends(self) -> bool:
        """Whether edges last from a start to an end."""
        return self._ends is not None

    @property
    def n_events(self) -> int:
        return len(self._times)

    @property
    def n_edges(self) -> int:
        """The number of distinct edges."""
        return len(self._debuts)

    @property
    def span(self) -> tuple[Any, Any]:
        """The times of the first and the last event."""
        first, last = pd.Index(self._times[[0, -1]]).tolist()
        return first, last

    def split(self, fraction: float) -> tuple[Snapshot, Snapshot]:
        """The earliest `fraction` of the distinct edges, and all of them.

        The cut falls just before the first event of distinct edge number ⌊fraction · E⌋ + 1.
        """
        fraction = number_between("the split fraction", fraction, 0, 1)
        # The decimal that the user wrote: in floating point, 0.29 × 100 is below 29.
        kept = math.floor(Fraction(str(fraction)) * self.n_edges)
        with beside(self._u):
            cut = int(self._debuts[kept]) if self.n_edges else 0
        if self._mirrored is not None:  # the two arcs of an undirected edge stay together
            cut -= int(self._mirrored[cut])
        return self._snapshot(slice(cut)), self.until()

    @cached_property
    def _debuts(self) -> AnyArray:
        """The first event of each distinct edge."""
        with beside(self._u):
            rows = self._xp.flatnonzero(self._u != self._v)
            _, first = self._xp.unique(pair_keys(self._u, self._v, self._directed)[rows], return_index=True)
            return rows[self._xp.sort(first)]

    def until(self, time: Any = None) -> Snapshot:
        """The graph of the events before `time`, or of all events, whether they have ended or not."""
        return self._window(None, None if time is None else self._clock.tick(time))

    def at(self, time: Any) -> Snapshot:
        """The graph that is alive at `time`: the edges that have begun by then, and have not yet ended."""
        tick = self._clock.tick(time)
        stop = int(np.searchsorted(self._times, tick, side="right"))
        if self._ends is None:
            return self._snapshot(slice(stop))
        return self._snapshot(np.flatnonzero((self._ends[:stop] > tick) | (self._times[:stop] == tick)))

    def between(self, start: Any, end: Any) -> Snapshot:
        """The graph of the events from `start` up to, but not including, `end`, and those that last into it."""
        first, last = self._clock.tick(start), self._clock.tick(end)
        if first > last:
            raise InputError(f"the start {start!r} is after the end {end!r}")
        return self._window(first, last)

    def snapshots(self, every: Any, *, cumulative: bool = False) -> Mapping[Any, Snapshot]:
        """Consecutive windows, by start time, each built when it is asked for.

        `every` is a number in the units of the times, or a duration such as "12h", "30D" or "1M".
        A cumulative snapshot also holds every earlier event.
        """
        return _Windows(self, *self._clock.windows(every), cumulative)

    def _window(self, start: Any, end: Any) -> Snapshot:
        stop = len(self._times) if end is None else int(np.searchsorted(self._times, end))
        if start is None:
            return self._snapshot(slice(stop))
        if self._ends is None:
            return self._snapshot(slice(int(np.searchsorted(self._times, start)), stop))
        return self._snapshot(np.flatnonzero((self._times[:stop] >= start) | (self._ends[:stop] > start)))

    def _snapshot(self, rows: slice | Array) -> Snapshot:
        with beside(self._u):
            rows = rows if isinstance(rows, slice) else self._xp.asarray(rows)
            u, v = self._u[rows], self._v[rows]
            present = self._timeless.copy()
            present[u] = present[v] = True
            position = (self._xp.cumsum(present) - 1).astype(np.int32)
            nodes = self._nodes[to_host(present)]
            weights = None if self._weights is None else self._weights[rows]
            ends = position[u], position[v]
            adjacency = build_adjacency(len(nodes), *ends, weights, self._repeats, directed=self._directed)
            return Snapshot(nodes, adjacency, None, self._lengths)

    def __repr__(self) -> str:
        (first, last), traits = self.span, ", directed" * self._directed
        return f"History({len(self._nodes):,} nodes, {self.n_events:,} events, {first} to {last}{traits})"


class _Windows(Mapping[Any, Snapshot]):
    def __init__(self, history: History, starts: pd.Index, edges: Array, cumulative: bool) -> None:
        self._history, self._starts, self._edges, self._cumulative = history, starts, edges, cumulative

    def __getitem__(self, start: Any) -> Snapshot:
        if start not in self:
            raise KeyError(start)
        window = self._starts.get_loc(self._key(start))
        return self._history._window(None if self._cumulative else self._edges[window], self._edges[window + 1])

    def _key(self, start: Any) -> Any:
        dated = isinstance(self._starts, pd.DatetimeIndex) and isinstance(start, str)
        return pd.to_datetime(start, errors="coerce") if dated else start

    def __contains__(self, start: object) -> bool:
        return self._key(start) in self._starts

    def __iter__(self) -> Iterator[Any]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)

    def __repr__(self) -> str:
        return f"<{len(self):,} snapshots, starting {self._starts[0]} to {self._starts[-1]}>"
