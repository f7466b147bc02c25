"""GEXF, with its times. NetworkX's reader fails on open-ended spells, so this walks the XML itself."""

import bisect
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.formats.parsing import as_declared, parsing, report_further_graphs, spelled, without_entities
from gpuevo.io.formats.spells import ALWAYS, Spell, merged, within
from gpuevo.io.objects.graphs import read_attributed
from gpuevo.io.options import Options
from gpuevo.io.tables.cells import values
from gpuevo.io.tables.cells.names import plain
from gpuevo.rows.clock import checked_zone
from gpuevo.rows.events import Events
from gpuevo.rows.timetable import Bounds


class _Spelled(NamedTuple):
    """A spell as the file gives it. Both its bounds belong to it, unless they are open."""

    start: str | None
    end: str | None
    open_start: bool = False
    open_end: bool = False


class _Row(NamedTuple):
    """A stretch of time in which an edge and both its nodes exist, and its weight stays the same."""

    number: int
    edge: Element
    mutual: bool
    attributes: dict[str, Any]
    spell: Spell


def read(text: bytes, options: Options) -> Events:
    with parsing("GEXF"):
        graphs = fromstring(without_entities(text)).findall("{*}graph")
    if not graphs:
        raise InputError("the GEXF file has no <graph>")
    if any(graph.get("mode") != "slice" for graph in graphs):
        report_further_graphs(len(graphs))
        graphs = graphs[:1]
    if graphs[0].get("timezone"):
        options = dataclasses.replace(options, timezone=checked_zone(graphs[0].get("timezone")))
    clock = _TimeSteps(graphs, options)
    rows = [row for graph in graphs for row in _rows(graph, clock, options)]
    bounds = None
    if options.time is None and options.timed and clock.has_times:
        options = dataclasses.replace(options, time="#start", end="#end" if options.end is None else options.end)
        bounds = np.array([clock.bounds(row.spell) for row in rows], np.uint8)
        for row in rows:
            row.attributes.update(zip(("#start", "#end"), clock.spellings(row.spell), strict=True))
    nodes = {label: attributes for graph in graphs for label, attributes in _nodes(graph)}
    u, v = ([row.edge.get(end) for row in rows] for end in ("source", "target"))
    mutual = np.array([row.mutual for row in rows], bool)
    attributes = [row.attributes for row in rows]
    events = read_attributed(
        nodes, u, v, attributes, mutual, options, lambda i: f"edge {rows[i].number}", bounds=bounds
    )
    events.rows_are_events |= clock.has_times
    return spelled(events)


class _Declared:
    """The attributes that a graph declares for its nodes or its edges."""

    def __init__(self, graph: Element, element: str, typed: bool) -> None:
        declared = graph.findall(f"{{*}}attributes[@class='{element}']/{{*}}attribute")
        self._titles = {attribute.get("id"): attribute.get("title") for attribute in declared}
        self._kinds = {attribute.get("id"): attribute.get("type") for attribute in declared if typed}
        defaults = {attribute.get("id"): (attribute.findtext("{*}default") or "").strip() for attribute in declared}
        self.defaults = dict(self._named(key, text) for key, text in defaults.items() if text)

    def _named(self, key: str | None, text: str | None) -> tuple[str, Any]:
        title = self._titles.get(key) or str(key)
        return "weight" if "weight" in (plain(title), key) else title, as_declared(text, self._kinds.get(key))

    def given(self, element: Element) -> Iterator[tuple[Element, str, Any]]:
        """The last first."""
        for value in element.findall("{*}attvalues/{*}attvalue")[::-1]:
            yield value, *self._named(value.get("for", value.get("id")), value.get("value"))


def _nodes(graph: Element) -> Iterator[tuple[str | None, dict[str, Any]]]:
    declared = _Declared(graph, "node", typed=True)
    for node in graph.findall(".//{*}node"):
        attributes = {"label": node.get("label")} if node.get("label") not in (None, "") else {}
        attributes |= declared.defaults | {title: value for _, title, value in declared.given(node)}
        position = node.find("{*}position")
        if position is not None:
            attributes = {axis: as_declared(position.get(axis), "float") for axis in "xy"} | attributes
        yield node.get("id"), attributes


def _rows(graph: Element, clock: "_TimeSteps", options: Options) -> Iterator[_Row]:
    lifetimes = {node.get("id"): merged(clock.spells(node)) for node in graph.findall(".//{*}node")}
    declared = _Declared(graph, "edge", typed=bool(options.keep))
    wanted = plain(options.weight if isinstance(options.weight, str) else "weight")
    for number, edge in enumerate(graph.findall(".//{*}edge"), 1):
        attributes = declared.defaults | {
            name: edge.get(name) for name in ("weight", "label", "kind") if edge.get(name)
        }
        changes = []
        for given, title, value in declared.given(edge):
            attributes[title] = value
            if plain(title) == wanted:
                changes += [(start, title, value) for start, _ in clock.spells(given)]
        spells = own = clock.spells(edge) or ALWAYS
        for side in ("source", "target"):
            lifetime = lifetimes.get(edge.get(side), ALWAYS)
            # Real files have gaps in a node's spells where its edge lists one, and the edge is the one to believe.
            listed = edge.find("{*}spells") is not None and lifetime
            spells = within(spells, [(lifetime[0][0], lifetime[-1][1])] if listed else lifetime)
        if graph.get("mode") == "slice":
            spells = within(spells, merged(clock.spells(graph)))
        mutual = edge.get("type", graph.get("defaultedgetype")) != "directed"
        for spell, value in _cut(spells if options.timed else own, changes):
            yield _Row(number, edge, mutual, attributes | value, spell)


def _cut(spells: list[Spell], changes: list[tuple[float, str, Any]]) -> Iterator[tuple[Spell, dict[str, Any]]]:
    """At each change of the weight. A value holds until the next, and the first also before its time."""
    changes.sort(key=lambda change: change[0])
    moments = [change[0] for change in changes]
    for start, end in spells:
        first = bisect.bisect_right(moments, start)
        bounds = [start, *moments[first : bisect.bisect_left(moments, end)], end]
        for i, piece in enumerate(itertools.pairwise(bounds), first - 1):
            yield piece, dict([changes[max(i, 0)][1:]]) if changes else {}


def _spelled_spells(element: Element) -> list[_Spelled]:
    if stamps := element.get("timestamps"):
        return [_Spelled(stamp, stamp) for stamp in re.findall(r"[^<>\[\],;\s]+", stamps)]
    if intervals := element.get("intervals"):
        found = re.findall(r"([\[(])\s*([^,\s]+)\s*,\s*([^\])\s]+)\s*([\])])", intervals)
        return [_Spelled(start, end, left == "(", right == ")") for left, start, end, right in found]
    spells = []
    for spell in element.findall("{*}spells/{*}spell") or element.findall("{*}slices/{*}slice") or [element]:
        start, end = (
            spell.get(side) or spell.get(f"{side}open") or spell.get("timestamp") for side in ("start", "end")
        )
        spells.append(_Spelled(start, end, bool(spell.get("startopen")), bool(spell.get("endopen"))))
    return spells


class _TimeSteps:
    """The file's times as steps, and back.

    Step 2i is the file's i-th time, and step 2i + 1 is the moment just after it. In steps, every spell includes its
    start and excludes its end, whichever of its bounds are open.
    """

    def __init__(self, graphs: list[Element], options: Options) -> None:
        paths = ".//{*}node", ".//{*}edge", ".//{*}edge/{*}attvalues/{*}attvalue"
        timed = [element for graph in graphs for path in paths for element in graph.findall(path)]
        timed += [graph for graph in graphs if graph.get("mode") == "slice"]
        given = dict.fromkeys(time for element in timed for spell in _spelled_spells(element) for time in spell[:2])
        spellings = [time for time in given if time and not re.fullmatch(r"[-+]?inf(inity)?", time, re.IGNORECASE)]
        ticks = values.times(pd.Series(spellings), None, options, lambda _: "a spell") if spellings else np.empty(0)
        ranks = np.unique(ticks, return_inverse=True)[1].tolist()
        self._steps: dict[str | None, float] = {time: 2 * rank for time, rank in zip(spellings, ranks, strict=True)}
        self._spellings = dict(zip(ranks, spellings, strict=True))
        self.has_times = len(spellings) > 0

    def spells(self, element: Element) -> list[Spell]:
        return [
            (self._steps.get(start, -math.inf) + open_start, self._steps.get(end, math.inf) + (not open_end))
            for start, end, open_start, open_end in _spelled_spells(element)
        ]

    def spellings(self, spell: Spell) -> list[str]:
        """An edge without a start is said to begin at the file's first time, and its `bounds` say the rest."""
        return [self._spellings[int(max(step, 0)) // 2] if step < math.inf else "" for step in spell]

    def bounds(self, spell: Spell) -> int:
        start, end = spell
        flags = {Bounds.ALWAYS_BEFORE: start < 0, Bounds.OPEN_START: start % 2 == 1, Bounds.CLOSED_END: end % 2 == 1}
        return sum(flag for flag, holds in flags.items() if holds)
