"""Results as charts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import one_of, whole_number
from gpuevo.plots.style import BLUE, GREY, RED, label, legend_below, lines, named_ticks, pair_label, rows, titled

WIDEST_LINEAR_RANGE = 100  # from the shortest bar to the longest. Beyond it, the short ones could not be seen


def _before_and_after(ax: Any, names: Iterable[str], table: pd.DataFrame, title: str, what: str = "distance") -> None:
    y = rows(ax, names)
    hops = table["change"].dtype.kind == "i"
    ax.hlines(y, table["before"], table["after"], color=GREY)
    handles = ax.plot(table["before"], y, "o", color=GREY, markerfacecolor="white")
    legend_below(ax, handles + ax.plot(table["after"], y, "o", color=BLUE), ["before", "after"], drop=0.16)
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", integer=hops)
    titled(ax, title, f"{what} (hops)" if hops else what)


def pair_changes(found: Any, ax: Any, k: int = 12) -> None:
    table = found.table.head(k)
    names = (pair_label(u, v, found.directed) for u, v in zip(table["u"], table["v"], strict=True))
    _before_and_after(ax, names, table, "The largest changes in distance")


def hot_spots(found: Any, ax: Any, k: int = 12) -> None:
    table = found.table.head(k)
    _before_and_after(
        ax, map(label, table["node"]), table, "Whose distances changed most", "mean distance to the others"
    )


def causes(why: Any, ax: Any, k: int = 12) -> None:
    table = why.table.head(k)
    firsts = why.edges.groupby("cause").head(1).head(k)
    names = zip(firsts["u"], firsts["v"], table["edges"], strict=True)
    y = rows(ax, (pair_label(u, v, why.directed) + (f" +{count - 1}" if count > 1 else "") for u, v, count in names))
    bars = ax.barh(y, table["change"], color=RED if why.diverging else BLUE)
    ax.bar_label(bars, [f"{count:,} nodes" for count in table["nodes_affected"]], padding=3, fontsize="x-small")
    rest = why.table["change"].iloc[k] if len(why.table) > k else why.bound
    if rest:
        legend_below(
            ax, [ax.axvline(rest, color="black", linestyle="--", linewidth=1)], ["the most that is left"], 0.16
        )
    ax.margins(x=0.22)
    ax.locator_params(axis="x", integer=table["change"].dtype.kind == "i")
    kind, change = ("lost or longer", "rise") if why.diverging else ("new or lighter", "fall")
    titled(ax, f"The {kind} edges that matter", f"largest {change} in distance that it explains")


def difference(delta: Any, ax: Any, k: int = 12) -> None:
    table = delta.table.head(k)
    y = rows(
        ax,
        (
            label(node) if status == "kept" else f"{label(node)} ({status})"
            for node, status in zip(table["node"], table["status"], strict=True)
        ),
    )
    handles = [
        ax.barh(y, -table["edges_lost"], color=RED, hatch="//", edgecolor="white"),
        ax.barh(y, table["edges_gained"], color=BLUE),
    ]
    ax.axvline(0, color="black", linewidth=0.8)
    ax.locator_params(axis="x", integer=True)
    ax.xaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
    legend_below(ax, handles, ["lost", "gained"], drop=0.16)
    titled(ax, "The nodes most affected", "edges")


def coverage(curve: Any, ax: Any, show: str = "coverage") -> None:
    units = {
        "coverage": "pairs found",
        "in_pairs": "searched nodes in a pair",
        "in_cover": "searched nodes in the cover",
    }
    unit = units[one_of("show", show, units)]
    by_method = curve.table.groupby("method")
    curves = ((name, by_method.get_group(name)) for name in curve.area.sort_values(ascending=False).index)
    lines(ax, [(name, points["budget"], 100 * points[show]) for name, points in curves])
    ax.set_ylim(-3, 103)
    titled(ax, f"Coverage of {len(curve.truth.table):,} true pairs", "budget (nodes searched)", f"{unit} (%)")


def shares(alike: Any, ax: Any, k: int = 12) -> None:
    if alike._parts is None:
        ax.barh(rows(ax, [alike.method]), [alike.score], color=BLUE, height=0.3)
        ax.set_xlim(0, 1)
        titled(ax, "Similarity", "score (1 = identical)")
        return
    table = alike.nodes().head(k)
    ax.barh(rows(ax, map(label, table["node"])), 100 * table["share"], color=BLUE)
    titled(ax, f"Where the distance of {alike.distance:.3g} lies", "share of the distance (%)", "node")


def control_chart(chart: Any, ax: Any) -> None:
    table = chart.table
    limit = chart.centre - chart.sigmas * chart.spread
    flagged = np.flatnonzero(table["flagged"])
    ax.plot(table["score"].to_numpy(), color=BLUE, marker="o", markersize=3)
    handles = {"median": ax.axhline(chart.centre, color=GREY, linewidth=1)}
    if limit > 0:
        handles[f"limit (−{chart.sigmas:g}σ)"] = ax.axhline(limit, color=RED, linestyle="--", linewidth=1)
    if len(flagged):
        handles["flagged"] = ax.plot(flagged, table["score"].iloc[flagged], "X", color=RED, markersize=9)[0]
    ax.legend(handles.values(), handles, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    named_ticks(ax.xaxis, table["time"])
    titled(ax, "Similarity to the snapshot before", "snapshot", "score (1 = identical)")


def heat_map(matrix: Any, ax: Any, relative: bool = True) -> None:
    """By default the relative scores, since the plain ones would mostly show which snapshots are large."""
    scores = np.array(matrix.relative_score if relative else matrix.table)
    if len(scores) > 1:
        np.fill_diagonal(scores, np.nan)  # the ones would take up the whole colour scale
    ax.figure.colorbar(
        ax.imshow(scores, cmap="viridis"), ax=ax, label=f"{'relative score' if relative else 'score'} (1 = identical)"
    )
    named_ticks(ax.xaxis, matrix.table.index, most=5)
    named_ticks(ax.yaxis, matrix.table.index, most=10)
    titled(ax, "Similarity of every two snapshots", "snapshot", "snapshot")


def movers(changes: Any, ax: Any, k: int = 7) -> None:
    change = changes.table["change"]
    table = pd.concat([changes.table[change > 0].head(whole_number("k", k)), changes.table[change < 0].tail(k)])
    ax.barh(
        rows(ax, map(label, table["node"])), table["change"], color=[BLUE if c > 0 else RED for c in table["change"]]
    )
    ax.axvline(0, color="black", linewidth=0.8)
    sizes = table["change"].abs()
    sizes = sizes[sizes > 0]
    if len(sizes) and sizes.max() > WIDEST_LINEAR_RANGE * sizes.min():
        ax.set_xscale("symlog", linthresh=sizes.min())
        ax.locator_params(axis="x", numticks=7)
    what = "share of all closed walks" if changes.normalized else "weighted closed walks"
    unit = f"ln (after / before) of the {what}" if changes.log else f"after − before ({what})"
    titled(ax, "Who rose and fell in subgraph centrality", unit, "node")


def _over_time(ax: Any, frame: pd.DataFrame) -> None:
    lines(ax, [(node, np.arange(len(frame)), values.to_numpy()) for node, values in frame.items()])
    named_ticks(ax.xaxis, frame.index)


def trajectory(story: Any, ax: Any, k: int = 6) -> None:
    _over_time(ax, story.values.iloc[:, np.argsort(-story.values.max().to_numpy(), kind="stable")[:k]])
    ax.set_yscale("linear" if story.log else "log")
    what = "share of all closed walks" if story.normalized else "centrality"
    titled(ax, "Subgraph centrality over time", "snapshot", f"ln {what}" if story.log else what)


def sizes(views: Any, ax: Any) -> None:
    starts = np.flatnonzero(views.table["depth"] == 0)
    ax.hist(np.diff(starts, append=len(views.table)), bins=30, color=BLUE)
    titled(ax, "Sizes of the neighbourhoods", "members", "roots")


def popularity(story: Any, ax: Any, roots: Any = None, k: int = 5) -> None:
    if roots is None:
        roots = story.measures["root"][story.measures["popularity"].abs().nlargest(k).index]
    ax.axhline(0, color=GREY, linewidth=0.8)
    _over_time(ax, story.trend(roots))
    titled(ax, "Popularity over time", "snapshot", "members attracted − repelled")
