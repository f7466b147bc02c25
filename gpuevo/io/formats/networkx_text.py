"""The edge lists that NetworkX writes: tuples for nodes, and a dictionary of attributes. Nothing is evaluated."""

import ast
import re
from typing import Any

import pandas as pd

from gpuevo.io.formats.parsing import (
    HEAD,
    Lines,
    first_lines,
    numbered_lines,
)
from gpuevo.io.options import Options
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events

_NODE = r"(\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)|[^{gap}({{][^{gap}]*+)"
_GAPS = r"\t", ",", ";", r"\s"
_LINES = [re.compile(f"{_NODE}[{{gap}}] *+{_NODE}(?:[{{gap}}] *+(.*))?".format(gap=gap)) for gap in _GAPS]


def recognises(text: bytes) -> bool:
    lines = first_lines(text)[:20]
    marked = [
        line
        for line in lines
        if re.match(r"\([^()]*,.*\)[\s,;]", line) or (line.endswith("}") and re.search(r"[\s,;]\{['}]", line))
    ]
    return (
        2 * len(marked) >= len(lines) > 0
        and marked[0] is lines[0]
        and any(pattern.fullmatch(lines[0]) for pattern in _LINES)
    )


def read(text: bytes, options: Options) -> Events:
    lines = Lines(options)
    first = (first_lines(text) or [""])[0]
    bare = re.sub(r"\{.*", "", re.sub(r"\([^()]*\)", "", first))
    pattern = _LINES[next((i for i, gap in enumerate("\t,;") if gap in bare.rpartition(")")[2]), -1)]
    plain_rows = []
    for number, line in numbered_lines(text, ("#",)):
        parts = pattern.fullmatch(line)
        rest = (parts[3] or "") if parts else ""
        attributes = _attributes(rest) if rest.startswith("{") else None
        if parts is None or (attributes is None and "{" in rest):
            lines.damage.found(f"line {number}: expected two nodes, and then attributes: {line[:60]!r}")
        elif attributes is None:
            plain_rows.append((number, [_label(parts[1]), _label(parts[2]), *re.findall(r"[^\s,;]+", rest)[:20]]))
        else:
            lines.rows.append((number, _label(parts[1]), _label(parts[2]), attributes))
    if lines.rows or not plain_rows:
        lines.rows += [(number, cells[0], cells[1], {}) for number, cells in plain_rows]
        return lines.events()
    frame = pd.DataFrame([cells for _, cells in plain_rows], dtype="str").fillna("")
    return Table(frame, None, lambda row: f"line {plain_rows[row][0]}", damage=lines.damage, spelled=True).events(
        options
    )


def _label(node: str) -> str:
    return re.sub(r"np\.\w+\(([^()]*)\)", r"\1", node.strip())


def _attributes(source: str) -> dict[str, Any] | None:
    """From the syntax tree alone. A value that is no plain constant stays the text that it is."""
    try:
        tree = ast.parse(source, mode="eval").body if len(source) < HEAD else None
        if not isinstance(tree, ast.Dict):
            return None
        return {str(_value(key)): _value(value) for key, value in zip(tree.keys, tree.values, strict=True) if key}
    except (SyntaxError, ValueError, RecursionError, MemoryError, TypeError, OverflowError):
        return None


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Call) and node.args and all(isinstance(argument, ast.Constant) for argument in node.args):
        name = ast.unparse(node.func)
        given = [_value(argument) for argument in node.args]
        if name in ("datetime.datetime", "datetime.date"):
            return pd.Timestamp(*given).isoformat()
        if re.fullmatch(r"np\.\w+|Timestamp|Decimal", name) and len(given) == 1:
            return given[0]
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node)
