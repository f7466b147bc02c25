"""The steps of reading, the same for every input: its rows, what the options say of them, and then the graph."""

import re
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gpuevo.base.arrays import beside, namespace
from gpuevo.base.errors import InputError, Message, notice, recording
from gpuevo.base.text import brief, counted, examples
from gpuevo.graph.history import History
from gpuevo.graph.snapshot import Snapshot, merged_rows, snapshot_of
from gpuevo.io.files import read_file
from gpuevo.io.options import COLUMNS, Options, is_given
from gpuevo.io.source import is_file
from gpuevo.io.tables.cells.names import plain
from gpuevo.io.tables.columns.attributes import chosen_again
from gpuevo.rows.direction import oriented
from gpuevo.rows.events import Events
from gpuevo.rows.labels import as_index, refusing_surrogates, renamed
from gpuevo.rows.meaning import DECLARED, NAMED, ROWS, STRENGTH, Column, rows_by_label

Graph = TypeVar("Graph", Snapshot, History)


def asked(**wishes: Any) -> Options:
    """The options for users' keywords. A file of nodes is read here, once for all snapshots."""
    if wishes.get("node_data") is not None:
        from gpuevo.io.nodes import read_node_table

        wishes["node_data"] = read_node_table(wishes["node_data"], wishes.get("encoding"))
    return Options.asked(**wishes)


def snapshot_from(data: Any, options: Options) -> tuple[Snapshot, Events]:
    """The graph, with the notices of its reading, and the rows that it was made from."""
    with recording() as record:
        events = read_events(data, options)
        snapshot = snapshot_of(events, options.repeats)
    return _as_read(snapshot, options, record.notices), events


def history_from(data: Any, options: Options) -> tuple[History, Events]:
    with recording() as record:
        events = read_events(data, options)
        history = History(events, options.repeats, options.time_unit)
    return _as_read(history, options, record.notices), events


def _as_read(graph: Graph, options: Options, notices: list[str]) -> Graph:
    """With the options that it was read with, and the notices of that."""
    usual = Options(timed=options.timed, earlier=options.earlier, one_of_many=options.one_of_many)
    wishes = {name: wish for name, wish in vars(options).items() if wish is not getattr(usual, name)}
    if not is_given(options.label):  # then the graph has the attributes of the nodes that are yet to come
        wishes.pop("node_data", None)
    wishes.pop("names", None)
    known = tuple(dict.fromkeys([*graph._meaning.notices, *notices]))
    return graph._meaning_instead(replace(graph._meaning, notices=known, options=wishes))


def reread(snapshot: Snapshot, options: Options) -> Snapshot:
    """A snapshot as the options ask for it. Mostly that is the snapshot itself."""
    about_meaning = options.weight_kind, options.node_data, options.label, options.keep, options.where
    if any(map(is_given, about_meaning)):
        events = _as_asked(chosen_again(snapshot._events(), options), options)
        events.directed = snapshot.directed
        snapshot = merged_rows(events, "min").to(snapshot.device)
    if options.directed:
        return snapshot._as_arcs()
    return snapshot.to_undirected(repeats=options.repeats) if options.directed is False else snapshot


def read_events(data: Any, options: Options) -> Events:
    try:
        if is_file(data):
            events = read_file(data, options)
        else:
            from gpuevo.io.objects import read_object

            with refusing_surrogates():
                events = read_object(data, options)
    except InputError as error:
        if options.weight_kind is not None:  # the usual advice would contradict that option
            error.args = (str(error).replace("(weight=False", f"(weight=False in place of {options.weight_kind}="),)
        raise
    if events.saved_repeats is None:
        events.mean(reading=tuple(_as_the_user_sees_it(column, options) for column in events.meaning.reading))
        if options.label is None:
            _doubt_row_numbers(events)
    events.zone = options.timezone or events.zone
    return oriented(_as_asked(events, options), options.directed)


def _as_the_user_sees_it(column: Column, options: Options) -> Column:
    """A format names its own columns with the same options as a user does."""
    if column.role in COLUMNS and column.why == NAMED and isinstance(getattr(options, column.role), bool | None):
        return column._replace(why=DECLARED)
    return column


def _as_asked(events: Events, options: Options) -> Events:
    if options.weight_kind is not None:
        _declare_weights(events, options)
    if options.node_data is not None:
        from gpuevo.io.nodes import read_node_data

        events.meaning = events.meaning.with_node_data(read_node_data(options.node_data, events.nodes))
    if is_given(options.label):
        _label_by(events, options.label)
    if options.names is not None:
        events.relabel(renamed(events.nodes.astype("str"), options.names))
    return events


def _declare_weights(events: Events, options: Options) -> None:
    meaning = events.meaning
    are_lengths = meaning.called_lengths and options.weight is None
    counts_rows = options.weight_kind == STRENGTH and (events.weights is None or are_lengths)
    if counts_rows:
        with beside(events.u):
            counts = np.ones(len(events.u)) if events.merged_rows is None else events.merged_rows.astype(float)
            events.weights = namespace(events.u).asarray(counts)
        events.back_weights = None
        events.mean(weight_name=ROWS)
    role = ("unused", "strength=True counts the rows") if counts_rows else (options.weight_kind,)
    reading = (
        Column(column.column, *(*role, column.why)[:2]) if column.role == "weight" else column
        for column in meaning.reading
    )
    events.mean(weight_kind=options.weight_kind, called_lengths=False, reading=tuple(reading))


def _label_by(events: Events, name: Any) -> None:
    """The former labels stay, as the attribute "id"."""
    table = pd.DataFrame() if events.meaning.node_data is None else events.meaning.node_data
    fitting = [name] if name in table else [column for column in table if plain(column) == plain(name)]
    if not fitting:
        known = f"they have {examples(list(table), 12)}" if len(table.columns) else "node_data= gives them some"
        raise InputError(f"label={name!r} names no attribute of the nodes; {known}")
    names = rows_by_label(table[fitting[:1]], events.nodes).iloc[:, 0].dropna()
    if len(names) < len(events.nodes):
        notice(f"{counted(len(events.nodes) - len(names), 'node')} without a {brief(name)} kept their ids as labels")
    labels = renamed(events.nodes, pd.Series(as_index(names.astype(object)), names.index))
    if "id" not in table:
        events.meaning = events.meaning.with_node_data(events.nodes.to_frame(name="id"))
    events.relabel(labels)


def _doubt_row_numbers(events: Events) -> None:
    """Another export numbers the same nodes differently, and then the wrong ones are compared."""
    table = events.meaning.node_data
    if table is None or len(table) != len(events.nodes) or not _are_row_numbers(table.index):
        return
    for name, names in table.items():
        is_name = plain(name) in ("name", "label") and names.dtype == "str" and names.is_unique and not names.hasnans
        if is_name and not _are_row_numbers(pd.Index(names)):
            message = (
                f"the nodes' ids only number them, and may differ in another snapshot; label={name!r} matches nodes by "
                "that attribute, and label=False confirms the ids"
            )
            notice(Message(message, f"nodes go by their row numbers, and not by {name!r}"))
            return


def _are_row_numbers(labels: pd.Index) -> bool:
    """Such as 0, 1, 2 or n1, n2, n3."""
    first = re.fullmatch(r"(\D*)([01])", str(labels[0])) if len(labels) > 1 else None
    if first is None:
        return False
    numbers = pd.RangeIndex(int(first[2]), int(first[2]) + len(labels))
    return bool(labels.astype("str").equals(first[1] + numbers.astype("str")))
