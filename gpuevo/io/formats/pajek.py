"""Pajek's networks."""

import re

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, notice
from gpuevo.graph.events import Events, Sense
from gpuevo.io.formats.parsing import spelled
from gpuevo.io.options import Options, check_node_count
from gpuevo.io.tables.table import Table


def read(text: bytes, options: Options) -> Events:
    """Read here because NetworkX merges nodes of one name and passes over lines that it does not understand."""
    names: dict[int, str] = {}
    edges, mutual, section, n = [], [], "", 0
    for number, line in enumerate(text.decode().split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        if words[0].startswith("*"):
            section = words[0].lower()
            if section == "*vertices" and words[1:] and words[1].isdecimal():
                check_node_count(n := int(words[1]))
            elif section not in ("*network", "*edges", "*arcs"):
                raise InputError(f"line {number}: only *Vertices N, *Edges and *Arcs sections are read")
            continue
        ids = words[: 1 if section == "*vertices" else 2]
        if not all(i.isdecimal() and 1 <= int(i) <= n for i in ids) or (section != "*vertices" and len(ids) < 2):
            raise InputError(f"line {number}: expected node numbers from 1 to {n}: {line[:60]!r}")
        if section == "*vertices":
            name = re.match(r'\s*\d+\s+(?:"([^"]*)"|(\S+))', line)
            names[int(ids[0])] = (name[1] or name[2] or ids[0]) if name else ids[0]
        else:
            mutual.append(section != "*arcs")
            edges.append((number, *map(int, ids), words[2] if words[2:] and not words[2].isalpha() else None))
    frame = pd.DataFrame(edges, columns=["line", "source", "target", "weight"])
    lines, weights = frame.pop("line"), frame.pop("weight")
    if weights.notna().any():
        frame["weight"] = weights.fillna("1")
    events = Table(frame, list(frame), lambda row: f"line {lines[row]}").events(options, np.arange(1, n + 1))
    events.sense, events.mutual = Sense.UNDIRECTED if all(mutual) else Sense.DIRECTED, np.array(mutual, bool)
    if len(set(names.values())) == n:
        events.nodes = pd.Index([names[node] for node in events.nodes])
    elif names:
        notice("node names are missing or repeated, so nodes are named by their numbers")
    return spelled(events)
