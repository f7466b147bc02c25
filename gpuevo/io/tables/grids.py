"""Tables that are matrices: a row for each source and a column for each target."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, namespace
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice
from gpuevo.base.text import examples
from gpuevo.io.options import Options
from gpuevo.io.tables.cells import values
from gpuevo.io.tables.cells.layout import NUMBER, column_of_labels
from gpuevo.io.tables.cells.names import is_identifier, is_length, paired_ends, role_of
from gpuevo.io.tables.cells.text import as_text
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events, Sense, encode_events
from gpuevo.rows.meaning import BY_CELLS, DECLARED, UNUSED, Column

SAMPLE = 50  # rows and columns
MOST_BESIDE = 8  # columns of a matrix that are not its cells
WIDEST_LIST = 6  # an edge list of numbers alone seldom has more columns


def read_table(table: Table, options: Options) -> Events:
    """As a matrix if it is plainly one, or is said to be; otherwise as a list of edges."""
    asked = options.format == "matrix"
    if not asked and (options.format or options.named_columns):
        return table.events(options)
    frame = table.frame
    names = table.names
    if names and (side := _labels_elsewhere(table)):
        labels = set(table.column(side).pipe(as_text).str.casefold())
        kept = [column for column, name in enumerate(names) if column != side and str(name).casefold() in labels]
        if others := [name for column, name in enumerate(names) if column != side and column not in kept]:
            notice(f"beside the matrix and its labels, these columns were left out: {examples(others)}")
        return read_grid(
            replace(table, frame=frame.iloc[:, kept]), table.column(side), [names[i] for i in kept], options
        )
    if (
        names
        and (asked or _side_repeats_the_header(table) or _has_labels_down_the_side(table))
        and not (asked and len(frame) == len(names))
    ):
        return read_grid(replace(table, frame=frame.iloc[:, 1:]), table.column(0), names[1:], options)
    if asked or _is_bare_matrix(table, options):
        if not asked and frame.shape[1] <= 3:
            notice(
                "the table was read as an adjacency matrix; ",
                option("format", "edgelist"),
                " reads it as a list of edges",
            )
        return read_grid(table, names, names, options)
    return table.events(options)


def _numbers(cells: pd.DataFrame) -> Array | None:
    """Of the top left corner, with 0 for an empty cell."""
    text = (
        pd.Series(cells.iloc[:SAMPLE, :SAMPLE].to_numpy(object).ravel())
        .pipe(as_text)
        .fillna("")
        .replace({"": "0", "NA": "0"})
    )
    if not len(text) or not text.str.fullmatch(NUMBER.pattern).all():
        return None
    return np.asarray(text.str.replace(",", ".").astype(float)).reshape(min(len(cells), SAMPLE), -1)


def names_an_edge_list(names: Sequence[Any]) -> bool:
    return {"source", "target"} <= set(map(role_of, names[:SAMPLE])) or (
        len(names) <= SAMPLE and paired_ends(names) is not None
    )


def _side_repeats_the_header(table: Table) -> bool:
    """But for a label or two. That marks a matrix even if some of its cells are damaged."""
    names = [str(name) for name in table.names or ()]
    if len(names) < 4 or abs(len(names) - 1 - len(table.frame)) > 1 or names_an_edge_list(names):
        return False
    side = table.column(0).pipe(as_text)
    common = (side.isin(names) & ~side.str.fullmatch(NUMBER.pattern)).sum()
    cells = pd.Series(table.frame.iloc[:SAMPLE, 1:SAMPLE].to_numpy(object).ravel()).pipe(as_text).fillna("")
    numeric = cells.str.fullmatch(NUMBER.pattern) | (cells == "")
    return bool(side.is_unique and common >= max(3, len(side) - 1) and numeric.mean() >= 0.5)


def _labels_elsewhere(table: Table) -> int | None:
    rows, width = table.frame.shape
    if not table.names or not rows <= width <= rows + MOST_BESIDE:
        return None
    names = list(map(str, table.names))
    words = {name.casefold() for name in names if not NUMBER.fullmatch(name)}
    if not any(str(cell).casefold() in words for cell in table.frame.iloc[:3, 1:].to_numpy().ravel()):
        return None
    return column_of_labels(names, table.frame.pipe(as_text).fillna("").to_numpy().tolist())


def _remark_on_labels(rows: pd.Series, columns: pd.Series) -> None:
    first, second = ({str(label) for label in side} for side in (rows, columns))
    for label in {str(side.iloc[-1]) for side in (rows, columns) if len(side)}:
        if label.casefold() in ("total", "totals", "sum", "all", "grand total"):
            notice(f"the matrix ends in {label!r}, which was read as a node; remove it if it holds sums")
    if first != second and {label.casefold() for label in first} == {label.casefold() for label in second}:
        notice("the labels of the matrix's rows and columns differ in case, so they were read as different nodes")


def _has_labels_down_the_side(table: Table) -> bool:
    assert table.names is not None
    names = table.names
    width = len(table.names)
    if width < 3 or not len(table.frame) or (width < len(table.frame) and names_an_edge_list(names)):
        return False
    side = table.column(0).head(10_000).pipe(as_text)
    cells = _numbers(table.frame.iloc[:, 1:])
    if cells is None or not side.is_unique:
        return False
    if len(table.frame) == width - 1 and set(side) == set(map(str, names[1:])):
        return True
    if names_an_edge_list(names) or any(
        role_of(name) or is_length(name) for name in names[:SAMPLE] if len(str(name)) > 1
    ):
        return False
    mostly_empty = (cells == 0).mean() >= 0.25
    if side.str.fullmatch(NUMBER.pattern).all():
        return mostly_empty and width > WIDEST_LIST
    return names[0] == "" or (mostly_empty and not any(map(is_identifier, names[1:])))


def _is_bare_matrix(table: Table, options: Options) -> bool:
    rows, width = table.frame.shape
    if width < 3 or (rows != width and table.names):
        return False
    cells = _numbers(table.frame)
    if cells is None or (table.names and names_an_edge_list(table.names)):
        return False
    if rows != width:  # as a list, its first two columns would name only the nodes 0 and 1
        return rows > 2 and bool(np.isin(cells, (0, 1)).all()) and (width > 3 or bool(options.bipartite))
    hollow = not cells.diagonal().any()
    symmetric = bool((cells == cells.T).all())
    binary = bool(np.isin(cells, (0, 1)).all())
    if width == 3:
        return not options.timed and (binary or (hollow and symmetric))
    return hollow or symmetric or binary or width > WIDEST_LIST


def read_grid(table: Table, rows: Any, columns: Any, options: Options) -> Events:
    """`rows` and `columns` are the labels, or None. An empty cell, or a zero, is no edge."""
    if options.timed:
        raise InputError("a matrix has no times, so this is one snapshot and not a history")
    options.refuse_attributes("a matrix")
    height, width = table.frame.shape
    cells = pd.Series(table.frame.to_numpy(object if table.spelled else None).ravel())
    cells = cells.mask(cells.isin(["", "NA"]), "0") if table.spelled else cells.fillna(0)
    weights = values.weights(cells, options, lambda cell: table.place(cell // width))
    filled = np.flatnonzero(weights)
    if rows is None and height != width and not options.bipartite:
        raise InputError(
            Message(
                f"this is a matrix of {height} by {width}; ",
                option("bipartite", True),
                " reads its rows and columns as two sides",
            )
        )
    sides = [
        pd.Series(np.arange(count) if labels is None else list(labels))
        for labels, count in ((rows, height), (columns, width))
    ]
    if table.spelled and rows is not None:
        sides = [pd.Series(side) for side in values.spelled_labels(*(side.pipe(as_text) for side in sides))]
    for side in sides:
        if not side.is_unique:
            raise InputError(f"the matrix has the label {side[side.duplicated()].tolist()[0]!r} twice")
    _remark_on_labels(*sides)
    sides = values.on_sides(*sides) if options.bipartite else sides
    u, v = sides[0].iloc[filled // width], sides[1].iloc[filled % width]
    used = options.weight is not False and bool((weights[filled] != 1).any())
    events = encode_events(
        u,
        v,
        weights[filled] if used else None,
        pd.concat(sides),
        lambda i: table.place(int(filled[i] // width)),
        options.wording,
    )
    events.remarks.append(f"a matrix of {height} by {width}")
    events.mean(reading=matrix_reading(used, DECLARED if options.format else BY_CELLS))
    if len(events.nodes) == height + width:  # two sides, so each edge is there once
        return events
    return without_mirror(events, weights[filled])


def matrix_reading(weighted: bool, why: str) -> tuple[Column, ...]:
    roles = {"rows": "source", "columns": "target", "cells": "weight" if weighted else UNUSED}
    return tuple(Column(f"the matrix's {part}", role, why) for part, role in roles.items())


def without_mirror(events: Events, weights: Any) -> Events:
    """A symmetric matrix holds each edge once, not as a repeated pair."""
    xp = namespace(weights)
    u = events.u.astype(np.int64)
    v = events.v.astype(np.int64)
    forward = xp.argsort(u << 32 | v)
    backward = xp.argsort(v << 32 | u)
    if not bool(
        ((u[forward] == v[backward]) & (v[forward] == u[backward]) & (weights[forward] == weights[backward])).all()
    ):
        events.sense = Sense.DIRECTED
        return events
    upper = u <= v
    kept = None if events.weights is None else events.weights[upper]
    return replace(events, u=events.u[upper], v=events.v[upper], weights=kept, sense=Sense.UNDIRECTED)
