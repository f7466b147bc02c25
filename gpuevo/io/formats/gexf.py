"""GEXF, with its times. NetworkX's reader fails on open-ended spells, so this walks the XML itself."""

import bisect
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import pandas as pd

from gpuevo.errors import InputError
from gpuevo.graph.events import Events
from gpuevo.io.formats.parsing import parsing, spelled, without_entities
from gpuevo.io.formats.spells import ALWAYS, Spell, merged, within
from gpuevo.io.objects.graphs import read_attributed
from gpuevo.io.options import Options
from gpuevo.io.tables import values
from gpuevo.io.tables.names import plain

Spelled = tuple[str | None, str | None]


def read(text: bytes, options: Options) -> Events:
    """An event is a stretch of time in which an edge and both its nodes exist, and its weight stays the same."""
    with parsing("GEXF"):
        graph = fromstring(without_entities(text)).find("{*}graph")
    if graph is None:
        raise InputError("the GEXF file has no <graph>")
    nodes = graph.findall(".//{*}node")
    edges = graph.findall(".//{*}edge")
    clock = _Clock(graph, options)
    lifetimes = {node.get("id"): merged(clock.spells(node)) for node in nodes}
    declared = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    titles = {attribute.get("id"): attribute.get("title") for attribute in declared}
    wanted = plain(options.weight if isinstance(options.weight, str) else "weight")
    rows = []
    for number, edge in enumerate(edges, 1):
        attributes = {"weight": edge.get("weight")} if edge.get("weight") else {}
        changes = []
        for given in edge.findall("{*}attvalues/{*}attvalue")[::-1]:
            title = titles.get(given.get("for")) or str(given.get("for"))
            title = "weight" if "weight" in (plain(title), given.get("for")) else title
            attributes[title] = given.get("value")
            changes += [
                (start, title, given.get("value")) for start, _ in clock.spells(given) if plain(title) == wanted
            ]
        spells = own = clock.spells(edge)
        for side in ("source", "target"):
            lifetime = lifetimes.get(edge.get(side), ALWAYS)
            # Real files have gaps in a node's spells where its edge lists one, and the edge is the one to believe.
            listed = edge.find("{*}spells") is not None and lifetime
            spells = within(spells, [(lifetime[0][0], lifetime[-1][1])] if listed else lifetime)
        rows += [
            (number, edge, attributes | value, spell)
            for spell, value in _cut(spells if options.timed else own, changes)
        ]
    if options.time is None and clock.first is not None:
        options = dataclasses.replace(options, time="#start", end="#end" if options.end is None else options.end)
        for _, _, attributes, (start, end) in rows:  # an edge without a start has always been there
            attributes |= {
                "#start": clock.spelling(max(start, min(end, clock.first))),
                "#end": clock.spelling(end) or "",
            }
    mutual = np.array([row[1].get("type", graph.get("defaultedgetype")) != "directed" for row in rows], bool)
    u, v = ([row[1].get(end) for row in rows] for end in ("source", "target"))
    return spelled(
        read_attributed(
            list(lifetimes), u, v, [row[2] for row in rows], mutual, options, lambda i: f"edge {rows[i][0]}"
        )
    )


def _cut(spells: list[Spell], changes: list[tuple[float, str, Any]]) -> Iterator[tuple[Spell, dict[str, Any]]]:
    """At each change of the weight. A value holds until the next, and the first also before its time."""
    changes.sort(key=lambda change: change[0])
    moments = [change[0] for change in changes]
    for start, end in spells:
        first = bisect.bisect_right(moments, start)
        bounds = [start, *moments[first : bisect.bisect_left(moments, end)], end]
        for i, piece in enumerate(itertools.pairwise(bounds), first - 1):
            yield piece, dict([changes[max(i, 0)][1:]]) if changes else {}


def _spelled_spells(element: Element) -> list[Spelled]:
    def bound(spell: Element, side: str) -> str | None:
        return spell.get(side) or spell.get(f"{side}open") or spell.get("timestamp")

    if stamps := element.get("timestamps"):
        return [(stamp, stamp) for stamp in re.findall(r"[^<>\[\],;\s]+", stamps)]
    if intervals := element.get("intervals"):
        ends = re.findall(r"[^<>\[\](),;\s]+", intervals)
        return list(zip(ends[::2], ends[1::2], strict=False))
    spells = element.findall("{*}spells/{*}spell") or element.findall("{*}slices/{*}slice") or [element]
    return [(bound(spell, "start"), bound(spell, "end")) for spell in spells]


class _Clock:
    """The file's times as numbers that compare, and back."""

    def __init__(self, graph: Element, options: Options) -> None:
        timed = [
            *graph.findall(".//{*}node"),
            *graph.findall(".//{*}edge"),
            *graph.findall(".//{*}edge/{*}attvalues/{*}attvalue"),
        ]
        given = dict.fromkeys(time for element in timed for spell in _spelled_spells(element) for time in spell)
        spellings = [time for time in given if time and not re.fullmatch(r"[-+]?inf(inity)?", time, re.IGNORECASE)]
        ticks = values.times(pd.Series(spellings), None, options, lambda _: "a spell") if spellings else np.empty(0)
        self._ticks: dict[str | None, float] = dict(
            zip(spellings, (ticks.view(np.int64) if ticks.dtype.kind == "M" else ticks).tolist(), strict=True)
        )
        self._spellings = {tick: time for time, tick in self._ticks.items()}
        self.first = min(self._spellings, default=None)

    def spells(self, element: Element) -> list[Spell]:
        return [
            (self._ticks.get(start, -math.inf), self._ticks.get(end, math.inf))
            for start, end in _spelled_spells(element)
        ]

    def spelling(self, tick: float) -> str | None:
        return self._spellings.get(tick)
