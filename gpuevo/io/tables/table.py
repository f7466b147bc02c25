"""A table of any origin into events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.errors import InputError, notice
from gpuevo.graph.events import Events, Place, RowError, Sense, encode_events, nth_row
from gpuevo.graph.lifetimes import ends_as, forever, times_as
from gpuevo.io.damage import SHOWN, Damage
from gpuevo.io.options import Options
from gpuevo.io.tables import moments, values
from gpuevo.io.tables.cells import as_text
from gpuevo.io.tables.doubts import doubts
from gpuevo.io.tables.names import is_duration, is_length
from gpuevo.io.tables.roles import Roles, assign_roles
from gpuevo.text import counted, examples

SAMPLE_ROWS = 2000


@dataclass
class Table:
    """Cells with a row for each edge, and what their format says about them."""

    frame: pd.DataFrame  # its columns are addressed by position
    names: Sequence[Any] | None
    place: Place = nth_row
    sense: Sense = Sense.UNSTATED
    mutual: Array | None = None  # in directed input, the rows that are declared undirected
    damage: Damage | None = None  # what was found while the cells were parsed
    actions: int | None = None  # the column that says whether a row adds or removes, if the format does
    absorbed: Sequence[int] = ()  # columns that have become part of another
    spelled: bool = False  # every cell is text as a file spelled it, so "7" means the number

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        return cls(frame.reset_index(drop=True), column_names(frame))

    @classmethod
    def of_arrow(cls, table: Any) -> "Table":
        return cls.of(table.to_pandas(ignore_metadata=True, integer_object_nulls=True))

    def column(self, position: int) -> pd.Series:
        return self.frame.iloc[:, position]

    def without(self, rows: Array) -> "Table":
        kept = np.flatnonzero(~rows)
        mutual = None if self.mutual is None else self.mutual[kept]
        frame = self.frame.iloc[kept].reset_index(drop=True)
        return replace(self, frame=frame, mutual=mutual, place=lambda row: self.place(int(kept[row])))

    def events(self, options: Options, nodes: Any = None) -> Events:
        """`nodes` adds labels that may have no edge."""
        table = self._with_one_time(options)
        damage = self.damage or Damage(options)
        sample = table.frame.head(SAMPLE_ROWS)
        action = moments.action_column(sample, table.names, options) if table.actions is None else table.actions
        roles = assign_roles(
            sample, table.names, options, [*table.absorbed, *([] if action is None else [action])], action is not None
        )
        if action is not None and roles.weight is not None:
            table = table._with_weights_for_removals(roles.weight, action)
        while True:
            try:
                events = table._read(roles, options, nodes)
                break
            except RowError as error:
                bad = np.asarray(error.rows)
                damage.found(error, int(bad.sum()), map(table.place, np.flatnonzero(bad)[1:SHOWN].tolist()))
                if bad.all():
                    raise InputError(f"every row is damaged: {error}") from None
                table = table.without(bad)
        events.remarks.append(describe(roles, table.names, table.frame.shape[1], table.absorbed))
        damage.report(events.remarks)
        for doubt in doubts(table.frame.head(SAMPLE_ROWS), table.names, roles, events, options):
            notice(doubt)
        if action is None:
            return events
        removes = table._removes(action)
        events.remarks.append(f"{counted(removes.sum(), 'row')} removed an edge")
        return moments.ended_by(events, removes, options)

    def _removes(self, action: int) -> Array:
        return np.asarray(self.column(action).pipe(as_text).str.lower().isin([*moments.REMOVING, "-1"]))

    def _with_weights_for_removals(self, weight: int, action: int) -> "Table":
        """A row that removes an edge needs no weight, so it gets one that will not be used."""
        column = self.column(weight)
        frame = self.frame.copy(deep=False)
        blank = self._removes(action) & (column.isna() | (column == ""))
        frame.isetitem(weight, column.mask(blank, "1" if isinstance(column.dtype, pd.StringDtype) else 1))
        return replace(self, frame=frame)

    def _with_one_time(self, options: Options) -> "Table":
        joined = moments.joined_time(self.frame, self.names) if self.names and options.time is None else None
        if joined is None or self.names is None:
            return self
        moment, parts = joined
        frame = self.frame.copy(deep=False)
        names = list(self.names)
        frame.isetitem(parts[0], moment)
        names[parts[0]] = "date"
        return replace(self, frame=frame, names=names, absorbed=parts[1:])

    def _read(self, roles: Roles, options: Options, nodes: Any) -> Events:
        ends = [self.column(roles.source), self.column(roles.target)]
        u, v = values.spelled_labels(*ends) if self.spelled else ends
        if options.bipartite and nodes is None:  # a graph that lists its nodes has told them apart
            u, v = values.on_sides(u, v)
        weights = None
        if roles.weight is not None:
            weights = values.numbers(self.column(roles.weight), "weight", options, self.place)
        events = encode_events(u, v, weights, nodes, self.place)
        events.sense = self.sense
        events.mutual = self.mutual
        name = self.names[roles.weight] if self.names and roles.weight is not None else ""
        events.lengths = is_length(name) or is_duration(name)
        if roles.time is not None:
            events.times = values.times(
                self.column(roles.time), self.names and self.names[roles.time], options, self.place
            )
        if roles.end is not None and events.times is not None:
            events.times, events.ends = self._lifetimes(roles.end, events.times, options)
        return events

    def _lifetimes(self, position: int, starts: Array, options: Options) -> tuple[Array, Array]:
        """The starts and the ends, in one type. An edge without an end lasts for ever."""
        column = self.column(position)
        given = starts[:0]
        open_ = (
            column.isna() | column.pipe(as_text).str.lower().isin(["", "inf", "infinity", "na", "null", "present"])
        ).to_numpy()
        if not open_.all():
            closed = self.without(open_)
            name = self.names and self.names[position]
            try:
                given = values.times(closed.column(position), name, options, closed.place)
            except RowError as error:
                error.rows = np.isin(np.arange(len(starts)), np.flatnonzero(~open_)[np.asarray(error.rows)])
                raise
            if (given.dtype.kind == "M") != (starts.dtype.kind == "M"):
                raise InputError(
                    "the starts and the ends are not both dates or both numbers; end=False ignores the ends"
                )
        starts = times_as(starts, np.result_type(starts, given))
        ends = np.full(len(starts), forever(starts.dtype))
        ends[~open_] = ends_as(given, starts.dtype)
        if (early := ends < starts).any():
            raise RowError.of(early, self.place, "the edge ends before it starts (end=False ignores the ends)")
        return starts, ends


def column_names(frame: Any) -> list[Any] | None:
    """None where the columns are merely numbered."""
    names = list(frame.columns)
    return None if names == list(range(len(names))) else names


def describe(roles: Roles, names: Sequence[Any] | None, width: int, absorbed: Sequence[int]) -> str:
    used = [f"{role}={names[i] if names else i!r}" for role, i in roles.columns.items()]
    spare = [names[i] if names else i for i in range(width) if i not in roles.columns.values() and i not in absorbed]
    unused = f", {len(spare)} unused ({examples(spare)})" if spare else ""
    return f"columns {' '.join(used)}{unused}"
