"""A file into events. The format is told from the content, never from the name."""

import dataclasses
import io
import re
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, notice, require
from gpuevo.graph.events import Events
from gpuevo.io import graph_files, objects
from gpuevo.io.delimited import parse_rows, read_delimited
from gpuevo.io.layout import SAMPLE_LINES, Layout, find_header, trimmed
from gpuevo.io.options import Options, check_node_count
from gpuevo.io.source import as_utf8, check_size, line_at, load, name_of
from gpuevo.io.table import Table

_HEAD = 1 << 16


def read_file(file: Any, options: Options) -> Events:
    try:
        events = _read_content(load(file), options)
    except InputError as error:
        raise InputError(f"{name_of(file)}: {error}") from error
    _report_look_alikes(events.nodes)
    return events


def _report_look_alikes(nodes: pd.Index) -> None:
    """Labels stay distinct, but those that differ only in their spaces or in how an accent is stored rarely mean to."""
    if nodes.inferred_type == "string" and nodes.str.contains(r"[^!-~]").any():
        seen = nodes.str.normalize("NFC").str.replace("[\\s\u00a0\u200b\u202f]+", " ", regex=True).str.strip()
        if not seen.is_unique:
            first, second = nodes[seen == seen[seen.duplicated()][0]][:2]
            notice(f"the labels {first!a} and {second!a} look alike, but are kept as two nodes")


def _read_content(content: bytes, options: Options) -> Events:
    if content.startswith(b"PAR1") and b"\0" in content[:_HEAD]:
        return _parquet(content).events(options)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, options).events(options)
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", content)
    text = as_utf8(content, options.encoding or (declared and declared[1].decode()) or None)
    head = text[:_HEAD].lstrip()
    if re.match(rb"<(\?xml|!--|!DOCTYPE|graphml|gexf)", head):
        return graph_files.read_xml(text, options)
    if re.match(rb"(?i).{0,8}%%matrixmarket", head):
        return _matrix_market(text.lstrip(), options)
    if re.match(rb"(?i)(%.*\n\s*)*+\*(network|vertices)\b", head):
        return graph_files.read_pajek(text, options)
    if re.match(rb"((#|Creator|Version).*\n\s*)*+graph\s*\[", head):
        return graph_files.read_gml(text, options)
    if problem := re.match(rb"\s*+(?:c(?:[ \t].*)?\n\s*)*+p[ \t]+[a-z]+[ \t]+(\d+)[ \t]+(\d+)[ \t]*(?:\n|$)", text):
        return _dimacs(text, problem, options)
    return _edge_list(text, options)


def _edge_list(text: bytes, options: Options) -> Events:
    table, layout = read_delimited(text, options)
    konect = re.match(r"%\s*(sym|asym|bip)\s+(\w+)", layout.comments[0]) if layout.comments else None
    if (konect and konect[1] == "asym") or any(re.match(r"#\s*Directed", line) for line in layout.comments):
        notice(objects.DIRECTED)
    if konect and not table.names:
        _apply_konect(table, konect[1], konect[2], layout)
    return table.events(options)


def _apply_konect(table: Table, shape: str, weighting: str, layout: Layout) -> None:
    width = table.frame.shape[1]
    weighted = width > 2 and weighting in ("posweighted", "positive") and not (table.column(2) == "1").all()
    table.names = ["source", "target", "weight" if weighted else "value", "time", *range(4, width)][:width]
    sizes = re.fullmatch(r"%\s*(\d+)\s+\d+\s+\d+\s*", layout.comments[1]) if len(layout.comments) > 1 else None
    if sizes and int(sizes[1]) != len(table.frame):
        notice(f"the header declares {int(sizes[1]):,} rows, but there are {len(table.frame):,}")
    if shape == "bip":
        notice("the two sides of a bipartite file are numbered apart, so nodes are named 'left 1', 'right 1', ...")
        table.frame[0], table.frame[1] = "left " + table.frame[0], "right " + table.frame[1]


def _dimacs(text: bytes, problem: re.Match[bytes], options: Options) -> Events:
    n, rows, body = int(problem[1]), int(problem[2]), text[problem.end() :]
    check_node_count(n)
    if b"c" in body:
        body = re.sub(rb"(?m)^c(?:[ \t].*)?$", b"", body)
    if not rows and not body.strip():
        return Table.of(pd.DataFrame({"u": [], "v": []})).events(options, np.arange(1, n + 1))
    table = parse_rows(body, Layout(" ", None, line_at(text, problem.end()) - 1, False, []))
    strange = ~table.column(0).isin(["a", "e"])
    if strange.any() or table.frame.shape[1] not in (3, 4):
        raise InputError(f"{table.place(int(strange.argmax()))}: expected 'a u v length' or 'e u v'")
    if len(table.frame) != rows:
        line = table.place(len(table.frame) - 1)
        raise InputError(f"{line}: the header declares {rows:,} edges, but there are {len(table.frame):,}")
    for position in (1, 2):
        outside = ~pd.to_numeric(
            table.column(position).where(table.column(position).str.fullmatch(r"[1-9][0-9]{0,17}"))
        ).le(n)
        if outside.any():
            raise InputError(f"{table.place(int(outside.argmax()))}: nodes must be numbered 1 to {n}")
    table = dataclasses.replace(table, frame=table.frame.iloc[:, 1:])
    table.names = ["source", "target", "length"][: table.frame.shape[1]]
    return table.events(options, np.arange(1, n + 1))


def _matrix_market(text: bytes, options: Options) -> Events:
    from scipy.io import mminfo, mmread

    try:
        rows, columns, entries, _, field, _ = mminfo(io.BytesIO(text))
        check_node_count(max(rows, columns))
        if entries > len(text):
            raise InputError(f"the header declares {entries:,} entries, more than the file can hold")
        matrix = mmread(io.BytesIO(text if text.endswith(b"\n") else text + b"\n"), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"not a valid Matrix Market file: {error}") from error
    if field == "pattern":
        options = dataclasses.replace(options, weight=False)
    return objects.read_matrix(matrix, options, first_label=1)


def _parquet(content: bytes) -> Table:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        return objects.arrow_table(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is broken or cut short ({error})") from error


def _workbook(content: bytes, options: Options) -> Table:
    require("defusedxml", "formats", "Reading xlsx")  # with it, openpyxl refuses XML entities
    openpyxl = require("openpyxl", "formats", "Reading xlsx")
    with graph_files.parsing("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {s.title: list(s.values) for s in book.worksheets if options.sheet in (None, s.title)}
    # A sheet of notes has a single column.
    filled = [rows for rows in sheets.values() if any(len(row) - row.count(None) > 1 for row in rows)]
    if len(filled) != 1:
        problem = "several sheets hold data" if filled else "no such sheet holds data"
        raise InputError(f"{problem}; choose one of {', '.join(map(repr, book.sheetnames))} with sheet=")
    frame = pd.DataFrame(filled[0], dtype=object).iloc[options.skip_rows or 0 :]
    frame = frame.dropna(how="all").dropna(how="all", axis=1).map(_spelling).astype("str")
    rows = [trimmed(row) for row in frame.head(SAMPLE_LINES).to_numpy().tolist()]
    titles, has_header = find_header(rows, options)
    if titles:
        notice(f"skipped {titles} title row{'s' * (titles > 1)} above the table")
    body = frame.iloc[titles + has_header :]
    if body.empty:
        raise InputError("there are no edges: the table has no rows")
    names = frame.iloc[titles].tolist() if has_header else None
    return Table(body.reset_index(drop=True), names, lambda row: f"row {body.index[row] + 1}", spelled=True)


def _spelling(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell).strip()
