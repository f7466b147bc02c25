"""Users' text and tables as HTML."""

import html
from typing import Any

import pandas as pd

from gpuevo.base.text import spelled

ROWS = 8
STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:46rem;margin:auto;padding:1rem}
h1,p{overflow-wrap:anywhere}h1{font-size:1.6rem}h2{font-size:1.25rem;margin-top:2.2rem}img{max-width:100%}
.table{overflow-x:auto}table{border-collapse:collapse;font-size:.9rem;font-variant-numeric:tabular-nums}
th,td{padding:.2rem .6rem;text-align:right;border-bottom:1px solid #ddd;white-space:nowrap}"""


def escaped(value: Any) -> str:
    return html.escape(spelled(value))


def as_table(table: pd.DataFrame) -> str:
    head = "".join(f"<th>{escaped(name).replace('_', ' ')}</th>" for name in table)
    cells = (
        column.round(3) if column.dtype.kind == "f" and name not in ("u", "v", "node", "root") else column
        for name, column in table.items()
    )
    rows = "".join(
        "<tr>" + "".join(f"<td>{escaped(cell)}</td>" for cell in row) + "</tr>" for row in zip(*cells, strict=True)
    )
    return f'<div class="table"><table><tr>{head}</tr>{rows}</table></div>'
