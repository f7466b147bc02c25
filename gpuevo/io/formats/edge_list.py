"""Delimited text with a row per edge, and the headers that SNAP and KONECT put above it."""

import re

from gpuevo.errors import notice
from gpuevo.graph.events import Events, Sense
from gpuevo.io.options import Options
from gpuevo.io.tables.delimited import read_delimited
from gpuevo.io.tables.layout import Layout
from gpuevo.io.tables.table import Table


def read(text: bytes, options: Options) -> Events:
    table, layout = read_delimited(text, options)
    konect = re.match(r"%\s*(sym|asym|bip)\s+(\w+)", layout.comments[0]) if layout.comments else None
    snap = next(filter(None, (re.match(r"#\s*(Directed|Undirected)\b", line) for line in layout.comments)), None)
    if declared := konect or snap:
        table.sense = Sense.DIRECTED if declared[1] in ("asym", "Directed") else Sense.UNDIRECTED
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
