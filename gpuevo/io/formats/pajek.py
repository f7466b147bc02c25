"""Pajek's networks. NetworkX merges nodes of one name and passes over lines that it does not understand."""

import bisect
import dataclasses
import math
import re
import shlex
from typing import Any

import numpy as np

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Option
from gpuevo.base.notices import notice
from gpuevo.base.text import examples
from gpuevo.io.damage import Damage
from gpuevo.io.formats.parsing import is_zero, name_nodes, numbered_lines
from gpuevo.io.formats.spells import ALWAYS, Spell, merged, within
from gpuevo.io.objects.graphs import node_table, read_attributed
from gpuevo.io.options import Options
from gpuevo.rows.events import Events, Sense

SECTIONS = "*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix"
_VERTEX = re.compile(
    r'\d+\s+(?:"([^"]*)"|([^\s[]\S*))(?:\s+(-?\d*\.?\d+(?:e-?\d+)?)\s+(-?\d*\.?\d+(?:e-?\d+)?)(?!\S))?'
)
_RELATION = re.compile(r'\S+\s+:\s*(\d+)(?:\s+"([^"]*)")?')
_MARK = re.compile(r"\[([\d\s,*-]*)\]\s*$")


def read(text: bytes, options: Options) -> Events:
    names = dict[int, str]()
    lifetimes = dict[int, list[Spell]]()
    places = dict[int, dict[str, float]]()
    relations = dict[int, str]()  # by the line on which each begins
    damage = Damage(options)
    edges = list[Any]()
    section = ""
    n = 0
    first_side = 0
    row = 0
    for number, line in numbered_lines(text, ("%",)):
        mark = _MARK.search(line[-2000:])
        words = (line.removesuffix(mark[0]) if mark else line).split() or [""]
        if line.startswith("*"):
            section = words[0].lower()
            row = 0
            if section not in SECTIONS or (
                section == "*vertices" and not re.fullmatch(r"\d{1,18}", "".join(words[1:2]))
            ):
                raise InputError(f"line {number}: only *Vertices N, *Edges, *Arcs, their lists and *Matrix are read")
            if section == "*vertices" and n:
                raise InputError(f"line {number}: a second network begins; save each in a file of its own")
            if relation := _RELATION.match(line):
                relations[number] = relation[2] or relation[1]
            if section == "*vertices":
                n = int(words[1])
                options.check_node_count(n)
                first_side = int(words[2]) if re.fullmatch(r"\d{1,18}", "".join(words[2:3])) else 0
            continue
        ids = [] if section == "*matrix" else words[: {"*vertices": 1, "*edges": 2, "*arcs": 2}.get(section)]
        fits = (
            len(words) == n - first_side and row < n
            if section == "*matrix"
            else len(ids) > (section in ("*edges", "*arcs"))
        )
        if not fits or not all(re.fullmatch(r"[0-9]{1,18}", i) and 1 <= int(i) <= n for i in ids):
            expected = "a row of the matrix" if section == "*matrix" else f"node numbers from 1 to {n}"
            damage.found(f"line {number}: expected {expected}: {line[:60]!r}")
        elif section == "*vertices":
            name = _VERTEX.match(line)
            if name and name[3]:
                places[int(ids[0])] = {"x": float(name[3]), "y": float(name[4])}
            names[int(ids[0])] = (name[1] or name[2] or ids[0]) if name else ids[0]
            lifetimes[int(ids[0])] = _spells(mark)
        elif section == "*matrix":
            row += 1
            edges += [
                (number, row, v, w, ALWAYS, section) for v, w in enumerate(words, first_side + 1) if not is_zero(w)
            ]
        else:
            weight = words[2] if words[2:] and not words[2].isalpha() and not section.endswith("list") else None
            edges += [(number, int(ids[0]), int(v), weight, _spells(mark), section) for v in ids[1:]]
    events = _events(edges, lifetimes, relations, n, options, damage)
    events.mean(node_data=node_table(places))
    if len(set(relations.values())) > 1 and not options.where and not options.keep:
        kinds = list(dict.fromkeys(relations.values()))
        first = Option(f"where={{'relation': {kinds[0]!r}}}", f"--where {shlex.quote(f'relation={kinds[0]}')}")
        notice(f"the relations {examples(kinds)} were read as one graph; ", first, " chooses one")
    return name_nodes(events, names)


def _spells(mark: re.Match[str] | None) -> list[Spell]:
    """[1-3,7,9-*] names whole steps, so each spell ends after its last."""
    parts = re.findall(r"(\d{1,18})(?:\s*-\s*(\d{1,18}|\*))?", mark[1]) if mark else []
    return merged((int(first), math.inf if last == "*" else int(last or first) + 1) for first, last in parts) or ALWAYS


def _events(
    edges: list[Any],
    lifetimes: dict[int, list[Spell]],
    relations: dict[int, str],
    n: int,
    options: Options,
    damage: Damage,
) -> Events:
    timed = options.timed and any(
        spells is not ALWAYS for spells in [*lifetimes.values(), *(edge[4] for edge in edges)]
    )
    rows = []
    firsts = list(relations)
    for number, u, v, weight, spells, section in edges:
        values: dict[str, Any] = {} if weight is None else {"weight": weight}
        if firsts and firsts[0] < number:
            values["relation"] = relations[firsts[bisect.bisect(firsts, number) - 1]]
        for start, end in (
            within(within(spells, lifetimes.get(u, ALWAYS)), lifetimes.get(v, ALWAYS)) if timed else ALWAYS
        ):
            times = {"start": max(start, min(1, end)), "end": None if end == math.inf else end} if timed else {}
            rows.append((number, u, v, times | values, section.startswith("*edges")))
    lines, u, v, attributes, mutual = zip(*rows, strict=True) if rows else ((), (), (), (), ())
    is_matrix = len(edges) > 0 and all(edge[5] == "*matrix" for edge in edges)
    if is_matrix and all(edge[3] == "1" for edge in edges):
        options = dataclasses.replace(options, weight=False)
    sense = Sense.ARCS if is_matrix else np.array(mutual, bool)
    return read_attributed(
        np.arange(1, n + 1), u, v, attributes, sense, options, lambda row: f"line {lines[row]}", damage=damage
    )
