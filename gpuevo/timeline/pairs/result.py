"""The result of `pairs_over_time`."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from gpuevo.base.text import counted, spelled
from gpuevo.drawing.curves import dots_and_peaks
from gpuevo.drawing.maps.layers import Layer, coloured_edges
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import BLUE, RED, Drawing
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class PairsOverTime(Result):
    """`table` has time (the later snapshot's key), u, v, before, after and change.

    `steps` has a row for every step: time, pairs, exact, bound, searches, and the pairs_lost and pairs_gained, whose
    connection broke or was made and which no distance can show. pairs_estimated says whether those two are estimates.
    """

    table: pd.DataFrame
    steps: pd.DataFrame
    diverging: bool
    directed: bool
    device: str

    @cached_property
    def exact(self) -> bool:  # type: ignore[override]
        return bool(self.steps["exact"].all())

    def _headline(self) -> str:
        pairs = counted(len(self.table), "directed pair" if self.directed else "pair")
        words = f"{pairs} in {counted(len(self.steps), 'step')}"
        if len(self.table):
            top = self.table["change"].argmax()
            words += f", largest change {self.table['change'][top]:g} at {spelled(self.table['time'][top])}"
        return f"{words}, {'exact' if self.exact else 'not all proven'}"

    def _caveats(self) -> list[str]:
        broken = (self.steps["pairs_lost"] > 0).sum()
        return [f"pairs lost their connection in {counted(broken, 'step')}"] if broken else []

    def _drawing(self) -> Drawing:
        way = "rise" if self.diverging else "fall"
        return partial(
            dots_and_peaks,
            times=self.steps["time"],
            steps=np.repeat(np.arange(len(self.steps)), self.steps["pairs"]),
            values=self.table["change"],
            colour=RED if self.diverging else BLUE,
            title=f"The largest {way}s in distance, step by step",
            y=f"{way} in distance",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return "Pairs over time", coloured_edges(self.table[:k], "change", places)
