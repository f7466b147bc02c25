"""The result of `statistics`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from gpuevo.base.checks import one_of
from gpuevo.base.text import counted
from gpuevo.drawing.curves import over_snapshots, shares_within
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing
from gpuevo.graph.results import Result

DRAWN_SNAPSHOTS = 6  # whose distributions can be told apart


@dataclass(frozen=True, repr=False, eq=False)
class Statistics(Result):
    """`table` has a row for each snapshot. `distances` has each distance that occurs, and how many pairs have it.

    `plot()` shows the distribution of one graph, and the mean distance and the effective diameter of a series.
    `plot(what=...)` takes a column, several, or "distances".
    """

    table: pd.DataFrame
    distances: pd.DataFrame
    exact: bool
    device: str

    def _headline(self) -> str:
        how = "exact" if self.exact else "distances estimated from a sample of the sources"
        means = self.table["mean_distance"].dropna()
        if "time" in self.table:
            course = f", mean distance from {means.iloc[0]:.4g} to {means.iloc[-1]:.4g}" if len(means) else ""
            return f"{counted(len(self.table), 'snapshot')}{course}, {how}"
        size = f"{counted(self.table['nodes'][0], 'node')} in {counted(self.table['components'][0], 'component')}"
        far = f", mean distance {means.iloc[0]:.4g}, diameter {self.table['diameter'][0]:g}" if len(means) else ""
        return f"{size}{far}, {how}"

    def _caveats(self) -> list[str]:
        caveats = [] if self.exact else ["a diameter is the longest distance that was found, and may be larger"]
        if (self.table["components"] > 1).any():
            caveats.append("distances leave out the pairs that have no path")
        return caveats

    def _drawing(self, what: str | list[str] | None = None) -> Drawing:
        if "time" not in self.table:
            one_of("plot of one graph", what or "distances", ["distances"])
        if "time" not in self.table or what == "distances":
            return partial(shares_within, curves=self._curves(), title="The distribution of distances", x="distance")
        chosen = [what] if isinstance(what, str) else what or ["mean_distance", "effective_diameter"]
        columns = [one_of("statistic", name, [*self.table.columns[1:], "distances"]) for name in chosen]
        frame = self.table.set_index("time")[columns].rename(columns=lambda name: name.replace("_", " "))
        y = frame.columns[0] if len(columns) == 1 else ""
        return partial(over_snapshots, frame=frame, title="The whole graph over time", y=y)

    def _curves(self) -> list[tuple[object, pd.Series, pd.Series]]:
        """Of some snapshots, spread from the first to the last."""
        parts = [(None, self.distances)]
        if "time" in self.distances and len(self.distances):
            parts = list(self.distances.groupby("time", sort=False))
        drawn = [
            parts[place] for place in np.unique(np.linspace(0, len(parts) - 1, DRAWN_SNAPSHOTS).round().astype(int))
        ]
        return [(time, rows["distance"], 100 * rows["pairs"].cumsum() / rows["pairs"].sum()) for time, rows in drawn]

    def _layers(self, places: Places, k: int | None) -> None:
        return None
