"""A table of any origin into events."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message
from gpuevo.base.notices import notice
from gpuevo.base.text import counted
from gpuevo.io.damage import Damage
from gpuevo.io.options import Options
from gpuevo.io.tables.cells import values
from gpuevo.io.tables.cells.names import MOST_COMPARED, are_equals, is_row_number, plain
from gpuevo.io.tables.cells.text import as_text
from gpuevo.io.tables.columns import attributes, moments, time_sets, ways
from gpuevo.io.tables.columns.doubts import doubts, refuse_absurd
from gpuevo.io.tables.columns.lifetimes import read_lifetimes
from gpuevo.io.tables.columns.reading import OtherRoles, in_one_line, meaning_of
from gpuevo.io.tables.columns.roles import Roles, assign_roles
from gpuevo.io.tables.fingerprint import fingerprint
from gpuevo.rows.events import Events, Place, RowError, Sense, encode_events, nth_row
from gpuevo.rows.meaning import BY_CELLS, NAMED, RECOGNISED

SAMPLE_ROWS = 2000


@dataclass
class Table:
    """Cells with a row for each edge, and what their format says about them."""

    frame: pd.DataFrame  # its columns are addressed by position
    names: Sequence[Any] | None
    place: Place = nth_row
    sense: Sense = Sense.UNSTATED
    mutual: Array | None = None  # in directed input, the rows that are declared undirected
    back_weights: Array | None = None  # as in `Events`
    bounds: Array | None = None  # likewise
    damage: Damage | None = None  # what was found while the cells were parsed
    actions: int | None = None  # the column that says whether a row adds or removes, if the format does
    taken: OtherRoles = field(default_factory=dict)  # columns that have already served
    spelled: bool = False  # every cell is text as a file spelled it, so "7" means the number
    header: Sequence[Any] | None = None  # the names as the input has them, if some have been replaced
    names_are_declared: bool = False  # by the format, and not by a header

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        return cls(frame.reset_index(drop=True), column_names(frame))

    @classmethod
    def of_arrow(cls, table: Any) -> "Table":
        return cls.of(table.to_pandas(ignore_metadata=True, integer_object_nulls=True))

    def column(self, position: int) -> pd.Series:
        return self.frame.iloc[:, position]

    def take(self, rows: Array) -> "Table":
        by_row = {"mutual": self.mutual, "back_weights": self.back_weights, "bounds": self.bounds}
        taken: dict[str, Any] = {name: column[rows] for name, column in by_row.items() if column is not None}
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(self, frame=frame, place=lambda row: self.place(int(rows[row])), **taken)

    def _with_cells(self, columns: dict[int, Any], **changes: Any) -> "Table":
        frame = self.frame.copy(deep=False)
        for position, cells in columns.items():
            frame.isetitem(position, cells)
        return replace(self, frame=frame, **changes)

    def _serving(self, columns: Sequence[int], role: str, why: str) -> "Table":
        return replace(self, taken={**self.taken, **dict.fromkeys(columns, (role, why))})

    def events(self, options: Options, nodes: Any = None) -> Events:
        """`nodes` adds labels that may have no edge."""
        table, options = self._with_time_sets_spelled_out(options)
        table = table._with_whole_times(options)
        action = table.actions
        if action is None:
            action = moments.action_column(table.frame.head(SAMPLE_ROWS), table.names, options)
        if action is not None:
            table = table._serving([action], "adds or removes", BY_CELLS)
        sample = table.frame.head(SAMPLE_ROWS)
        if options.where:
            table = table.take(np.flatnonzero(attributes.matching_rows(table.frame, table.names, options)))
            sample = table.frame.head(SAMPLE_ROWS) if len(table.frame) else sample
        table, roles = table._with_roles(sample, options, ordered=action is not None)
        if action is not None and roles.weight is not None:
            table = table._with_weights_for_removals(roles.weight, action)
        damage = self.damage or Damage(options)
        table, events = table._read_sound_rows(roles, options, nodes, damage)
        refuse_absurd(table.names, roles, events, options)
        table._describe(events, roles, options)
        damage.report(events.remarks)
        for doubt in doubts(table.frame.head(SAMPLE_ROWS), table.names, roles, events, options):
            notice(doubt)
        if action is None:
            return events
        removes = table._removes(action)
        events.rows_are_events = True
        events.remarks.append(f"{counted(removes.sum(), 'row')} removed an edge")
        return moments.ended_by(events, removes, options)

    def _with_roles(self, sample: pd.DataFrame, options: Options, ordered: bool) -> tuple["Table", Roles]:
        table = self
        found = ways.find_ways(self.frame, self.names) if self.names and self.sense is Sense.UNSTATED else None
        if found is not None:
            table = table._serving([found.column], "direction", RECOGNISED)
        if found is not None and found.costs is not None:  # a closed way's negative cost says nothing against them
            sample = sample.copy()
            sample.isetitem(found.costs, sample.iloc[:, found.costs].pipe(as_text).str.lstrip("-"))
        roles = assign_roles(sample, self.names, options, list(table.taken), ordered)
        if found is not None and found.column not in (roles.source, roles.target):
            table = table._with_ways(found, roles)
        return table, roles

    def _with_ways(self, found: ways.Ways, roles: Roles) -> "Table":
        """Rows that only run backward are turned round, two-way rows are marked, and closed ones go."""
        assert self.names is not None
        u, v = self.column(roles.source), self.column(roles.target)
        turned = found.ways == ways.BACKWARD
        mutual = found.ways == ways.BOTH
        if plain(self.names[found.column]) == "oneway" and ways.lists_both_ways(u[mutual], v[mutual]):
            return replace(self, sense=Sense.ARCS)
        sense = Sense.UNDIRECTED if mutual.all() and found.costs is None else Sense.DIRECTED
        cells = {roles.source: u.mask(turned, v), roles.target: v.mask(turned, u)} if turned.any() else {}
        back_weights = None
        if found.costs is not None and found.costs == roles.weight:
            cells[found.costs] = self.column(found.costs).mask(turned, self.column(found.column))
            back_weights = ways.costs_in(self.column(found.column))
        table = self._with_cells(cells, sense=sense, mutual=mutual, back_weights=back_weights)
        if found.ways.all():
            return table
        notice(f"{counted(np.sum(found.ways == 0), 'row')} with a negative cost both ways gave no edge")
        return table.take(np.flatnonzero(found.ways))

    def _removes(self, action: int) -> Array:
        return np.asarray(self.column(action).pipe(as_text).str.lower().isin([*moments.REMOVING, "-1"]))

    def _with_weights_for_removals(self, weight: int, action: int) -> "Table":
        """A row that removes an edge needs no weight, so it gets one that will not be used."""
        column = self.column(weight)
        blank = self._removes(action) & (column.isna() | (column == ""))
        return self._with_cells({weight: column.mask(blank, "1" if isinstance(column.dtype, pd.StringDtype) else 1)})

    def _with_whole_times(self, options: Options) -> "Table":
        """A time that is spread over several columns takes the place of the first."""
        if not self.names or options.time is not None or not (options.timed or self.frame.shape[1] > 3):
            return self
        table = self
        names = list(self.names)
        asked = {plain(wish) for wish in options.named_columns}
        for name, cells, parts in moments.joined_times(self.frame, self.names):
            if asked.isdisjoint(plain(spelling) for part in parts for spelling in (part, self.names[part])):
                names[parts[0]] = name
                table = table._with_cells({parts[0]: cells}, names=names, header=self.names)
                table = table._serving(parts[1:], "part of the time", RECOGNISED)
        return table

    def _with_time_sets_spelled_out(self, options: Options) -> tuple["Table", Options]:
        """A row for each spell of a time set, with its start in that column and its end in a new one."""
        column = (
            time_sets.time_set_column(self.frame, self.names, options.time) if self.names and options.timed else None
        )
        if column is None or self.names is None:
            return self, options
        spells = time_sets.spells_in(self.column(column), self.names[column])
        table = self.take(spells["row"].to_numpy())._with_cells({column: spells["start"]})
        table.frame = pd.concat([table.frame, spells["end"]], axis=1, ignore_index=True)
        table.names = [*self.names, f"{self.names[column]} (its ends)"]
        table.bounds = spells["bounds"].to_numpy(np.uint8)
        return table, replace(options, time=column, end=len(self.names) if options.end is None else options.end)

    def _read_sound_rows(self, roles: Roles, options: Options, nodes: Any, damage: Damage) -> tuple["Table", Events]:
        table = self
        while True:
            try:
                return table, table._read(roles, options, nodes)
            except RowError as error:
                bad = np.asarray(error.rows)
                if bad.all():  # then skipping them is no advice
                    raise InputError(Message("every row is damaged: " if damage.skipping else "", error)) from None
                damage.found_rows(error, table.place)
                table = table.take(np.flatnonzero(~bad))

    def _read(self, roles: Roles, options: Options, nodes: Any) -> Events:
        ends = [self.column(roles.source), self.column(roles.target)]
        u, v = values.spelled_ends(*ends) if self.spelled else ends
        if options.bipartite and nodes is None:  # a graph that lists its nodes has told them apart
            u, v = values.on_sides(u, v)
        weights = None
        if roles.weight is not None:
            weights = values.weights(self.column(roles.weight), options, self.place)
        events = encode_events(u, v, weights, nodes, self.place, options.wording)
        values.report_rounded_floats(*ends)
        events.sense = self.sense
        events.mutual = self.mutual
        events.back_weights = self.back_weights
        if roles.time is not None and not len(self.frame) and options.where:
            events.times = np.empty(0)
        elif roles.time is not None:
            starts, stops = ((self.column(i).rename(self.names and self.names[i]) if i is not None else None)
                             for i in (roles.time, roles.end))  # fmt: skip
            events.times, events.ends, events.bounds = read_lifetimes(starts, stops, self.bounds, options, self.place)
        return events

    def _describe(self, events: Events, roles: Roles, options: Options) -> None:
        """Give the events their attributes and their meaning."""
        width = self.frame.shape[1]
        others = dict(self.taken)
        others |= dict.fromkeys(attributes.filter_positions(options.where, self.names, width), ("filter", NAMED))
        spare = [i for i in range(width) if i not in roles.columns.values() and i not in self.taken]
        kept = attributes.kept_positions(options.keep, self.names, width, spare)
        others |= dict.fromkeys(kept, ("attribute", NAMED))
        if kept:
            events.attributes = attributes.attributes_at(self.frame, self.names, kept, self.spelled)
        events.meaning = meaning_of(roles, others, self.header or self.names, width, options, self.names_are_declared)
        of_edges = roles.source, roles.target, roles.weight
        rest = [i for i in range(width) if i not in of_edges and not (self.names and is_row_number(self.names[i]))]
        events.mean(fingerprint=fingerprint(self.frame, rest[:MOST_COMPARED], events.u, events.v))
        events.remarks.append(in_one_line(events.meaning.reading))
        events.rows_are_events = "time" in roles.why
        if events.sense is Sense.UNSTATED and events.rows_are_events and self._looks_like_contacts(roles):
            events.sense = Sense.CONTACTS

    def _looks_like_contacts(self, roles: Roles) -> bool:
        """Meetings are written as "time i j", or with ends such as person1 and person2."""
        if self.names:
            return are_equals(self.names[roles.source], self.names[roles.target])
        return (roles.source, roles.target) == (1, 2) and 0 not in roles.spare


def column_names(frame: Any) -> list[Any] | None:
    """None where the columns are merely numbered."""
    names = list(frame.columns)
    return None if names == list(range(len(names))) else names
