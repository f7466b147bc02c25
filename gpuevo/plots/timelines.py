"""Pictures of what spans a series."""

from typing import Any

import numpy as np

from gpuevo.plots.style import BLUE, GREY, RED, legend_below, named_ticks, pair_label, rows, titled


def anomalies(odd: Any, ax: Any) -> None:
    table = odd.table
    flagged = np.flatnonzero(table["flagged"])
    warming = table["score"].isna().cummin().sum()
    ax.plot(table["score"].to_numpy(), color=BLUE, marker="o", markersize=3)
    handles = {"warm-up": ax.axvspan(-0.5, warming - 0.5, color=GREY, alpha=0.2, linewidth=0)}
    handles["threshold"] = ax.axhline(odd.threshold, color=RED, linestyle="--", linewidth=1)
    if len(flagged):
        handles["flagged"] = ax.plot(flagged, table["score"].iloc[flagged], "X", color=RED, markersize=9)[0]
    ax.set_ylim(bottom=0)
    ax.legend(handles.values(), handles, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    named_ticks(ax.xaxis, table["time"])
    titled(ax, "How odd each step is, by the steps before it", "snapshot", "surprise, in spreads")


def pairs_over_time(found: Any, ax: Any) -> None:
    steps = np.repeat(np.arange(len(found.steps)), found.steps["pairs"])
    peaks = found.table["change"].groupby(steps).max().reindex(found.steps.index, fill_value=0)
    colour = RED if found.diverging else BLUE
    ax.plot(peaks.to_numpy(), color=colour)
    ax.plot(steps, found.table["change"], "o", color=colour, markersize=3, alpha=0.4)
    ax.set_ylim(bottom=0)
    named_ticks(ax.xaxis, found.steps["time"])
    way = "rise" if found.diverging else "fall"
    titled(ax, f"The largest {way}s in distance, step by step", "snapshot", f"{way} in distance")


def bulletin(step: Any, ax: Any, k: int = 12) -> None:
    table = step.table.nlargest(k, "change")
    names = zip(table["u"], table["v"], table["finding"].str.startswith("watched"), strict=True)
    y = np.array(
        rows(ax, (pair_label(u, v, step.diff.directed) + (" (watched)" if own else "") for u, v, own in names))
    )
    apart = table["finding"].str.endswith("apart").to_numpy()
    handles = {}
    for name, chosen, colour in (("closer", ~apart, BLUE), ("apart", apart, RED)):
        if chosen.any():
            handles[name] = ax.barh(y[chosen], table["change"][chosen], color=colour)
    legend_below(ax, list(handles.values()), handles, 0.16)
    titled(ax, "The pairs that moved in this step", "change in distance")
