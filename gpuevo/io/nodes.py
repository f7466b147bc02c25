"""Tables of nodes: a file or a frame as it stands, and which of its columns holds the ids."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message
from gpuevo.base.notices import notice
from gpuevo.base.text import brief, counted, examples
from gpuevo.io.formats import geojson, parquet, xlsx
from gpuevo.io.formats.parsing import numbered_lines, parsing
from gpuevo.io.objects import computed
from gpuevo.io.objects.graphs import node_table
from gpuevo.io.options import Options
from gpuevo.io.source import as_utf8, is_file, load, name_of
from gpuevo.io.tables.cells.layout import is_value
from gpuevo.io.tables.cells.names import MOST_COMPARED, plain
from gpuevo.io.tables.columns.attributes import attributes_at, typed
from gpuevo.io.tables.delimited import read_delimited
from gpuevo.io.tables.table import Table
from gpuevo.rows.labels import as_index, find

_ID_NAMES = "id", "nodeid", "node", "nodes", "vertex", "vertexid", "key", "osmid", "n"
_DIMACS = rb"\s*+(?:c(?:[ \t].*)?\n\s*)*+p[ \t]+aux\b"
_TNTP = rb"(?i)\s*+~?\s*node\s+x\s+y\b"
MILLION = 1e6  # DIMACS gives degrees in millionths


def read_node_table(data: Any, encoding: str | None = None) -> pd.DataFrame:
    """With its ids still in some column, or in its index."""
    if not is_file(data):
        return _frame_of(computed(data))
    try:
        with parsing("node table"):
            return node_file(load(data), encoding)
    except InputError as error:
        raise InputError(Message(f"{name_of(data)}: ", error)) from error


def _frame_of(data: Any) -> pd.DataFrame:
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        return data.to_frame("name" if data.name is None else data.name)
    if isinstance(data, Mapping):
        if geojson.recognises(data):
            return geojson.points(data)
        if data and all(isinstance(value, Mapping) for value in data.values()):
            table = node_table(data)
            return pd.DataFrame() if table is None else table
        if all(isinstance(value, str) for value in data.values()):
            return pd.DataFrame({"name": list(data.values())}, as_index(data))
    try:
        return pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot read a table of nodes from this {type(data).__name__} ({error})") from error


def node_file(content: bytes, encoding: str | None) -> pd.DataFrame:
    options = Options(timed=False, header=True, skip_rows=0)
    if content.startswith(b"PAR1"):
        return Table.of_arrow(parquet.parquet_table(content)).frame
    if content.startswith(b"PK"):
        return _typed_frame(xlsx.sheet_table(content, options))
    text = as_utf8(content, encoding)
    if re.match(rb"\s*[\[{]", text):
        data = json.loads(text)
        return _frame_of(data.get("nodes", data) if isinstance(data, dict) else data)
    if re.match(_DIMACS, text):
        return _dimacs_coordinates(text)
    if re.match(_TNTP, text):
        names, *rows = (line.replace(";", " ").replace("~", " ").split() for _, line in numbered_lines(text))
        return pd.DataFrame([row for row in rows if row], columns=[name.lower() for name in names], dtype="str").apply(
            typed
        )
    try:
        table, layout = read_delimited(text, options)
    except InputError:  # title lines may stand above the header
        table, layout = read_delimited(text, Options(timed=False))
    if table.names and is_value(table.names[0]):  # then it has no header after all
        table, _ = read_delimited(text, Options(timed=False, header=False, skip_rows=0))
        table.names = _usual_names(table)
    frame = _typed_frame(table)
    return frame.apply(_with_decimal_commas) if layout.delimiter == ";" else frame


def _with_decimal_commas(cells: pd.Series) -> pd.Series:
    """As numbers, if all are. Spreadsheets that write a comma for the decimal point put semicolons between cells."""
    if cells.dtype != "str":
        return cells
    numbers = typed(cells.str.replace(",", "."))
    return numbers if numbers.dtype.kind == "f" else cells


def _usual_names(table: Table) -> list[Any]:
    width = table.frame.shape[1]
    if width == 3 and all(typed(table.column(i)).dtype.kind in "if" for i in (1, 2)):
        return ["id", "x", "y"]
    return ["id", "name", *range(2, width)]


def _typed_frame(table: Table) -> pd.DataFrame:
    return attributes_at(table.frame, table.names, range(table.frame.shape[1]), spelled=True)


def _dimacs_coordinates(text: bytes) -> pd.DataFrame:
    body = re.sub(rb"(?m)^[cp](?:[ \t].*)?$", b"", text)
    table, _ = read_delimited(body, Options(timed=False, header=False, delimiter=" ", skip_rows=0))
    if table.frame.shape[1] != 4:
        raise InputError(f"{table.place(0)}: expected 'v node x y'")
    frame = attributes_at(table.frame, ["", "id", "x", "y"], (1, 2, 3), spelled=True)
    degrees = frame[["x", "y"]].abs().max() / MILLION
    if 1 < degrees["x"] <= 180 and 1 < degrees["y"] <= 90:
        return frame.assign(lon=frame["x"] / MILLION, lat=frame["y"] / MILLION)
    return frame


def read_node_data(table: Any, nodes: pd.Index, encoding: str | None = None) -> pd.DataFrame:
    """Attributes by label, from a table in which some column, or the index, has the ids of these nodes."""
    frame = read_node_table(table, encoding)
    place = _id_column(frame, nodes)
    ids = as_index(frame.index if place is None else frame.iloc[:, place].astype(object))
    if place is not None:
        frame = frame.drop(columns=frame.columns[place])
    frame = frame.set_axis(ids)[ids.notna()]
    if not frame.index.is_unique:
        frame = frame[~frame.reset_index(allow_duplicates=True).astype("str").duplicated().to_numpy()]
    if not frame.index.is_unique:
        raise InputError(
            f"node {brief(frame.index[frame.index.duplicated()].tolist()[0])} has two different rows of attributes"
        )
    frame = frame.set_axis(as_index(frame.index))
    lacking = np.count_nonzero(find(frame.index, nodes) < 0)
    if lacking:
        notice(f"the table of nodes has no row for {counted(lacking, 'node')} of the graph's {len(nodes):,}")
    return frame


def _id_column(frame: pd.DataFrame, nodes: pd.Index) -> int | None:
    """None for the index. Row numbers match numbered nodes too, so a usual name outranks a better match."""
    if not frame.columns.is_unique:
        raise InputError(
            f"the table of nodes has two columns named {brief(frame.columns[frame.columns.duplicated()][0])}"
        )
    candidates: dict[int | None, Any] = {
        place: frame.iloc[:, place] for place in range(min(frame.shape[1], MOST_COMPARED))
    }
    candidates[None] = frame.index
    ranks = {}
    for place, cells in candidates.items():
        matched = _matched(cells, nodes)
        counts_rows = place is None and cells.name is None and isinstance(cells, pd.RangeIndex)
        is_usual = plain(cells.name) in _ID_NAMES or (place is None and not counts_rows)
        is_likely = 2 * matched >= min(len(nodes), len(frame))
        if matched or not len(nodes):
            ranks[place] = is_likely, is_likely and is_usual, not counts_rows, matched, place is None
    if not ranks:
        raise InputError(
            f"no column of the table of nodes ({examples(list(frame.columns), 12)}) holds the graph's nodes, "
            f"such as {brief(nodes[:1].tolist()[0])}"
        )
    return max(ranks, key=ranks.__getitem__)


def _matched(cells: Any, nodes: pd.Index) -> int:
    try:
        return int(np.count_nonzero(find(as_index(cells.dropna().astype(object)).unique(), nodes) >= 0))
    except TypeError:  # such as lists, which are no labels
        return 0
