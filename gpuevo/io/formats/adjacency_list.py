"""A line for each node: its label, then its neighbours'. NetworkX writes these, and people do, with a colon."""

import re
from collections import Counter

from gpuevo.base.errors import InputError
from gpuevo.base.messages import option
from gpuevo.base.notices import notice
from gpuevo.io.formats.parsing import HEAD, Lines, first_lines, numbered_lines, words_of
from gpuevo.io.options import Options
from gpuevo.rows.events import Events

_NETWORKX = rb"#.*\n# GMT \w{3} \w{3} .*\n#"
_COLON = re.compile(r"([^\s:,]+)\s*(?::|->)(?:\s+|$)")


def recognises(text: bytes) -> bool:
    """Unmarked, they pass for a damaged edge list. So each line must have a node of its own, and the widths vary."""
    lines = first_lines(text)
    if re.match(_NETWORKX, text[:HEAD]) or (len(lines) > 1 and all(map(_COLON.match, lines))):
        return True
    rows = [line.split() for line in lines]
    widths = Counter(map(len, rows))
    firsts = {row[0] for row in rows}
    if (
        len(firsts) < len(rows)
        or len(widths) < 2
        or max(widths.values()) > 0.75 * len(rows)
        or re.search(r"[,;|:]|\d\.\d", "\n".join(lines))
    ):
        return False
    if (
        any("\t" in line and " " in line for line in lines)
        or len({word.isdecimal() for row in rows for word in row}) > 1
    ):
        return False
    neighbours = {word for row in rows for word in row[1:]}
    return neighbours <= firsts or (
        len(widths) > 2 and len(rows) > 3 and 3 * len(neighbours & firsts) >= min(len(firsts), len(neighbours))
    )


def read(text: bytes, options: Options) -> Events:
    lines = Lines(options)
    marked = bool(options.format or re.match(_NETWORKX, text[:HEAD]))
    for number, line in numbered_lines(text, ("#",)):
        if "{" in line:
            raise InputError(
                f"line {number}: this is NetworkX's multiline adjacency list, which is not read; write an edge list"
            )
        colon = _COLON.match(line)
        rest = line[colon.end() :].strip("[]") if colon else line
        words = [cell.strip() for cell in rest.split(options.delimiter)] if options.delimiter else words_of(rest)
        words = [colon[1], *words] if colon else words
        marked |= bool(colon)
        lines.nodes |= dict.fromkeys(words[:1])
        for neighbour in filter(None, words[1:]):
            lines.add(number, words[0], neighbour)
    if not marked:
        notice("each line was read as a node and its neighbours; ", option("format", "adjlist"), " confirms this")
    return lines.events()
