"""GUESS's GDF: a table of nodes and one of edges, each under a line that defines its columns."""

import re

import numpy as np

from gpuevo.io.formats.parsing import Lines, as_declared, numbered_lines
from gpuevo.io.options import Options
from gpuevo.rows.events import Events, Sense

_COLUMN = re.compile(r"(?i)(\S*)\s*(?!default\b)([a-z]*)\S*\s*(?:default\s+(.*))?|")  # a name, a type and a default


def read(text: bytes, options: Options) -> Events:
    lines = Lines(options)
    names = list[str]()
    kinds = dict[str, str]()
    defaults = dict[str, str]()
    in_edges = False
    mutual = []
    for number, line in numbered_lines(text):
        if definition := re.match(r"(?i)(node|edge)def\s*>", line):
            in_edges = definition[1].lower() == "edge"
            columns = [_COLUMN.match(cell).groups("") for cell in _cells(line[definition.end() :])]  # type: ignore[union-attr]
            names = [name for name, _, _ in columns]
            kinds = {name: kind for name, kind, _ in columns}
            defaults = {name: default.strip("'\"") for name, _, default in columns[1 + in_edges :] if default}
            continue
        cells = _cells(line)
        if not names or not cells[0] or (in_edges and (len(cells) < 2 or any(cells[len(names) :]))):
            lines.damage.found(f"line {number}: {len(cells)} cell(s) under a definition of {len(names)}")
        elif in_edges:
            attributes = defaults | {name: cell for name, cell in zip(names[2:], cells[2:], strict=False) if cell}
            mutual.append(attributes.pop("directed", "").lower())
            if options.keep:
                attributes = {name: as_declared(cell, kinds[name]) for name, cell in attributes.items()}
            lines.rows.append((number, cells[0], cells[1], attributes))
        else:
            attributes = defaults | {name: cell for name, cell in zip(names[1:], cells[1:], strict=False) if cell}
            lines.nodes[cells[0]] = {name: as_declared(cell, kinds[name]) for name, cell in attributes.items()}
    return lines.events(np.array(mutual) != "true" if any(mutual) else Sense.UNSTATED)


def _cells(line: str) -> list[str]:
    """Either kind of quotation mark may enclose a cell."""
    cells = re.findall(r"""(?:^|,)\s*+(?:"([^"]*)"\s*(?=,|$)|'([^']*)'\s*(?=,|$)|([^,]*))""", line)
    return ["".join(cell).strip() for cell in cells]
