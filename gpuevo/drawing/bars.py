"""Charts with a named row for each node, pair or edge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.drawing.style import BLUE, GREY, RED, legend_below, rows, titled

WIDEST_LINEAR_RANGE = 100  # from the shortest bar to the longest. Beyond it, the short ones could not be seen


def bars(
    ax: Any,
    *,
    names: Sequence[str],
    values: Any,
    title: str,
    x: str,
    y: str = "",
    colour: Any = BLUE,
    errors: Any = None,
) -> None:
    """`colour` is one for all, or one for each."""
    ax.barh(rows(ax, names), values, color=colour, xerr=errors)
    titled(ax, title, x, y)


def amounts(ax: Any, *, is_signed: bool = False, **chart: Any) -> None:
    """As `bars`, for numbers that are long when written out. Signed ones start from a line at 0."""
    bars(ax, **chart)
    ax.locator_params(axis="x", nbins=5)
    if is_signed:
        ax.axvline(0, color="black", linewidth=0.8)


def score(ax: Any, *, name: str, value: float, title: str, x: str) -> None:
    """A single bar, on a scale from 0 to 1."""
    ax.barh(rows(ax, [name]), [value], color=BLUE, height=0.3)
    ax.set_xlim(0, 1)
    titled(ax, title, x)


def before_and_after(ax: Any, *, names: Sequence[str], table: pd.DataFrame, title: str, what: str) -> None:
    """Two dots in each row. `table` has before, after and change, which are hops if they are whole."""
    y = rows(ax, names)
    hops = table["change"].dtype.kind == "i"
    ax.hlines(y, table["before"], table["after"], color=GREY)
    handles = ax.plot(table["before"], y, "o", color=GREY, markerfacecolor="white")
    legend_below(ax, handles + ax.plot(table["after"], y, "o", color=BLUE), ["before", "after"], drop=0.16)
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", integer=hops)
    titled(ax, title, f"{what} (hops)" if hops else what)


def ranks_before_and_after(ax: Any, *, names: Sequence[str], table: pd.DataFrame, title: str) -> None:
    """Two dots in each row, joined in blue for a rise and in red for a fall. `table` has rank_before and rank_after."""
    y = rows(ax, names)
    before, after = table["rank_before"], table["rank_after"]
    ax.hlines(y, before, after, colors=[BLUE if rose else RED for rose in after < before])
    handles = ax.plot(before, y, "o", color=GREY, markerfacecolor="white") + ax.plot(
        after, y, "o", color="black", markersize=4
    )
    legend_below(ax, handles, ["before", "after"], drop=0.16)
    if max(before.max(), after.max()) > WIDEST_LINEAR_RANGE:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", integer=True)
    titled(ax, title, "rank (1 is the highest)")


def captioned_bars(
    ax: Any,
    *,
    names: Sequence[str],
    values: pd.Series,
    captions: Sequence[str],
    rest: float,
    colour: str,
    title: str,
    x: str,
) -> None:
    """A dashed line marks the `rest`, which is the most that the rows leave out."""
    drawn = ax.barh(rows(ax, names), values, color=colour)
    ax.bar_label(drawn, captions, padding=3, fontsize="x-small")
    if rest:
        line = ax.axvline(rest, color="black", linestyle="--", linewidth=1)
        legend_below(ax, [line], ["the most that is left"], 0.16)
    ax.margins(x=0.22)
    ax.locator_params(axis="x", integer=values.dtype.kind == "i")
    titled(ax, title, x)


def losses_and_gains(ax: Any, *, names: Sequence[str], lost: pd.Series, gained: pd.Series, title: str, x: str) -> None:
    y = rows(ax, names)
    handles = [ax.barh(y, -lost, color=RED, hatch="//", edgecolor="white"), ax.barh(y, gained, color=BLUE)]
    ax.axvline(0, color="black", linewidth=0.8)
    ax.locator_params(axis="x", integer=True)
    ax.xaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
    legend_below(ax, handles, ["lost", "gained"], drop=0.16)
    titled(ax, title, x)


def rises_and_falls(ax: Any, *, names: Sequence[str], changes: pd.Series, title: str, x: str) -> None:
    """The axis is logarithmic where the changes differ widely."""
    colours = [BLUE if change > 0 else RED for change in changes]
    ax.barh(rows(ax, names), changes, color=colours)
    ax.axvline(0, color="black", linewidth=0.8)
    sizes = changes.abs()
    sizes = sizes[sizes > 0]
    if len(sizes) and sizes.max() > WIDEST_LINEAR_RANGE * sizes.min():
        ax.set_xscale("symlog", linthresh=sizes.min())
        ax.locator_params(axis="x", numticks=7)
    titled(ax, title, x, "node")


def bars_of_kinds(
    ax: Any, *, names: Sequence[str], values: pd.Series, kinds: pd.Series, colours: dict[str, str], title: str, x: str
) -> None:
    """`colours` has one for each kind, which the legend names."""
    y = np.array(rows(ax, names))
    handles = {}
    for kind, colour in colours.items():
        chosen = (kinds == kind).to_numpy()
        if chosen.any():
            handles[kind] = ax.barh(y[chosen], values[chosen], color=colour)
    legend_below(ax, list(handles.values()), handles, 0.16)
    titled(ax, title, x)


def histogram(ax: Any, *, values: Array, title: str, x: str, y: str) -> None:
    ax.hist(values, bins=30, color=BLUE)
    titled(ax, title, x, y)
