"""The result of `forecast_pairs`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.base.text import counted
from gpuevo.drawing.bars import amounts
from gpuevo.drawing.maps.layers import Layer, line_layer
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """`table` has u, v, before (their distance now) and expected_change, the largest first.

    nodes: node and expected_change, by which its mean distance to the others is expected to fall.
    backtest: method and mean_change: how much closer each method's pairs came in the history's last step, which none
        of them had seen.
    method: "learned", or "farthest" where learning did no better in the backtest.
    """

    table: pd.DataFrame
    nodes: pd.DataFrame
    backtest: pd.DataFrame
    method: str
    growth: float
    directed: bool
    device: str
    exact: bool = False

    def _headline(self) -> str:
        pairs = counted(len(self.table), "pair")
        mean = f" by {self.table['expected_change'].mean():.2g} on average" if len(self.table) else ""
        return f"{pairs} expected to come closer{mean} as the edges grow by {self.growth:.0%}"

    def _caveats(self) -> list[str]:
        changes = self.backtest.set_index("method")["mean_change"]
        own, chance = changes[self.method], changes["random"]
        if own <= max(chance, 0):
            return [
                f"do not rely on it: in the backtest such pairs came {own:.2g} closer, and random ones {chance:.2g}"
            ]
        beside = f"{own / chance:.1f} times as much as random pairs" if chance > 0 else "while random pairs did not"
        if self.method == "learned":
            other = f"the farthest nodes came {changes['farthest']:.2g} closer"
        else:
            other = f"learning did no better ({changes['learned']:.2g}), so these are pairs of the farthest nodes"
        return [f"in the backtest such pairs came {own:.2g} closer, {beside}", other]

    def _drawing(self, k: int = 12) -> Drawing:
        top = self.table.head(k)
        return partial(
            amounts,
            names=row_labels(top, self.directed),
            values=top["expected_change"],
            title="The pairs that are expected to come closest",
            x="expected fall in distance",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return "Forecast", [line_layer("pair", self.table[:k], places, measure="expected_change", is_straight=True)]
