"""GEXF, with its times and spells. NetworkX's reader fails on open-ended spells, so this walks the XML itself."""

import dataclasses
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import pandas as pd

from gpuevo.errors import InputError
from gpuevo.graph.events import Events, Sense
from gpuevo.io.formats.parsing import parsing, spelled, without_entities
from gpuevo.io.options import Options
from gpuevo.io.tables import values
from gpuevo.io.tables.table import Table


def read(text: bytes, options: Options) -> Events:
    """Each spell of an edge is an event that lasts from its start to its end."""
    with parsing("GEXF"):
        graph = fromstring(without_entities(text)).find("{*}graph")
    if graph is None:
        raise InputError("the GEXF file has no <graph>")
    edges = graph.findall(".//{*}edge")
    mutual = np.array([edge.get("type", graph.get("defaultedgetype")) != "directed" for edge in edges], bool)
    declared = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    titles = {attribute.get("id"): attribute.get("title") for attribute in declared}
    rows = [row for number, edge in enumerate(edges, 1) for row in _rows(number, edge, titles)]
    frame = pd.DataFrame(rows, columns=None if rows else ["#", "source", "target"])
    numbers = frame.pop("#")
    if "weight" in frame:
        frame["weight"] = frame["weight"].fillna("1")
    ends = frame.pop("#end") if "#end" in frame else None
    if "#start" in frame and options.time is None:
        options = dataclasses.replace(options, time="#start")
        known = frame["#start"].dropna()
        # An edge without a start has always been there.
        first = values.times(known, None, options, lambda row: f"edge {numbers[known.index[row]]}").argmin()
        frame["#start"] = frame["#start"].fillna(known.iloc[first])
    table = Table(frame, list(frame), lambda row: f"edge {numbers[row]}")
    table.sense, table.mutual = Sense.UNDIRECTED if mutual.all() else Sense.DIRECTED, mutual[numbers.to_numpy(int) - 1]
    nodes = [node.get("id") for node in graph.findall(".//{*}node")]
    events = table.events(dataclasses.replace(options, source="source", target="target"), nodes)
    if events.times is not None and options.time == "#start":
        forever = np.datetime64("9999-12-31", "us") if events.times.dtype.kind == "M" else np.inf
        events.ends = np.full(len(frame), forever)
        if ends is not None:
            closed = np.flatnonzero(ends.notna())
            events.ends[closed] = values.times(ends.iloc[closed], None, options, lambda i: table.place(closed[i]))
    return spelled(events)


def _rows(number: int, edge: Element, titles: dict[Any, Any]) -> list[dict[str, Any]]:
    rows, attributes = [], edge.findall("{*}attvalues/{*}attvalue")
    for spell in edge.findall("{*}spells/{*}spell") or edge.findall("{*}slices/{*}slice") or [edge]:
        start, end = _bound(spell, "start"), _bound(spell, "end")
        row = {
            "#": number,
            "source": edge.get("source"),
            "target": edge.get("target"),
            "weight": edge.get("weight"),
        }
        # An attribute that varies gives a spell the value that starts with it, or else its first.
        for attribute in sorted(attributes, key=lambda a: _bound(a, "start") != start)[::-1]:
            row[titles.get(attribute.get("for")) or str(attribute.get("for"))] = attribute.get("value")
        rows.append({name: x for name, x in (row | {"#start": start, "#end": end}).items() if x is not None})
    return rows


def _bound(element: Element, side: str) -> str | None:
    return element.get(side) or element.get(f"{side}open") or element.get("timestamp")
