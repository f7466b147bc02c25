"""Pajek's networks. NetworkX merges nodes of one name and passes over lines that it does not understand."""

import dataclasses
import math
import re
from typing import Any

import numpy as np

from gpuevo.errors import InputError
from gpuevo.graph.events import Events, Sense
from gpuevo.io.damage import Damage
from gpuevo.io.formats.parsing import name_nodes, numbered_lines
from gpuevo.io.formats.spells import ALWAYS, Spell, merged, within
from gpuevo.io.objects.graphs import read_attributed
from gpuevo.io.options import Options

SECTIONS = "*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix"
_MARK = re.compile(r"\[([\d\s,*-]*)\]\s*$")


def read(text: bytes, options: Options) -> Events:
    names = dict[int, str]()
    lifetimes = dict[int, list[Spell]]()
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
            name = re.match(r'\d+\s+(?:"([^"]*)"|([^\s[]\S*))', line)
            names[int(ids[0])] = (name[1] or name[2] or ids[0]) if name else ids[0]
            lifetimes[int(ids[0])] = _spells(mark)
        elif section == "*matrix":
            row += 1
            edges += [
                (number, row, v, w, ALWAYS, section) for v, w in enumerate(words, first_side + 1) if w.strip("0.")
            ]
        else:
            weight = words[2] if words[2:] and not words[2].isalpha() and not section.endswith("list") else None
            edges += [(number, int(ids[0]), int(v), weight, _spells(mark), section) for v in ids[1:]]
    return name_nodes(_events(edges, lifetimes, n, options, damage), names)


def _spells(mark: re.Match[str] | None) -> list[Spell]:
    """[1-3,7,9-*] names whole steps, so each spell ends after its last."""
    parts = re.findall(r"(\d{1,18})(?:\s*-\s*(\d{1,18}|\*))?", mark[1]) if mark else []
    return merged((int(first), math.inf if last == "*" else int(last or first) + 1) for first, last in parts) or ALWAYS


def _events(edges: list[Any], lifetimes: dict[int, list[Spell]], n: int, options: Options, damage: Damage) -> Events:
    timed = options.timed and any(
        spells is not ALWAYS for spells in [*lifetimes.values(), *(edge[4] for edge in edges)]
    )
    rows = []
    for number, u, v, weight, spells, section in edges:
        for start, end in (
            within(within(spells, lifetimes.get(u, ALWAYS)), lifetimes.get(v, ALWAYS)) if timed else ALWAYS
        ):
            times = {"start": max(start, min(1, end)), "end": None if end == math.inf else end} if timed else {}
            rows.append(
                (number, u, v, times | ({} if weight is None else {"weight": weight}), section.startswith("*edges"))
            )
    lines, u, v, attributes, mutual = zip(*rows, strict=True) if rows else ((), (), (), (), ())
    is_matrix = len(edges) > 0 and all(edge[5] == "*matrix" for edge in edges)
    if is_matrix and all(edge[3] == "1" for edge in edges):
        options = dataclasses.replace(options, weight=False)
    sense = Sense.ARCS if is_matrix else np.array(mutual, bool)
    return read_attributed(
        np.arange(1, n + 1), u, v, attributes, sense, options, lambda row: f"line {lines[row]}", damage=damage
    )
