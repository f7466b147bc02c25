"""The graphs of the DIMACS challenges: a problem line, then a line per arc or edge."""

import dataclasses
import re

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.options import Options
from gpuevo.io.source import line_at
from gpuevo.io.tables.cells.layout import Layout
from gpuevo.io.tables.delimited import parse_rows
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events, Sense

PROBLEM = rb"\s*+(?:c(?:[ \t].*)?\n\s*)*+p[ \t]+([a-z]+)[ \t]+(\d++)[ \t]+(\d++)[ \t]*(?:\n|$)"
# What follows an arc's ends in each kind of problem, and which of that is its weight.
_VALUES = {b"max": (["capacity"], "capacity"), b"min": (["lower bound", "capacity", "cost"], "cost")}
LONGEST_COUNT = 18  # digits, as many as 64 bits hold


def read(text: bytes, options: Options) -> Events:
    problem = re.match(PROBLEM, text)
    if problem is None:
        raise InputError("a DIMACS file starts with a line such as 'p sp NODES ARCS'")
    values, weight = _VALUES.get(problem[1], (["length"], "length"))
    if max(len(problem[2]), len(problem[3])) > LONGEST_COUNT:
        raise InputError(f"line {line_at(text, problem.start(1))}: the number of nodes or of arcs is too long")
    n = int(problem[2])
    rows = int(problem[3])
    body = text[problem.end() :]
    options.check_node_count(n)
    if b"c" in body or b"n" in body:  # comments, and the sources, sinks and supplies of a flow problem
        body = re.sub(rb"(?m)^(?:c(?:[ \t].*)?|n[ \t]+\d.*)$", b"", body)
    if not rows and not body.strip():
        return Table.of(pd.DataFrame({"u": [], "v": []})).events(options, np.arange(1, n + 1))
    table = parse_rows(body, Layout(" ", None, line_at(text, problem.end()) - 1, False, []), options)
    strange = ~table.column(0).isin(["a", "e"])
    if strange.any() or table.frame.shape[1] not in (3, 3 + len(values)):
        raise InputError(f"{table.place(int(strange.argmax()))}: expected 'a u v {' '.join(values)}' or 'e u v'")
    if len(table.frame) != rows:
        line = table.place(len(table.frame) - 1)
        raise InputError(f"{line}: the header declares {rows:,} edges, but there are {len(table.frame):,}")
    for position in (1, 2):
        outside = ~pd.to_numeric(
            table.column(position).where(table.column(position).str.fullmatch(r"[1-9][0-9]{0,17}"))
        ).le(n)
        if outside.any():
            raise InputError(f"{table.place(int(outside.argmax()))}: nodes must be numbered 1 to {n}")
    mutual = (table.column(0) == "e").to_numpy()
    sense = Sense.UNDIRECTED if mutual.all() else Sense.ARCS
    table = dataclasses.replace(table, frame=table.frame.iloc[:, 1:], sense=sense, mutual=mutual)
    table.names = ["source", "target", *values][: table.frame.shape[1]]
    table.names_are_declared = True
    if options.weight in (None, True) and weight in table.names:
        options = dataclasses.replace(options, weight=weight)
    return table.events(options, np.arange(1, n + 1))
