"""What the pictures have in common. Colours are Okabe and Ito's, and never the only thing that tells series apart."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.checks import require
from gpuevo.base.text import spelled

SIZE = 6.4, 3.9
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
GREY = "#8A8A8A"
COLOURS = BLUE, RED, GREEN, "#000000", "#E69F00", "#56B4E9", "#CC79A7"

# Draws on the Matplotlib axes that it is given. It is a `partial` of a function in this folder, with plain tables, so
# that a helper process can draw it without importing an analysis.
Drawing = Callable[[Any], None]


def draw(drawing: Drawing, ax: Any = None) -> Any:
    """On `ax`, or a new one, which is returned."""
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot", "Plotting").subplots(figsize=SIZE, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    drawing(ax)
    return ax


def nothing(ax: Any) -> None:
    ax.text(0.5, 0.5, "Nothing to show", ha="center", transform=ax.transAxes)
    ax.set_axis_off()


def label(value: Any, longest: int = 22) -> str:
    """Short, and never typeset as mathematics."""
    text = spelled(value)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def titled(ax: Any, title: str, x: str = "", y: str = "") -> None:
    # Only a numbered axis can have a factor above it. Given a `y`, Matplotlib does not measure all ticks to find out.
    is_numbered = ax.axison and not ax.yaxis_inverted()
    ax.set_title(title, y=None if is_numbered else 1, loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=x, ylabel=y)


def legend_below(ax: Any, handles: list[Any], names: Iterable[str], drop: float = 0.02) -> None:
    ax.legend(
        handles, list(names), loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=3, frameon=False, fontsize="small"
    )


def lines(ax: Any, series: list[tuple[Any, Any, Any]]) -> None:
    """(name, x, y) each, with a legend beside the picture."""
    looks = zip(itertools.cycle(COLOURS), itertools.cycle("osD^vPX*"), series, strict=False)
    handles = [ax.plot(x, y, color=colour, marker=marker, markersize=4)[0] for colour, marker, (_, x, y) in looks]
    names = [label(name) for name, _, _ in series]
    ax.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def arrowhead(ax: Any, x: Any, y: Any, colour: str, size: float = 9, along: float = 0.62) -> None:
    """On the line through the two points, clear of the markers at its ends."""
    tail, tip = ((x[0] + share * (x[1] - x[0]), y[0] + share * (y[1] - y[0])) for share in (along - 0.02, along))
    look = {"arrowstyle": "-|>", "color": colour, "mutation_scale": size, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.5}
    ax.annotate("", tip, tail, arrowprops=look)


def pair_label(u: Any, v: Any, directed: bool) -> str:
    return f"{label(u, 14)} {'→' if directed else '–'} {label(v, 14)}"


def row_labels(table: pd.DataFrame, directed: bool = False) -> list[str]:
    """Of a table's nodes, or else of its pairs."""
    if "node" in table:
        return list(map(label, table["node"].tolist()))
    return [pair_label(u, v, directed) for u, v in zip(table["u"].tolist(), table["v"].tolist(), strict=True)]


def named_ticks(axis: Any, keys: Any, most: int = 7) -> None:
    """Positions 0, 1, ... stand for `keys`, of which only as many are written as fit."""
    keys = pd.Index(keys)
    shown = np.arange(0, len(keys), -(-len(keys) // most))
    names = [label(key, 19) for key in keys[shown].tolist()]
    slanted = axis.axis_name == "x" and sum(map(len, names)) > 24
    axis.set_ticks(shown, names, **({"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}))


def rows(ax: Any, names: Iterable[str]) -> range:
    """Name the rows of a chart from the top, and give their positions."""
    names = list(names)
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    return range(len(names))
