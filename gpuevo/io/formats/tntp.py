"""The networks and flows of Transportation Networks for Research. A network weighs by length, a flow by cost."""

import dataclasses
import re
from collections import Counter

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, notice
from gpuevo.graph.events import Events, Sense
from gpuevo.io.damage import Damage
from gpuevo.io.formats.parsing import numbered_lines
from gpuevo.io.options import Options
from gpuevo.io.tables.names import plain
from gpuevo.io.tables.table import Table

START = rb"(?i)\s*+(?:~.*\n\s*)*+(<NUMBER OF \w+>|(From\s+To|Tail\s+Head)\s+Volume\s+(Capacity\s+)?Cost\s*;?[ \t]*\n)"
_NETWORK = ["source", "target", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]


def read(text: bytes, options: Options) -> Events:
    facts = dict[str, int]()
    names = list[str]()
    rows = list[tuple[int, list[str]]]()
    damage = Damage(options)
    for number, line in numbered_lines(text):
        if line.startswith("<"):
            facts |= {name.upper(): int(count) for name, count in re.findall(r"^<([^>]*)>\s*(\d{1,18})", line)}
        elif line.lower().startswith("origin"):
            raise InputError(f"line {number}: this is a TNTP table of trips, not a network or its flows")
        elif not line[0].isdigit() and not rows:
            cells = line.strip("~; \t").split("\t" if "\t" in line.strip("~; \t") else None)
            names = [name.strip() for name in cells if name.strip()]
        elif not line.startswith("~"):
            rows.append((number, line.replace(";", " ").replace(":", " ").split()))
    if not rows:
        raise InputError("there are no edges: the TNTP file has no links")
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    if facts.get("NUMBER OF LINKS", len(rows)) != len(rows):
        damage.found(
            f"line {rows[-1][0]}: the header declares {facts['NUMBER OF LINKS']:,} links, but there are {len(rows):,}",
            0,
        )
    for number, cells in rows:
        if len(cells) != width or width < 2:
            damage.found(f"line {number}: {len(cells)} cell(s) where a link has {max(width, 2)}")
    if facts.get("FIRST THRU NODE", 1) > 1:
        notice(f"traffic may not pass through the zones below node {facts['FIRST THRU NODE']}, but paths here may")
    if len(names) != width:  # the columns have a standard order
        names = (
            ["source", "target", "volume", "cost"] if width == 4 and "capacity" not in map(plain, names) else _NETWORK
        )
    rows = [row for row in rows if len(row[1]) == width]
    frame = pd.DataFrame([cells for _, cells in rows], dtype="str")
    n = facts.get("NUMBER OF NODES", 0)
    options.check_node_count(n)
    table = Table(
        frame,
        [*names, *range(len(names), width)][:width],
        lambda row: f"line {rows[row][0]}",
        Sense.ARCS,
        damage=damage,
        spelled=True,
    )
    return table.events(dataclasses.replace(options, source=0, target=1), np.arange(1, n + 1) if n else None)
