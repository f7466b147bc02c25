"""METIS: the numbers of nodes and edges, then on line i the neighbours of node i."""

import itertools
import re

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.formats.parsing import HEAD, parsing
from gpuevo.io.options import Options
from gpuevo.io.source import line_at
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events, Sense

_HEADER = re.compile(
    rb"(?:%.*\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,4}))?)?[ \t]*(?:\n|$)"
)


def recognises(text: bytes) -> bool:
    """It looks like an edge list, so it must bear out its header and list every edge from both ends."""
    header = _HEADER.match(text)
    if not header or not int(header[2]) or b"," in text[header.end() : HEAD] or b"." in text[header.end() : HEAD]:
        return False
    lines = len(re.findall(rb"(?m)^[ \t]*\d", text[header.end() : HEAD]))
    if lines > int(header[1]) or (len(text) > HEAD and abs(text.count(b"\n") - int(header[1])) > 1000):
        return False
    try:
        _edges(text)
    except InputError:
        return False
    return True


def read(text: bytes, options: Options) -> Events:
    n, edges = _edges(text)
    lines = edges.pop("line")
    return Table(edges, list(edges), lambda row: f"line {lines[row]}", Sense.UNDIRECTED).events(
        options, np.arange(1, n + 1)
    )


def _edges(text: bytes) -> tuple[int, pd.DataFrame]:
    header = _HEADER.match(text)
    if header is None:
        raise InputError("line 1: a METIS file starts with its numbers of nodes and of edges")
    n = int(header[1])
    m = int(header[2])
    first = line_at(text, header.end())
    sized, node_weights, weighted = (digit == ord("1") for digit in (header[3] or b"").zfill(3))
    skipped = sized + node_weights * int(header[4] or 1)
    rows = [row for row in enumerate(text[header.end() :].split(b"\n"), first) if not row[1].startswith(b"%")]
    if len(rows) < n or any(row.strip() for _, row in rows[n:]):
        raise InputError(
            f"line {first + min(n, len(rows)) - 1}: the header declares {n:,} nodes, and each needs one line"
        )
    words = [row.split()[skipped:] for _, row in rows[:n]]
    width = 2 if weighted else 1  # words a neighbour
    for (number, row), listed in zip(rows, words, strict=False):
        if len(listed) % width or not re.fullmatch(rb"[\d\s.]*", row):
            expected = "numbers of nodes, each with a weight" if weighted else "numbers of nodes"
            raise InputError(f"line {number}: expected {expected}")
    u = np.repeat(np.arange(1, n + 1), [len(listed) // width for listed in words])
    with parsing("METIS"):
        cells = np.array(list(itertools.chain.from_iterable(words)), "S32").astype(float).reshape(len(u), width)
    lines = np.array([number for number, _ in rows[:n]], np.int64)[u - 1]
    v = cells[:, 0].clip(0, n + 1).astype(np.int64)
    for bad, problem in (
        ((v < 1) | (v > n) | (v != cells[:, 0]), f"nodes must be numbered 1 to {n}"),
        (~np.isin(v << 32 | u, u << 32 | v), "an edge is not listed at its other end too"),
    ):
        if bad.any():
            raise InputError(f"line {lines[bad.argmax()]}: {problem}")
    once = u <= v
    if m not in (once.sum(), len(u) // 2):
        raise InputError(f"line {first - 1}: the header declares {m:,} edges, but there are {once.sum():,}")
    columns = {"line": lines, "source": u, "target": v} | ({"weight": cells[:, 1]} if weighted else {})
    return n, pd.DataFrame({name: column[once] for name, column in columns.items()})
