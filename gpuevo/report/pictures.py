"""Results as images in a page. Matplotlib takes half the time of a small report, so a helper process may draw them."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

from gpuevo.graph.results import Result
from gpuevo.plots import draw_as
from gpuevo.report.markup import as_text

POINTS_AN_INCH = 72  # SVG's own unit, in which text must be measured
RASTER_DPI = 160  # of the layers of a map that have too many lines to be vectors
MARGIN = 0.6  # around a picture, in lines of text
# What each picture shows, besides the table. A whole result would bring its graphs along, and the analyses' imports.
SHOWN = {
    "Anomalies": ("threshold",),
    "Causes": ("edges", "bound", "diverging", "directed"),
    "CentralityChanges": ("log", "normalized"),
    "Diff": (),
    "Explanation": ("before", "after", "path_before", "path_after", "edges", "directed"),
    "Impact": ("directed",),
    "Subgraphs": ("root", "directed"),
}


class Picture(NamedTuple):
    """All that it takes to draw a result."""

    kind: str
    shown: SimpleNamespace
    options: dict[str, Any]

    @classmethod
    def of(cls, result: Result, **options: Any) -> "Picture":
        kind = type(result).__name__
        return cls(kind, SimpleNamespace(**{name: getattr(result, name) for name in ("table", *SHOWN[kind])}), options)

    def as_html(self) -> str:
        return _as_image(partial(draw_as, self.kind, self.shown), (5.4, 3.5), "none", self.options)


def as_map(result: Result, **options: Any) -> str:
    """Or nothing, if the nodes have no coordinates."""
    from gpuevo.maps.attributes import has_coordinates, known_attributes

    if not has_coordinates(known_attributes(result._record)):
        return ""
    return _as_image(result.map, (5.4, 5.0), "constrained", options)  # which alone makes room for a colour bar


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
