"""What is known about a graph beyond its edges: what its weights are, who its nodes are, and how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError, Message
from gpuevo.base.repeats import UNSTATED_REPEATS
from gpuevo.base.storage.container import Parts, Saved, frame_parts
from gpuevo.base.storage.values import from_json, to_json
from gpuevo.rows.labels import as_index, extended, find, locate

LENGTH = "length"
STRENGTH = "strength"
ROWS = "rows"  # the name of weights that count rows
MOST_NOTICES = 40  # that a graph keeps, however many batches it grows by


def merging(repeats: str, weight_kind: str | None) -> str:
    """How the rows of one pair merge. Strengths add up, unless the user has said otherwise."""
    return "sum" if repeats is UNSTATED_REPEATS and weight_kind == STRENGTH else str(repeats)


# Why a column got its role.
NAMED = "named by the user"
DECLARED = "declared by the format"
RECOGNISED = "recognised by its header"
GUESSED = "guessed from its place"
BY_CELLS = "guessed from its cells"
UNUSED = "unused"  # the role of a column that has none


class Column(NamedTuple):
    """What became of one column of the input."""

    column: Any  # its name, or its position
    role: str
    why: str


@dataclass(frozen=True, eq=False)
class Meaning:
    """Nodes go by their labels here, so one of these serves every window and every edit of a graph."""

    weight_kind: str | None = None  # only the user says which
    weight_name: Any = None
    called_lengths: bool = False  # by the input, which changes no number but can draw a notice
    node_data: pd.DataFrame | None = None  # it may have more nodes than the graph, or fewer
    terminals: pd.Index | None = None  # None if nothing was said about them
    reading: tuple[Column, ...] = ()
    notices: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # of the reader, by which more rows are read alike
    period: tuple[Any, Any] | None = None  # of a window of a history: its first tick and its end, either may be None
    fingerprint: str = ""  # of the input's other cells, such as dates, by which a watch tells two batches apart

    def merged_by(self, repeats: str) -> "Meaning":
        """What the weights are once the rows of each pair have been merged that way."""
        if repeats != "count":
            return self
        if self.weight_kind == LENGTH:
            raise InputError("repeats='count' would replace the lengths by counts; strength=True counts the rows")
        return replace(self, weight_name=ROWS, called_lengths=False)

    def inverted(self) -> "Meaning":
        """With the reciprocal of every weight."""
        kind = {LENGTH: STRENGTH, STRENGTH: LENGTH, None: None}[self.weight_kind]
        name = self.weight_name
        if isinstance(name, str):
            name = name.removeprefix("1/") if name.startswith("1/") else f"1/{name}"
        return replace(self, weight_kind=kind, weight_name=name, called_lengths=False)

    def with_node_data(self, table: pd.DataFrame | None) -> "Meaning":
        """With the values of `table` too, which replace any that the same nodes had under the same names."""
        if table is None or table.empty:
            return self
        if self.node_data is None:
            return replace(self, node_data=table)
        labels, _ = extended(self.node_data.index, table.index)
        old, new = rows_by_label(self.node_data, labels), rows_by_label(table, labels)
        columns = dict(old.items())
        for name, column in new.items():
            columns[name] = column.combine_first(old[name]) if name in old and column.hasnans else column
        return replace(self, node_data=pd.DataFrame({name: column.array for name, column in columns.items()}, labels))

    def joined(self, later: "Meaning") -> "Meaning":
        """Of a graph that goes on with the rows of a `later` batch."""
        terminals = self.terminals
        if later.terminals is not None:
            terminals = later.terminals if terminals is None else extended(terminals, later.terminals)[0]
        notices = tuple(dict.fromkeys([*self.notices, *later.notices][:MOST_NOTICES]))
        return replace(self.with_node_data(later.node_data), terminals=terminals, notices=notices)

    def relabelled(self, old: pd.Index, new: pd.Index) -> "Meaning":
        """For the nodes `old` under the labels `new`."""
        node_data = None if self.node_data is None else rows_by_label(self.node_data, old).set_axis(new)
        terminals = None if self.terminals is None else new[find(self.terminals, old) >= 0]
        return replace(self, node_data=node_data, terminals=terminals)

    def parts(self) -> Parts:
        notices = [[text, getattr(text, "brief", None)] for text in self.notices]
        parts = {
            "lengths": self.called_lengths,
            "weight_kind": self.weight_kind,
            "weight_name": _plain(self.weight_name),
        }
        parts |= {"columns": [[_plain(name), *rest] for name, *rest in self.reading], "notices": notices}
        parts["period"] = to_json(self.period)
        parts["fingerprint"] = self.fingerprint
        return parts | {"terminals": self.terminals} | frame_parts("node_data", self.node_data)

    @classmethod
    def restored(cls, saved: Saved) -> "Meaning":
        """A file of version 1 says only whether its weights are called lengths."""
        node_data = saved.frame("node_data")
        if node_data is not None and not node_data.index.is_unique:
            raise ValueError("a node has two rows of attributes")
        period = from_json(saved.fact_or("period", "null"))
        return cls(
            period=period
            and tuple(tick.to_datetime64() if isinstance(tick, pd.Timestamp) else tick for tick in period),
            weight_kind={LENGTH: LENGTH, STRENGTH: STRENGTH, None: None}[saved.fact_or("weight_kind", None)],
            weight_name=saved.fact_or("weight_name", None),
            called_lengths=saved.fact("lengths"),
            fingerprint=saved.fact_or("fingerprint", ""),
            node_data=node_data,
            terminals=saved.index("terminals") if "terminals" in saved else None,
            reading=tuple(Column(*row) for row in saved.fact_or("columns", [])),
            notices=tuple(Message(text, brief) for text, brief in saved.fact_or("notices", [])),
        )


def _plain(name: Any) -> Any:
    return name if name is None or isinstance(name, int | str) else str(name)


def rows_at(table: pd.DataFrame, places: np.ndarray) -> pd.DataFrame:
    """The rows at those places, numbered from 0, with missing values for -1. Whole numbers stay whole."""
    table = table.reset_index(drop=True)
    if (places < 0).any():
        nullable = {"b": "boolean", "i": "Int64"}
        table = table.astype({name: nullable.get(dtype.kind, dtype) for name, dtype in table.dtypes.items()})
    return table.reindex(places).reset_index(drop=True)


def rows_by_label(table: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    return rows_at(table, find(table.index, labels)).set_axis(labels)


class Described:
    """What a `Snapshot` and a `History` both tell of their meaning."""

    _meaning: Meaning

    @property
    def nodes(self) -> pd.Index:
        raise NotImplementedError

    def _meaning_instead(self, meaning: Meaning) -> Self:
        raise NotImplementedError

    @property
    def weight_kind(self) -> str | None:
        """Either "length" or "strength", if it was read with that option. With None, weights are taken as they are."""
        return self._meaning.weight_kind

    @property
    def weight_name(self) -> Any:
        """The column that the weights came from, or "rows" if they count rows."""
        return self._meaning.weight_name

    @property
    def reading(self) -> pd.DataFrame:
        """Each column of the input, its role, and why it got that."""
        return pd.DataFrame(list(self._meaning.reading), columns=list(Column._fields))

    @property
    def notices(self) -> list[str]:
        """What its reading drew attention to."""
        return list(map(str, self._meaning.notices))

    @property
    def node_data(self) -> pd.DataFrame:
        """The nodes' attributes, by label and in the order of `nodes`."""
        if self._meaning.node_data is None:
            return pd.DataFrame(index=self.nodes)
        return rows_by_label(self._meaning.node_data, self.nodes)

    @property
    def terminals(self) -> pd.Index:
        """The nodes at which a path may start or end, but which it may not pass through."""
        if self._meaning.terminals is None:
            return self.nodes[:0]
        return self.nodes[find(self._meaning.terminals, self.nodes) >= 0]

    def with_terminals(self, nodes: Any) -> Self:
        """The same graph with just these terminals. An empty list lets paths pass through every node.

        Examples
        --------
        >>> from gpuevo import distances, read_snapshot
        >>> distances(read_snapshot([("a", "b"), ("b", "c")]).with_terminals(["b"]), ["a"]).tolist()
        [[0.0, 1.0, inf]]
        """
        chosen = self.nodes[np.unique(locate(self.nodes, as_index(nodes)))]
        return self._meaning_instead(replace(self._meaning, terminals=chosen))

    def with_node_data(self, table: Any, *, encoding: str | None = None) -> Self:
        """The same graph with more attributes of its nodes.

        Parameters
        ----------
        table : path, frame, Series or mapping
            A row for each node. Its ids are in the index, or in the column that matches the nodes best.
        encoding : str, optional
            A file's code page.

        Examples
        --------
        >>> from gpuevo import read_snapshot
        >>> read_snapshot([(1, 2)]).with_node_data({"id": [2, 1], "name": ["Bo", "Ann"]}).node_data["name"].tolist()
        ['Ann', 'Bo']
        """
        from gpuevo.io.nodes import read_node_data

        return self._meaning_instead(self._meaning.with_node_data(read_node_data(table, self.nodes, encoding)))


def beside(edges: pd.DataFrame, attributes: pd.DataFrame) -> pd.DataFrame:
    """Both tables' columns, row by row. An attribute that is named like one of ours is marked as kept."""
    names = {name: f"{name} kept" for name in attributes if name in edges}
    return pd.concat([edges, attributes.rename(columns=names).set_axis(edges.index)], axis=1)
