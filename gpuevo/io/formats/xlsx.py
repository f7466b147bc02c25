"""Excel workbooks."""

import io
from typing import Any

import pandas as pd

from gpuevo.errors import InputError, notice, require
from gpuevo.graph.events import Events
from gpuevo.io.formats.parsing import parsing
from gpuevo.io.options import Options
from gpuevo.io.tables.grids import read_table
from gpuevo.io.tables.layout import SAMPLE_LINES, find_header, trimmed
from gpuevo.io.tables.table import Table
from gpuevo.text import examples


def read(content: bytes, options: Options) -> Events:
    require("defusedxml", "formats", "Reading xlsx")  # with it, openpyxl refuses XML entities
    openpyxl = require("openpyxl", "formats", "Reading xlsx")
    with parsing("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {s.title: list(s.values) for s in book.worksheets if options.sheet in (None, s.title)}
    # A sheet of notes has a single column.
    filled = [rows for rows in sheets.values() if any(len(row) - row.count(None) > 1 for row in rows)]
    if len(filled) != 1:
        problem = "several sheets hold data" if filled else "no such sheet holds data"
        raise InputError(f"{problem}; choose one of {examples(book.sheetnames, 12)} with sheet=")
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
    return read_table(
        Table(body.reset_index(drop=True), names, lambda row: f"row {body.index[row] + 1}", spelled=True), options
    )


def _spelling(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell).strip()
