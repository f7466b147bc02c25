"""Files that describe a whole graph: GraphML, GEXF, GML and Pajek."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, MissingExtraError, notice, require
from gpuevo.graph.events import Events
from gpuevo.io import values
from gpuevo.io.gexf import read_gexf
from gpuevo.io.objects import DIRECTED, read_networkx
from gpuevo.io.options import Options, check_node_count
from gpuevo.io.table import Table


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Other libraries' parsers raise whatever a damaged file leads them into."""
    try:
        yield
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"not a valid {kind} file: {type(error).__name__}: {error}") from error


def _networkx(kind: str) -> Any:
    return require("networkx", "formats", f"Reading {kind}")


def read_xml(text: bytes, options: Options) -> Events:
    text = re.sub(rb"^\s*<\?xml[^>]*>", b"", text)  # it is UTF-8 by now, whatever it declares
    if entity := re.search(rb"<!ENTITY", text):
        line = text.count(b"\n", 0, entity.start()) + 1
        raise InputError(f"line {line}: the file declares XML entities, which are never expanded")
    if re.search(rb"<(\w+:)?gexf\b", text):
        with parsing("GEXF"):
            root = ElementTree.fromstring(text)
        return _spelled(read_gexf(root, options))
    with parsing("GraphML"):
        graph = _networkx("GraphML").read_graphml(io.BytesIO(text))
    return _spelled(read_networkx(graph, options))


def read_gml(text: bytes, options: Options) -> Events:
    # NetworkX refuses repeated edges unless the file says that it has them.
    source = re.sub(
        r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+[01]", "", text.decode()), count=1
    )
    with parsing("GML"):
        graph = _networkx("GML").parse_gml(source, label=None)
        labels = dict(graph.nodes(data="label"))
        if None not in labels.values() and len(set(labels.values())) == len(labels):
            graph = _networkx("GML").relabel_nodes(graph, labels)
        elif any(label is not None for label in labels.values()):
            notice("node labels are missing or repeated, so nodes are named by their ids")
    return _spelled(read_networkx(graph, options))


def read_pajek(text: bytes, options: Options) -> Events:
    """Read here because NetworkX merges nodes of one name and passes over lines that it does not understand."""
    names: dict[int, str] = {}
    edges, section, n, directed = [], "", 0, False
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
            directed |= section == "*arcs"
            edges.append((number, *map(int, ids), words[2] if words[2:] and not words[2].isalpha() else None))
    if directed:
        notice(DIRECTED)
    frame = pd.DataFrame(edges, columns=["line", "source", "target", "weight"])
    lines, weights = frame.pop("line"), frame.pop("weight")
    if weights.notna().any():
        frame["weight"] = weights.fillna("1")
    events = Table(frame, list(frame), lambda row: f"line {lines[row]}").events(options, np.arange(1, n + 1))
    if len(set(names.values())) == n:
        events.nodes = pd.Index([names[node] for node in events.nodes])
    elif names:
        notice("node names are missing or repeated, so nodes are named by their numbers")
    return _spelled(events)


def _spelled(events: Events) -> Events:
    """Ids such as "7" are the numbers that a delimited file would give."""
    if events.nodes.inferred_type == "string":
        numbers = values.plain_integers(events.nodes.to_series())
        if numbers is not None:
            events.nodes = pd.Index(numbers)
    return events
