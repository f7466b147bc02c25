"""The result of `pair_distances`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from gpuevo.base.text import counted
from gpuevo.drawing.curves import shares_within
from gpuevo.drawing.maps.layers import Layer, line_layer
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class PairDistances(Result):
    """`table` has u, v, for a history the time, and distance, in the order given. Infinity means no path."""

    table: pd.DataFrame
    device: str
    exact: bool = True

    @property
    def _finite(self) -> pd.Series:
        return self.table["distance"][np.isfinite(self.table["distance"])]

    def _headline(self) -> str:
        finite = self._finite
        when = ", each just before its time" if "time" in self.table else ""
        without = f", {len(self.table) - len(finite):,} without a path" if len(finite) < len(self.table) else ""
        mean = f", mean distance {finite.mean():.4g}" if len(finite) else ""
        return f"{counted(len(self.table), 'pair')}{when}{mean}{without}, exact"

    def _drawing(self) -> Drawing:
        counts = self._finite.value_counts().sort_index()
        curve = None, counts.index, 100 * counts.cumsum() / counts.sum()
        return partial(shares_within, curves=[curve], title="The distances of the pairs", x="distance")

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        rows = self.table.loc[self._finite.index[:k]]
        return "Distances", [line_layer("pair", rows, places, measure="distance", is_straight=True)]
