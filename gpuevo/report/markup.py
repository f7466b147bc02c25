"""Users' text, tables and pictures as HTML."""

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd

from gpuevo.maps.attributes import has_coordinates, known_attributes
from gpuevo.results import Result
from gpuevo.text import spelled

ROWS = 8
POINTS_AN_INCH = 72  # SVG's own unit, in which text must be measured
RASTER_DPI = 160  # of the layers of a map that have too many lines to be vectors
MARGIN = 0.6  # around a picture, in lines of text
STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:46rem;margin:auto;padding:1rem}
h1,p{overflow-wrap:anywhere}h1{font-size:1.6rem}h2{font-size:1.25rem;margin-top:2.2rem}img{max-width:100%}
.table{overflow-x:auto}table{border-collapse:collapse;font-size:.9rem;font-variant-numeric:tabular-nums}
th,td{padding:.2rem .6rem;text-align:right;border-bottom:1px solid #ddd;white-space:nowrap}"""


def as_text(value: Any) -> str:
    return html.escape(spelled(value))


def as_table(table: pd.DataFrame) -> str:
    head = "".join(f"<th>{as_text(name).replace('_', ' ')}</th>" for name in table)
    cells = (
        column.round(3) if column.dtype.kind == "f" and name not in ("u", "v", "node", "root") else column
        for name, column in table.items()
    )
    rows = "".join(
        "<tr>" + "".join(f"<td>{as_text(cell)}</td>" for cell in row) + "</tr>" for row in zip(*cells, strict=True)
    )
    return f'<div class="table"><table><tr>{head}</tr>{rows}</table></div>'


def as_map(result: Result, **options: Any) -> str:
    """Or nothing, if the nodes have no coordinates."""
    if not has_coordinates(known_attributes(result._record)):
        return ""
    return _as_image(result.map, (5.4, 5.0), "constrained", options)  # which alone makes room for a colour bar


def as_picture(result: Result, **options: Any) -> str:
    return _as_image(result.plot, (5.4, 3.5), "none", options)


def _as_image(draw: Callable[..., Any], size: tuple[float, float], layout: Any, options: dict[str, Any]) -> str:
    """With the `layout` "none", the margins are fitted once. An engine would draw and measure it all twice."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import TightLayoutEngine

    figure = Figure(size, dpi=POINTS_AN_INCH, layout=layout)
    FigureCanvasSVG(figure)
    content = io.BytesIO()
    ax = draw(figure.subplots(), **options)
    # Text stays text, so the browser's fonts draw any script and Matplotlib's own need not have it.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gpuevo"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        if layout == "none":
            TightLayoutEngine(pad=MARGIN).execute(figure)
        figure.savefig(content, format="svg", dpi=RASTER_DPI, metadata={"Date": None})
    source = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="{as_text(ax.get_title("left"))}" width="640" src="data:image/svg+xml;base64,{source}">'
