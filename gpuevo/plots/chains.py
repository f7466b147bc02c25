"""Paths in the order of time."""

from typing import Any

import numpy as np

from gpuevo.base.errors import InputError
from gpuevo.plots.style import BLUE, COLOURS, GREY, RED, label, rows, titled


def reach(found: Any, ax: Any) -> None:
    for column, colour, dashes in (("reaches", BLUE, "-"), ("reached_by", RED, "--")):
        counts = np.sort(found.table[column].to_numpy())[::-1]
        ax.plot(np.arange(1, len(counts) + 1), counts, dashes, color=colour, label=column.replace("_", " "))
    ax.legend(frameon=False)
    ax.set_ylim(bottom=0)
    titled(ax, "How far chains of events lead", "nodes, the largest count first", "other nodes")


def arrivals(found: Any, ax: Any, k: int = 7, source: Any = None, node: Any = None) -> None:
    """How many are reached over time, from the `k` sources that reach most; or, given a `node`, the chain to it."""
    if node is not None:
        if source is None and len(found.sources) != 1:
            raise InputError("there are several sources; choose the chain's with source=")
        chain(found.path(found.sources[0] if source is None else source, node), ax)
    else:
        widest = found.table["source"].value_counts().index[:k]
        for place, start in enumerate(widest):
            times = found.table["time"][found.table["source"].isin([start])]
            look = {"color": COLOURS[place % len(COLOURS)], "linestyle": ("-", "--", ":")[place % 3], "where": "post"}
            ax.step([times.iloc[0], *times], np.arange(len(times) + 1), **look)
        ax.legend(ax.lines, map(label, widest), title="source", frameon=False, fontsize="small")
        title = "Who could still reach the source" if found.backward else "How many could have been reached"
        titled(ax, title, "time of leaving" if found.backward else "time", "nodes")
    if found.table["time"].dtype.kind == "M":
        from matplotlib import dates

        ax.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), tz=found.table["time"].dt.tz)
        )


def chain(events: Any, ax: Any) -> None:
    """A row for each node on the way: a grey line while it waits, and an arrow at each event."""
    times = events["time"].tolist()
    rows(ax, map(label, [*events["u"].tolist()[:1], *events["v"].tolist()]))
    for hop, time in enumerate(times):
        ax.plot([times[max(hop - 1, 0)], time], [hop, hop], color=GREY, linewidth=2)
        ax.plot([time, time], [hop, hop + 1], "o", color=BLUE, markersize=4)
        ax.annotate("", (time, hop + 1), (time, hop), arrowprops={"arrowstyle": "-|>", "color": BLUE})
    titled(ax, "A chain of events", "time", "node")
