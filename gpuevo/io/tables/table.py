"""A table of any origin into events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gpuevo.arrays import Array
from gpuevo.graph.events import Events, Place, Sense, encode_events, nth_row
from gpuevo.io.options import Options
from gpuevo.io.tables import values
from gpuevo.io.tables.roles import Roles, assign_roles
from gpuevo.text import examples

SAMPLE_ROWS = 2000


@dataclass
class Table:
    frame: pd.DataFrame  # its columns are addressed by position
    names: Sequence[Any] | None
    place: Place = nth_row
    sense: Sense = Sense.UNSTATED
    mutual: Array | None = None  # in directed input, the rows that are declared undirected
    spelled: bool = False  # every cell is text as a file spelled it, so "7" means the number

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        return cls(frame.reset_index(drop=True), column_names(frame))

    @classmethod
    def of_arrow(cls, table: Any) -> "Table":
        return cls.of(table.to_pandas(ignore_metadata=True, integer_object_nulls=True))

    def column(self, position: int) -> pd.Series:
        return self.frame.iloc[:, position]

    def events(self, options: Options, nodes: Any = None) -> Events:
        """`nodes` adds labels that may have no edge."""
        roles = assign_roles(self.frame.head(SAMPLE_ROWS), self.names, options)
        ends = [self.column(roles.source), self.column(roles.target)]
        u, v = values.spelled_labels(*ends) if self.spelled else ends
        weights = None
        if roles.weight is not None:
            weights = values.numbers(self.column(roles.weight), "weight", options, self.place)
        events = encode_events(u, v, weights, nodes, self.place)
        events.sense, events.mutual = self.sense, self.mutual
        if roles.time is not None:
            name = self.names[roles.time] if self.names else None
            events.times = values.times(self.column(roles.time), name, options, self.place)
        events.remarks.append(describe(roles, self.names, self.frame.shape[1]))
        return events


def column_names(frame: Any) -> list[Any] | None:
    """None where the columns are merely numbered."""
    names = list(frame.columns)
    return None if names == list(range(len(names))) else names


def describe(roles: Roles, names: Sequence[Any] | None, width: int) -> str:
    used = [f"{role}={names[i] if names else i!r}" for role, i in roles._asdict().items() if i is not None]
    spare = [names[i] if names else i for i in range(width) if i not in roles]
    unused = f", {len(spare)} unused ({examples(spare)})" * bool(spare)
    return f"columns {' '.join(used)}{unused}"
