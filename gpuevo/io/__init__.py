"""The readers: files, data frames, matrices and other libraries' graphs."""

import glob
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from gpuevo.errors import InputError
from gpuevo.graph.events import Events
from gpuevo.graph.history import History
from gpuevo.graph.snapshot import Snapshot, snapshot_of
from gpuevo.io.files import read_file
from gpuevo.io.objects import read_object
from gpuevo.io.options import Options, ReadOptions
from gpuevo.io.source import is_file

_SUFFIXES = re.compile(r"(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zip))?$")


def read_events(data: Any, options: Options) -> Events:
    return read_file(data, options) if is_file(data) else read_object(data, options)


def read_history(data: Any, **options: Unpack[ReadOptions]) -> History:
    """Read timed edges from a path, a stream, a table or a graph whose edges carry times.

    `source`, `target`, `time` and `weight` choose columns by name or by position from 0; `weight=False` ignores
    declared weights. Repeated pairs merge by `repeats`: "min" (the default), "max", "sum", "last" or "count".
    Raises `InputError`, with the line and the option that settles it, for what is damaged or ambiguous.

    >>> read_history([("a", "b", 1), ("b", "c", 5)])
    History(3 nodes, 2 events, 1 to 5)
    """
    chosen = Options(timed=True, **options)
    return History(read_events(data, chosen), chosen.repeats, chosen.time_unit)


def read_snapshot(data: Any, **options: Unpack[ReadOptions]) -> Snapshot:
    """Read one graph from anything that `read_history` takes, or from a matrix. Times are ignored.

    >>> read_snapshot([("a", "b"), ("b", "c")])
    Snapshot(3 nodes, 2 edges)
    """
    if isinstance(data, Snapshot):
        return data
    if isinstance(data, History):
        return data.until()
    chosen = Options(timed=False, **options)
    return snapshot_of(read_events(data, chosen), chosen.repeats)


def read_pairs(data: Any) -> tuple[pd.Index, pd.Index]:
    """The first two columns of a file or a table, as labels."""
    events = read_events(data, Options(timed=False, source=0, target=1, weight=False))
    return events.nodes[events.u], events.nodes[events.v]


def read_snapshots(paths: Any, **options: Unpack[ReadOptions]) -> Mapping[str, Snapshot]:
    """Read a snapshot from each file of a list, a folder or a glob, by name.

    A list keeps its order; a folder or a glob is taken in natural order, so that day2 precedes day10.
    """
    return {name: read_snapshot(path, **options) for name, path in snapshot_files(paths).items()}


def snapshot_files(paths: Any) -> dict[str, str]:
    """Each file by its bare name, or by its whole path where bare names would clash."""
    files = [file for path in ([paths] if is_file(paths) else paths) for file in _expand(os.fspath(path))]
    if not files:
        raise InputError(f"no snapshot files were found in {paths!r}")
    names = [_SUFFIXES.sub("", Path(file).name, count=1) for file in files]
    if len(set(names)) < len(names):
        names = [file if files.count(file) == 1 else f"{file} ({i + 1})" for i, file in enumerate(files)]
    return dict(zip(names, files, strict=True))


def _expand(path: str) -> list[str]:
    path = os.path.expanduser(path)
    if os.path.isdir(path):
        path = os.path.join(glob.escape(path), "*")
    elif os.path.exists(path) or not re.search(r"[*?[]", path):
        return [path]
    files = [file for file in glob.glob(path) if os.path.isfile(file) and not re.match("(?i)readme", Path(file).name)]
    return sorted(files, key=lambda file: [int(p) if p.isdecimal() else p for p in re.split(r"(\d+)", file)])


def as_series(series: Any, least: int = 1) -> Mapping[Any, Any]:
    """What an analysis takes as a series: a mapping, a list (keyed by position), a folder or a glob.

    Its values are anything that `read_snapshot` takes.
    """
    if is_file(series):
        series = snapshot_files(series)
    if isinstance(series, list | tuple):
        series = dict(enumerate(series))
    if not isinstance(series, Mapping):
        hint = "; cut it with .snapshots(every=...)" if isinstance(series, History) else ""
        raise InputError(f"a series is a mapping or a list of snapshots, not a {type(series).__name__}{hint}")
    if len(series) < least:
        raise InputError(f"this needs at least {least} snapshots, but the series has {len(series)}")
    return series
