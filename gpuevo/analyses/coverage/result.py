"""The result of `coverage_curve`."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from gpuevo.analyses.pairs.result import PairChanges
from gpuevo.base.checks import one_of
from gpuevo.drawing.curves import percentages
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing
from gpuevo.graph.results import Result

UNITS = {"coverage": "pairs found", "in_pairs": "searched nodes in a pair", "in_cover": "searched nodes in the cover"}


@dataclass(frozen=True, repr=False, eq=False)
class CoverageCurve(Result):
    """`table` has method, budget, coverage, searches, in_pairs and in_cover, as means over the seeds.

    The last two are the shares of the searched nodes that are an end of a true pair, and in their greedy cover.
    """

    table: pd.DataFrame
    truth: PairChanges
    device: str

    @cached_property
    def exact(self) -> bool:  # type: ignore[override]
        return self.truth.exact

    @property
    def area(self) -> pd.Series:
        """By method, the area under its curve from budget 0, as a share of the most there could be."""

        def under(curve: pd.DataFrame) -> float:
            budgets = np.append(0, curve["budget"])
            covered = np.append(0, curve["coverage"])
            return float((np.diff(budgets) * (covered[1:] + covered[:-1])).sum() / 2 / budgets[-1])

        return pd.Series({name: under(curve) for name, curve in self.table.groupby("method", sort=False)}, name="area")

    def _headline(self) -> str:
        return f"{len(self.truth.table):,} true pairs, best area {self.area.max():.2f} by {self.area.idxmax()}"

    def _drawing(self, show: str = "coverage") -> Drawing:
        unit = UNITS[one_of("show", show, UNITS)]
        by_method = self.table.groupby("method")
        points = {name: by_method.get_group(name) for name in self.area.sort_values(ascending=False).index}
        curves = [(name, own["budget"], 100 * own[show]) for name, own in points.items()]
        title = f"Coverage of {len(self.truth.table):,} true pairs"
        return partial(percentages, curves=curves, title=title, x="budget (nodes searched)", y=f"{unit} (%)")

    def _layers(self, places: Places, k: int | None) -> None:
        return None
