"""The readers: files, data frames, matrices and other libraries' graphs."""

import re
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, notice
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.direction import oriented
from gpuevo.graph.events import Events, encode_events
from gpuevo.graph.history import History
from gpuevo.graph.labels import refusing_surrogates
from gpuevo.graph.snapshot import Snapshot, check_comparable, snapshot_of
from gpuevo.io.files import read_file
from gpuevo.io.objects import read_object
from gpuevo.io.objects.graphs import snapshots_of_temporal
from gpuevo.io.options import COLUMNS, FOR_FILES, Earlier, Options
from gpuevo.io.series import Notices, snapshot_files
from gpuevo.io.source import as_utf8, is_file, load, name_of


def read_events(data: Any, options: Options) -> Events:
    if is_file(data):
        return oriented(read_file(data, options), options.directed)
    with refusing_surrogates():
        return oriented(read_object(data, options), options.directed)


def read_history(
    data: Any,
    *,
    source: Any = None,
    target: Any = None,
    time: Any = None,
    weight: Any = None,
    repeats: str = "min",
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
        How the rows of one pair merge.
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
    time_unit : {"s", "ms", "us", "ns"}, optional
        Of Unix times.
    sheet : str, optional
        Of a workbook.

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
    chosen = Options(
        timed=True, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
    )  # fmt: skip
    history = History(read_events(data, chosen), chosen.repeats, chosen.time_unit)
    history._reading = {name: wish for name, wish in vars(chosen).items() if isinstance(wish, str | int)}
    return history


def read_continuation(data: Any, history: History) -> Events:
    """More rows, read as those of `history` were."""
    wishes: dict[str, Any] = history._reading | {"timed": True, "directed": history.directed}
    wishes["earlier"] = Earlier.EDGES if history._removals is None else Earlier.LOG
    if not is_file(data):
        if isinstance(data, Sized) and not len(data):
            return encode_events([], [])
        wishes = {name: wish for name, wish in wishes.items() if name not in FOR_FILES}
    if isinstance(data, list | tuple | np.ndarray) and not isinstance(data[0], Mapping):  # their columns have no names
        wishes = {name: wish for name, wish in wishes.items() if name not in COLUMNS or not isinstance(wish, str)}
        wishes.setdefault("weight", True if history._weights is not None else None)
    events = read_events(data, Options(**wishes))
    events.report_loops()
    return events


def read_snapshot(
    data: Any,
    *,
    source: Any = None,
    target: Any = None,
    time: Any = None,
    weight: Any = None,
    repeats: str = "min",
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

    Returns
    -------
    Snapshot

    Examples
    --------
    >>> read_snapshot([("a", "b"), ("b", "c")])
    Snapshot(3 nodes, 2 edges)
    """
    if isinstance(data, Snapshot | History):
        snapshot = data if isinstance(data, Snapshot) else data.until()
        if directed and not snapshot.directed:
            return snapshot._like(snapshot.nodes, Adjacency(snapshot._adjacency.host, True))
        return snapshot.to_undirected(repeats=repeats) if directed is False else snapshot
    chosen = Options(
        timed=False, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
    )  # fmt: skip
    return snapshot_of(read_events(data, chosen), chosen.repeats)


def read_strengths(data: Any) -> Snapshot:
    """A snapshot for an analysis in which a heavier edge ties its ends closer."""
    snapshot = read_snapshot(data)
    snapshot._adjacency.refuse_overflowing_weights()
    if snapshot._lengths:
        notice(
            "the input calls its weights lengths, but here they are strengths, so the longest edges count most; "
            ".reciprocal() turns them round, and weight=False ignores them"
        )
    return snapshot


def read_pairs(data: Any) -> tuple[pd.Index, pd.Index]:
    """The first two columns of a file or a table, as labels."""
    events = read_events(data, Options(timed=False, source=0, target=1, weight=False, directed=False, bipartite=False))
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
    repeats: str = "min",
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
) -> Mapping[str, Snapshot]:
    """Read a snapshot from each of several files.

    Parameters
    ----------
    paths : list, folder or glob
        A list keeps its order; the others are taken in natural order, so that day2 precedes day10.
    source, target, time, weight, repeats, directed, format, end, bipartite, skip_bad_rows
        As in `read_history`.
    delimiter, header, skip_rows, encoding, decimal, dayfirst, time_unit, sheet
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
    chosen = Options(
        timed=False, source=source, target=target, time=time, weight=weight, repeats=repeats, directed=directed,
        format=format, end=end, bipartite=bipartite, skip_bad_rows=skip_bad_rows, delimiter=delimiter, header=header,
        skip_rows=skip_rows, encoding=encoding, decimal=decimal, dayfirst=dayfirst, time_unit=time_unit, sheet=sheet,
    )  # fmt: skip
    snapshots = {}
    with Notices() as notices:
        for name, path in snapshot_files(paths).items():
            with notices.of(name):
                snapshots[name] = snapshot_of(read_events(path, chosen), repeats)
    return snapshots


def as_series(series: Any, least: int = 1) -> Mapping[Any, Any]:
    """What an analysis takes as a series: a mapping, a list (keyed by position), a folder or a glob.

    Its values are anything that `read_snapshot` takes.
    """
    if is_file(series):
        series = snapshot_files(series)
    if hasattr(series, "graphs") and hasattr(series, "names"):
        series = snapshots_of_temporal(series)
    if isinstance(series, list | tuple):
        series = dict(enumerate(series))
    if not isinstance(series, Mapping):
        hint = "; cut it with .snapshots(every=...)" if isinstance(series, History) else ""
        raise InputError(f"a series is a mapping or a list of snapshots, not a {type(series).__name__}{hint}")
    if len(series) < least:
        raise InputError(f"this needs at least {least} snapshots, but the series has {len(series)}")
    return series


def snapshots_of(series: Mapping[Any, Any], read: Callable[[Any], Snapshot] = read_snapshot) -> Iterator[Snapshot]:
    """One at a time. They must all be directed, or none."""
    earlier = None
    with Notices() as notices:
        for key in series:
            with notices.of(key):
                snapshot = read(series[key])
            check_comparable(earlier or snapshot, snapshot)
            earlier = snapshot
            yield snapshot
