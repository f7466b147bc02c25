"""UCINET's DL files: edge lists, node lists and full matrices."""

import re

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.formats.parsing import Lines, is_zero, name_nodes, numbered_lines, words_of
from gpuevo.io.options import Options
from gpuevo.io.source import line_at
from gpuevo.io.tables.grids import read_grid
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events

Rows = list[tuple[int, list[str]]]  # each line's number and words


def read(text: bytes, options: Options) -> Events:
    start = re.search(rb"(?i)\bdata\s*:", text)
    if start is None:
        raise InputError("line 1: a DL file needs 'data:' above its rows")
    header = text[: start.start()].decode()
    first = line_at(text, start.end())
    said = dict(re.findall(r"\b(n[rcm]?|format)\s*[=\s]\s*(\w{1,18})", re.split(r"(?i)labels\s*:", header)[0].lower()))
    said |= dict(re.findall(r"(?m)^\s*(format)\s*=\s*(\w+)", header.lower()))
    layout = {"el1": "edgelist1", "edgelist": "edgelist1", "nl1": "nodelist1", "fm": "fullmatrix"}.get(
        said.get("format", "fm"), said.get("format")
    )
    if (
        layout not in ("edgelist1", "nodelist1", "fullmatrix")
        or said.get("nm", "1") != "1"
        or not said.get("n", "").isdecimal()
    ):
        raise InputError("line 1: of DL files, one edgelist1, nodelist1 or fullmatrix with n= is read")
    n = int(said["n"])
    options.check_node_count(n)
    embedded = bool(re.search(r"(?i)embedded", header))
    listed = re.search(
        r"(?is)(?<!level )(?<!matrix )labels\s*:(.*?)(?=^[^\n]*(?:labels|format)\b|\Z)", header, re.MULTILINE
    )
    labels = words_of(listed[1]) if listed else []
    rows = [(number, words_of(line)) for number, line in numbered_lines(text[start.end() :], ("!",), first)]
    if layout == "fullmatrix":
        return _matrix(rows, n, labels, embedded, options)
    if embedded:
        rows = _in_one_case(rows, labels, 2 if layout == "edgelist1" else None)
    lines = Lines(options)
    lines.nodes = dict.fromkeys(labels) if embedded else {}
    for number, words in rows:
        ends = words[:2] if layout == "edgelist1" else words
        if (
            not words
            or (layout == "edgelist1" and len(words) not in (2, 3))
            or not (embedded or all(_is_node_number(end, n) for end in ends))
        ):
            lines.damage.found(f"line {number}: expected {'labels' if embedded else f'node numbers from 1 to {n}'}")
            continue
        lines.nodes |= dict.fromkeys(ends)
        if len(words) > len(ends) and is_zero(words[2]):
            continue
        for other in ends[1:]:
            lines.add(number, ends[0], other, **({"weight": words[2]} if len(words) > len(ends) else {}))
    if embedded:
        return lines.events()
    if n:
        lines.nodes["1"] = None  # a file without rows still has its nodes
    events = lines.events()
    if not options.bipartite:
        events.renumber(events.nodes.to_numpy() - 1)
        events.nodes = pd.Index(np.arange(1, n + 1))
    return name_nodes(events, dict(enumerate(labels, 1)))


def _in_one_case(rows: Rows, labels: list[str], count: int | None) -> Rows:
    """UCINET does not tell upper case from lower. The first `count` words of each row keep their first spelling."""
    spellings = {label.upper(): label for label in reversed(labels)}
    for _, words in rows:
        words[:count] = [spellings.setdefault(word.upper(), word) for word in words[:count]]
    return rows


def _is_node_number(word: str, n: int) -> bool:
    return re.fullmatch(r"[1-9][0-9]{0,17}", word) is not None and int(word) <= n


def _matrix(rows: Rows, n: int, labels: list[str], embedded: bool, options: Options) -> Events:
    words = [word for _, row in rows for word in row]
    if len(words) != n * (n + 2 * embedded) or not n:
        raise InputError(f"line {rows[-1][0] if rows else 1}: the data is not a full matrix of {n:,} by {n:,}")
    cells = pd.DataFrame(np.array(words[n * embedded :], object).reshape(n, -1), dtype="str")
    columns = words[:n] if embedded else labels if len(labels) == n else list(map(str, range(1, n + 1)))
    table = Table(cells.iloc[:, int(embedded) :], None, lambda row: f"row {row + 1} of the matrix", spelled=True)
    return read_grid(table, cells[0] if embedded else columns, columns, options)
