"""The readers: files, data frames, matrices and other libraries' graphs."""

import re
from collections.abc import Iterator, Mapping, Sized
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError, open_records, recall, recording
from gpuevo.base.repeats import UNSTATED_REPEATS
from gpuevo.graph.door.weights import as_strengths, report_unlike_weights
from gpuevo.graph.history import History
from gpuevo.graph.history.windows import Windows
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.io.options import COLUMNS, FOR_FILES, Earlier, Options
from gpuevo.io.series import Notices, report_missing_dates, snapshot_files
from gpuevo.io.source import as_utf8, is_file, load, name_of
from gpuevo.io.steps import asked, history_from, read_events, reread, snapshot_from
from gpuevo.rows.events import Events, encode_events
from gpuevo.rows.meaning import ROWS


def read_history(
    data: Any,
    *,
    source: Any = None,
    target: Any = None,
    time: Any = None,
    weight: Any = None,
    repeats: str = UNSTATED_REPEATS,
    directed: bool | None = None,
    format: str | None = None,
    end: Any = None,
    bipartite: bool | None = None,
    skip_bad_rows: bool = False,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    length: Any = None,
    strength: Any = None,
    node_data: Any = None,
    label: Any = None,
    keep: Any = None,
    where: Mapping[Any, Any] | None = None,
    timezone: Any = None,
) -> History:
    """Read edges that have times.

    Parameters
    ----------
    data : path, stream, table or graph
        docs/input.md lists the formats. "-" is standard input.
    source, target, time : str or int, optional
        Columns, by name or by position from 0. By default the header says, or the order.
    weight : str, int or bool, optional
        Likewise. True takes the one spare column, and False ignores the weights that the input declares.
    repeats : {"min", "max", "sum", "last", "count"}
        How the rows of one pair merge. By default, strengths add up.
    directed : bool, optional
        Whether a row is an arc from its source to its target. An edge that the input declares undirected then gives
        both arcs. By default the graph is undirected, with a notice if the input declares or shows direction.
    format : str, optional
        Such as "edgelist", "matrix", "adjlist", "metis" or "sif". By default the content tells.
    end : str, int or False, optional
        The column that says when each edge ends. By default, one such as "end" beside a "start".
    bipartite : bool, optional
        Whether sources and targets are two sides that are numbered apart. They become "left 1", "right 1", ….
    skip_bad_rows : bool
        Leave out damaged rows, with a notice of how many and where, instead of refusing the input.
    delimiter : str, optional
        One character; " " stands for any run of spaces.
    header : bool, optional
        Whether the first row names the columns.
    skip_rows : int, optional
        Lines above the table.
    encoding : str, optional
        A code page. UTF-8 and UTF-16 need none.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    time_unit : {"s", "ms", "us", "ns", "Y"}, optional
        Of Unix times; or "Y" for years.
    sheet : str, optional
        Of a workbook.
    length, strength : str, int or True, optional
        The weight's column, in place of `weight`, and what it holds: more length sets two nodes farther apart, and more
        strength ties them closer. Each analysis then takes what it needs, with the length 1/s for a strength s. True
        means the weights that the input declares; if it declares no strengths, `strength=True` counts the rows.
    node_data : path, frame or mapping, optional
        Attributes of the nodes, a row for each. The ids are in the column that matches the nodes best.
    label : str, optional
        An attribute of the nodes that becomes their label, so that snapshots are matched by it.
    keep : list of columns, or True, optional
        Those to keep as attributes of the edges; or all that have no other role.
    where : dict, optional
        Only the rows that have these values, or one in a list, such as {"mode": ["car", "bus"]}.
    timezone : str, optional
        Such as "Europe/Berlin": where times without an offset lie, and where days begin. By default, UTC.

    Returns
    -------
    History

    Raises
    ------
    InputError
        For what is damaged or ambiguous, with the line and the option that settles it.

    Examples
    --------
    >>> read_history([("a", "b", 1), ("b", "c", 5)])
    History(3 nodes, 2 events, 1 to 5)
    """
    chosen = asked(
        timed=True, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
        length=length, strength=strength, node_data=node_data, label=label, keep=keep, where=where, timezone=timezone,
    )  # fmt: skip
    return history_from(data, chosen)[0]


def suited_to(data: Any, wishes: Mapping[str, Any], weighted: bool) -> dict[str, Any]:
    """Of the options that earlier rows were read with, those that apply to `data`, which is not empty."""
    wishes = {name: wish for name, wish in wishes.items() if is_file(data) or name not in FOR_FILES}
    if isinstance(data, list | tuple | np.ndarray) and not isinstance(data[0], Mapping):  # their columns have no names
        wishes = {name: wish for name, wish in wishes.items() if name not in COLUMNS or not isinstance(wish, str)}
        wishes = {name: wish for name, wish in wishes.items() if name not in ("keep", "where")}
        has_room = isinstance(data[0], Sized) and len(data[0]) == (4 if wishes.get("timed") else 3)
        wishes.setdefault("weight", True if weighted and has_room and not isinstance(data[0][-1], Mapping) else None)
    return wishes


def read_continuation(data: Any, history: History) -> Events:
    """More rows, read as those of `history` were."""
    wishes: dict[str, Any] = dict(history._meaning.options) | {
        "timed": True,
        "directed": history.directed,
        "timezone": history._zone,
    }
    if history.weight_kind is not None and history.weight_name == ROWS:
        wishes |= {"weight": False, "weight_kind": history.weight_kind}
    wishes["earlier"] = Earlier.EDGES if history._removals is None else Earlier.LOG
    if not is_file(data) and isinstance(data, Sized) and not len(data):
        return encode_events([], [])
    with recording() as record:
        events = read_events(data, Options(**suited_to(data, wishes, history._weights is not None)))
        events.report_loops()
    events.mean(notices=tuple(record.notices))
    return events


def read_snapshot(
    data: Any,
    *,
    source: Any = None,
    target: Any = None,
    time: Any = None,
    weight: Any = None,
    repeats: str = UNSTATED_REPEATS,
    directed: bool | None = None,
    format: str | None = None,
    end: Any = None,
    bipartite: bool | None = None,
    skip_bad_rows: bool = False,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    length: Any = None,
    strength: Any = None,
    node_data: Any = None,
    label: Any = None,
    keep: Any = None,
    where: Mapping[Any, Any] | None = None,
    timezone: Any = None,
) -> Snapshot:
    """Read one graph. Times are ignored.

    Parameters
    ----------
    data : path, stream, table, matrix or graph
        Anything that `read_history` takes, a matrix, a `History` or a `Snapshot`.
    source, target, time, weight, repeats, directed, format, end, bipartite, skip_bad_rows
        As in `read_history`.
    delimiter, header, skip_rows, encoding, decimal, dayfirst, time_unit, sheet
        Likewise.
    length, strength, node_data, label, keep, where, timezone
        Likewise.

    Returns
    -------
    Snapshot

    Examples
    --------
    >>> read_snapshot([("a", "b"), ("b", "c")])
    Snapshot(3 nodes, 2 edges)
    """
    chosen = asked(
        timed=False, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
        length=length, strength=strength, node_data=node_data, label=label, keep=keep, where=where, timezone=timezone,
    )  # fmt: skip
    if isinstance(data, Snapshot | History):
        snapshot = reread(data if isinstance(data, Snapshot) else data.until(), chosen)
        recall(snapshot._meaning.notices)
    else:
        snapshot = snapshot_from(data, chosen)[0]
    if snapshot._meaning.node_data is not None:
        for record in open_records():
            record.node_data[id(snapshot._meaning.node_data)] = snapshot._meaning.node_data
            record.graphs.append(snapshot)
    return snapshot


def read_strengths(data: Any) -> Snapshot:
    """A snapshot for an analysis in which a heavier edge ties its ends closer."""
    return as_strengths(read_snapshot(data))


def read_pairs(data: Any, encoding: str | None = None) -> tuple[pd.Index, pd.Index]:
    """The first two columns of a file or a table, as labels."""
    options = Options(timed=False, source=0, target=1, weight=False, directed=False, bipartite=False, encoding=encoding)
    events = read_events(data, options)
    return events.nodes[events.u], events.nodes[events.v]


def read_labels(file: Any, encoding: str | None = None) -> list[str]:
    """A label on each line of a file. Blank lines and those that start with "# " are passed over."""
    try:
        lines = (line.strip() for line in as_utf8(load(file), encoding).decode().split("\n"))
    except InputError as error:
        raise InputError(f"{name_of(file)}: {error}") from error
    return [re.sub(r'^"(.*)"$', r"\1", line.rstrip(",;")) for line in lines if line and not line.startswith("# ")]


def read_snapshots(
    paths: Any,
    *,
    source: Any = None,
    target: Any = None,
    time: Any = None,
    weight: Any = None,
    repeats: str = UNSTATED_REPEATS,
    directed: bool | None = None,
    format: str | None = None,
    end: Any = None,
    bipartite: bool | None = None,
    skip_bad_rows: bool = False,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    length: Any = None,
    strength: Any = None,
    node_data: Any = None,
    label: Any = None,
    keep: Any = None,
    where: Mapping[Any, Any] | None = None,
    timezone: Any = None,
) -> Mapping[str, Snapshot]:
    """Read a snapshot from each of several files.

    Parameters
    ----------
    paths : list, folder or glob
        A list keeps its order. The others are ordered by the dates in their names, or so that day2 precedes day10.
    source, target, time, weight, repeats, directed, format, end, bipartite, skip_bad_rows
        As in `read_history`.
    delimiter, header, skip_rows, encoding, decimal, dayfirst, time_unit, sheet
        Likewise.
    length, strength, node_data, label, keep, where, timezone
        Likewise.

    Returns
    -------
    dict
        From each file's name to its snapshot.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "monday.txt").write_text("a b")
    ...     read_snapshots(folder)
    {'monday': Snapshot(2 nodes, 1 edges)}
    """
    chosen = asked(
        timed=False, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
        length=length, strength=strength, node_data=node_data, label=label, keep=keep, where=where, timezone=timezone,
    )  # fmt: skip
    snapshots = {}
    with Notices() as notices:
        for name, path in snapshot_files(paths, dayfirst).items():
            with notices.of(name):
                snapshots[name] = snapshot_from(path, replace(chosen, one_of_many=True))[0]
    report_missing_dates(snapshots)
    return snapshots


def as_series(series: Any, least: int = 1) -> Mapping[Any, Any]:
    """What an analysis takes as a series: a mapping, a list (keyed by position), a folder or a glob.

    Its values are anything that `read_snapshot` takes.
    """
    if is_file(series):
        series = snapshot_files(series)
    if hasattr(series, "graphs") and hasattr(series, "names"):
        from gpuevo.io.objects.graphs import snapshots_of_temporal

        series = snapshots_of_temporal(series)
    if isinstance(series, list | tuple):
        series = dict(enumerate(series))
    if not isinstance(series, Mapping):
        hint = "; cut it with .snapshots(every=...)" if isinstance(series, History) else ""
        raise InputError(f"a series is a mapping or a list of snapshots, not a {type(series).__name__}{hint}")
    if len(series) < least:
        raise InputError(f"this needs at least {least} snapshots, but the series has {len(series)}")
    if not isinstance(series, Windows):
        report_missing_dates(series)
    return series


def snapshots_of(series: Mapping[Any, Any]) -> Iterator[Snapshot]:
    """One at a time. They must all be directed, or none."""
    earlier = None
    with Notices() as notices:
        for key in series:
            with notices.of(key):
                snapshot = read_snapshot(series[key])
            check_comparable(earlier or snapshot, snapshot)
            earlier = snapshot
            yield snapshot


def strengths_of(series: Mapping[Any, Any]) -> Iterator[Snapshot]:
    """As `snapshots_of`, for an analysis in which a heavier edge ties its ends closer."""
    earlier = None
    with Notices() as notices:
        for key, snapshot in zip(series, snapshots_of(series), strict=True):
            with notices.of(key):
                report_unlike_weights(earlier or snapshot, snapshot)
                strengths = as_strengths(snapshot)
            earlier = snapshot
            yield strengths
