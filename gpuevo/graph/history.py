"""A graph as a sequence of timed edges, and the snapshots cut from it."""

import copy
import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import AnyArray, Array, beside, namespace, to_host
from gpuevo.errors import InputError, number_between, one_of
from gpuevo.graph.adjacency import REPEATS, build_adjacency, pair_keys
from gpuevo.graph.clock import Clock
from gpuevo.graph.direction import oriented
from gpuevo.graph.events import Events, Sense
from gpuevo.graph.growing import Room, Roster, appended
from gpuevo.graph.snapshot import Snapshot
from gpuevo.graph.windows import Windows
from gpuevo.storage.atomic import File
from gpuevo.storage.container import Saved, check_positions, save_parts

_COLUMNS = "u", "v", "weights", "times", "ends", "mirrored"


class History:
    """Edges with times, ordered by time and then by row. Make one with `read_history`.

    A snapshot cut from it holds the nodes of its events, and the nodes that have no event at all.
    """

    def __init__(self, events: Events, repeats: str = "min", time_unit: str | None = None) -> None:
        assert events.times is not None
        if not len(events.times):
            raise InputError("a history needs at least one edge")
        events.report_loops()
        self._repeats, self._unit = (
            one_of("repeats", events.merged_by(repeats), REPEATS),
            time_unit or events.saved_unit,
        )
        self._roster, self._directed = Roster(events.nodes), events.directed
        self._lengths = events.lengths and self._repeats != "count"
        self._reading: dict[str, Any] = {}  # the options that it was read with, for `append`
        self._xp = namespace(events.u)
        if (events.times[1:] < events.times[:-1]).any():
            events = events.take(np.argsort(events.times, kind="stable"))
        self._hold(Room(), {name: column.copy() for name in _COLUMNS if (column := getattr(events, name)) is not None})
        with beside(events.u):
            timeless = self._xp.ones(len(events.nodes), dtype=bool)
            timeless[self._u] = timeless[self._v] = False
            self._timeless = np.flatnonzero(to_host(timeless))

    def _hold(self, room: Room, columns: dict[str, AnyArray]) -> None:
        self._room, self._columns, self._clock = room, columns, Clock(columns["times"], self._unit)
        self._u, self._v, self._times = columns["u"], columns["v"], columns["times"]
        self._weights, self._ends, self._mirrored = (columns.get(name) for name in ("weights", "ends", "mirrored"))
        vars(self).pop("_debuts", None)

    @property
    def nodes(self) -> pd.Index:
        return self._roster.ordered[0]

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

    def snapshots(self, every: Any, *, cumulative: bool = False, window: Any = None) -> Mapping[Any, Snapshot]:
        """Windows, by start time, each built when it is asked for.

        Parameters
        ----------
        every : number or duration
            From one start to the next: in the units of the times, or such as "12h", "30D" or "1M".
        cumulative : bool
            Whether a snapshot also holds every earlier event.
        window : number or duration, optional
            The length of each, if it is not `every`. They end with the first that reaches past the last event.

        Examples
        --------
        >>> from gpuevo import read_history
        >>> days = read_history([("a", "b", 1), ("b", "c", 2), ("c", "d", 4)]).snapshots(1, window=3)
        >>> {start: snapshot.n_edges for start, snapshot in days.items()}
        {1: 2, 2: 2}
        """
        if cumulative and window is not None:
            raise InputError("a cumulative snapshot reaches back to the beginning, so it takes no window=")
        starts, edges = self._clock.windows(every)
        stops = edges[1:] if window is None else self._clock.later(starts, window)
        count = int(np.searchsorted(stops, self._times[-1], side="right")) + 1
        return Windows(self._window, starts[:count], None if cumulative else edges, stops)

    def append(self, data: Any) -> "History":
        """The history with more events. This one stays as it is.

        Parameters
        ----------
        data : path, stream, table or History
            It is read with the options that this history was read with. The cost follows the new rows, unless
            some of them precede the last event.

        Examples
        --------
        >>> from gpuevo import read_history
        >>> read_history([("a", "b", 1)]).append([("b", "c", 5)])
        History(3 nodes, 2 events, 1 to 5)
        """
        from gpuevo.io import read_continuation

        batch = data._events() if isinstance(data, History) else read_continuation(data, self)
        if batch.times is None or not len(batch.times):
            return self
        self._check_continuation(batch)
        batch, longer = batch.take(np.argsort(batch.times, kind="stable")), copy.copy(self)
        longer._roster, numbers = self._roster.including(batch.nodes)
        more = {name: getattr(batch, name) for name in _COLUMNS} | {
            end: numbers[to_host(getattr(batch, end))] for end in "uv"
        }
        more["weights"] = None if batch.weights is None else to_host(batch.weights)
        more["mirrored"] = np.zeros(len(batch.u), bool) if batch.mirrored is None else batch.mirrored
        longer._hold(*appended(self._room, self._columns, more))
        longer._timeless = np.setdiff1d(
            np.append(self._timeless, numbers[numbers >= len(self._roster)]), np.append(more["u"], more["v"])
        )
        if more["times"][0] >= self._times[-1]:
            return longer
        reordered = History(longer._events(), self._repeats, self._unit)
        reordered._reading = self._reading
        return reordered

    def _check_continuation(self, batch: Events) -> None:
        assert batch.times is not None
        for trait, own, other in (
            ("direction", self._directed, batch.directed),
            ("weights", self._weights is not None, batch.weights is not None),
            ("end times", self.has_ends, batch.ends is not None),
            ("dates as times", self._times.dtype.kind == "M", batch.times.dtype.kind == "M"),
        ):
            if own != other:
                haves = (
                    "the history has {}, but the new rows do not"
                    if own
                    else "the new rows have {}, but the history does not"
                )
                raise InputError(f"{haves.format(trait)}; read them alike with read_history, and append that")

    def _events(self) -> Events:
        with beside(self._u):
            columns = self._columns | dict(zip("uv", self._ends_in_order(self._u, self._v), strict=True))
        events = Events(self.nodes, **columns, lengths=self._lengths, directed=self._directed)
        events.loops = 0  # they have been reported
        return events

    def _ends_in_order(self, *numbers: AnyArray) -> list[AnyArray]:
        places = self._roster.ordered[1]
        return [column if places is None else self._xp.asarray(places)[column] for column in numbers]

    def save(self, path: File) -> None:
        """Write it atomically, for `load` or any reader."""
        events = self._events()
        facts = {"directed": self._directed, "lengths": self._lengths, "repeats": self._repeats, "unit": self._unit}
        columns = {name: getattr(events, name) for name in ("nodes", *_COLUMNS)}
        save_parts(path, "History", facts | columns | {"reading": self._reading})

    @classmethod
    def _restored(cls, saved: Saved) -> "History":
        history = cls(oriented(saved_events(saved), None))
        history._reading = saved.fact("reading")
        return history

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
            u, v, timeless = self._ends_in_order(self._u[rows], self._v[rows], self._xp.asarray(self._timeless))
            present = self._xp.zeros(len(self._roster), dtype=bool)
            present[u] = present[v] = present[timeless] = True
            position = (self._xp.cumsum(present) - 1).astype(np.int32)
            nodes = self.nodes[to_host(present)]
            weights = None if self._weights is None else self._weights[rows]
            ends = position[u], position[v]
            adjacency = build_adjacency(len(nodes), *ends, weights, self._repeats, directed=self._directed)
            return Snapshot(nodes, adjacency, None, self._lengths)

    def __repr__(self) -> str:
        (first, last), traits = self.span, ", directed" * self._directed
        return f"History({len(self._roster):,} nodes, {self.n_events:,} events, {first} to {last}{traits})"


def saved_events(saved: Saved) -> Events:
    columns: dict[str, Any] = {name: saved.array(name) for name in _COLUMNS if name in saved}
    events = Events(saved.index("nodes"), **columns, lengths=saved.fact("lengths"))
    events.sense = Sense.DIRECTED if saved.fact("directed") else Sense.UNDIRECTED
    events.saved_repeats, events.saved_unit, events.loops = saved.fact("repeats"), saved.fact("unit"), 0
    if {len(column) for column in columns.values()} != {len(columns["times"])}:
        raise ValueError("the columns differ in length")
    for end in (events.u, events.v):
        check_positions(end, len(events.nodes))
    return events
