"""Images in a page. Matplotlib takes half the time of a small report, so a helper process may draw them."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from gpuevo.drawing.maps.layers import Map
from gpuevo.drawing.maps.painting import draw_map
from gpuevo.drawing.markup import escaped
from gpuevo.drawing.style import Drawing, draw

POINTS_AN_INCH = 72  # SVG's own unit, in which text must be measured
RASTER_DPI = 160  # of the layers of a map that have too many lines to be vectors
MARGIN = 0.6  # around a picture, in lines of text


class Picture(NamedTuple):
    """A part of a page that is still to be drawn."""

    drawing: Drawing

    def as_html(self) -> str:
        return _as_image(partial(draw, self.drawing), (5.4, 3.5), "none")


Section = Iterator[str | Picture]  # a part of a page: HTML, and pictures


def map_as_html(whole: Map) -> str:
    return _as_image(partial(draw_map, whole), (5.4, 5.0), "constrained")  # which alone makes room for a colour bar


def _as_image(paint: Callable[[Any], Any], size: tuple[float, float], layout: Any) -> str:
    """With the `layout` "none", the margins are fitted once. An engine would draw and measure it all twice."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import TightLayoutEngine

    figure = Figure(size, dpi=POINTS_AN_INCH, layout=layout)
    FigureCanvasSVG(figure)
    content = io.BytesIO()
    ax = paint(figure.subplots())
    # Text stays text, so the browser's fonts draw any script and Matplotlib's own need not have it.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gpuevo"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        if layout == "none":
            TightLayoutEngine(pad=MARGIN).execute(figure)
        figure.savefig(content, format="svg", dpi=RASTER_DPI, metadata={"Date": None})
    source = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="{escaped(ax.get_title("left"))}" width="640" src="data:image/svg+xml;base64,{source}">'
