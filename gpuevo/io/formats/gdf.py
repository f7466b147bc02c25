"""GUESS's GDF: a table of nodes and one of edges, each under a line that defines its columns."""

import re

import numpy as np

from gpuevo.graph.events import Events, Sense
from gpuevo.io.formats.parsing import Lines, numbered_lines
from gpuevo.io.options import Options

START = rb"(?i)\s*+(nodedef|edgedef)\s*>"


def read(text: bytes, options: Options) -> Events:
    lines = Lines(options)
    names = list[str]()
    in_edges = False
    mutual = []
    for number, line in numbered_lines(text):
        if definition := re.match(r"(?i)(node|edge)def\s*>", line):
            in_edges = definition[1].lower() == "edge"
            names = [(cell.split() or [""])[0] for cell in _cells(line[definition.end() :])]
            continue
        cells = _cells(line)
        if not names or not cells[0] or (in_edges and (len(cells) < 2 or any(cells[len(names) :]))):
            lines.damage.found(f"line {number}: {len(cells)} cell(s) under a definition of {len(names)}")
        elif in_edges:
            attributes = {name: cell for name, cell in zip(names[2:], cells[2:], strict=False) if cell}
            mutual.append(attributes.pop("directed", "").lower())
            lines.rows.append((number, cells[0], cells[1], attributes))
        else:
            lines.nodes[cells[0]] = None
    return lines.events(np.array(mutual) != "true" if any(mutual) else Sense.UNSTATED)


def _cells(line: str) -> list[str]:
    """Either kind of quotation mark may enclose a cell."""
    cells = re.findall(r"""(?:^|,)\s*+(?:"([^"]*)"\s*(?=,|$)|'([^']*)'\s*(?=,|$)|([^,]*))""", line)
    return ["".join(cell).strip() for cell in cells]
