"""Cytoscape's SIF: a node, a relation, and the nodes that it has that relation to."""

import re

from gpuevo.io.formats.parsing import HEAD, Lines, first_lines, numbered_lines
from gpuevo.io.options import Options
from gpuevo.io.tables.cells.layout import NUMBER
from gpuevo.rows.events import Events

RELATIONS = re.compile(
    r"p[pdrm]|rc|cr|gl|mp|gg|interacts?([ _-]with)?|activates|inhibits|binds|in-complex-with|controls-[a-z-]+"
)


def recognises(text: bytes) -> bool:
    rows = [_cells(line, b"\t" in text[:HEAD]) for line in first_lines(text)]
    linked = [row for row in rows if len(row) > 1]
    if not linked or not all(len(row) > 2 for row in linked):
        return False
    if all(RELATIONS.fullmatch(row[1]) for row in linked):  # numbers after the target are no more targets
        return not all(len(row) > 3 and re.match(r"-?\d", row[-1]) for row in linked) or bool(
            re.match(r"\d", linked[0][2])
        )
    relations = {row[1] for row in linked}
    nodes = {cell for row in rows for cell in (row[0], *row[2:])}
    ragged = len({len(row) for row in rows}) > 1 and not {row[0] for row in rows}.isdisjoint(
        cell for row in linked for cell in row[2:]
    )
    return (
        ragged
        and 2 * len(relations) <= len(linked)
        and relations.isdisjoint(nodes)
        and not any(map(NUMBER.fullmatch, relations))
        and not any(cell[0] in ",;|" or cell[-1] in ",;|" for cell in nodes | relations)  # as in a padded CSV
    )


def _cells(line: str, tabbed: bool) -> list[str]:
    """In a file that has a tab, names may hold spaces."""
    return [cell.strip() for cell in line.split("\t" if tabbed else None) if cell.strip()]


def read(text: bytes, options: Options) -> Events:
    lines = Lines(options)
    tabbed = b"\t" in text
    for number, line in numbered_lines(text, ("#",)):
        source, *rest = _cells(line, tabbed)
        if len(rest) == 1:
            lines.damage.found(f"line {number}: a relation without a target: {line[:60]!r}")
            continue
        lines.nodes[source] = None
        for target in rest[1:]:
            lines.add(number, source, target)
    return lines.events()
