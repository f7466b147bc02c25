"""What a change cost, and what closures and additions would."""

from typing import Any

import pandas as pd

from gpuevo.plots.style import BLUE, RED, label, pair_label, rows, titled

UNIT = "demand × length"


def _bars(ax: Any, result: Any, table: pd.DataFrame, column: str, colour: Any) -> None:
    if "node" in table:
        names = list(map(label, table["node"].tolist()))
    else:
        names = [
            pair_label(u, v, result.directed) for u, v in zip(table["u"].tolist(), table["v"].tolist(), strict=True)
        ]
    ax.barh(rows(ax, names), table[column], color=colour, xerr=table.get("error"))
    ax.locator_params(axis="x", nbins=5)


def impact(effect: Any, ax: Any, k: int = 12) -> None:
    table = effect.table[:k]
    _bars(ax, effect, table, "delay", [RED if delay > 0 else BLUE for delay in table["delay"]])
    ax.axvline(0, color="black", linewidth=0.8)
    titled(ax, "The pairs that lost or saved most", f"delay ({UNIT}); a saving is negative", "pair")


def closures(found: Any, ax: Any, k: int = 12) -> None:
    _bars(ax, found, found.table[:k], found.by, RED)
    measure = f"delay ({UNIT})" if found.by == "delay" else "demand left without a path"
    titled(ax, "What each closure alone would cost", measure, "node" if "node" in found.table else "edge")


def additions(found: Any, ax: Any, k: int = 12) -> None:
    _bars(ax, found, found.table[:k], "saving", BLUE)
    title = (
        "What each addition saves, after those above it" if found.together else "What each addition alone would save"
    )
    titled(ax, title, f"saving ({UNIT})", "edge")
