"""The result of `best_additions`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.algorithms.demand import UNIT, amount_in_words, rebalancing_caveat
from gpuevo.algorithms.demand.sampling import Sample
from gpuevo.base.text import counted
from gpuevo.drawing.bars import amounts
from gpuevo.drawing.maps.layers import Layer, coloured_edges
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Additions(Result):
    """What new edges would save, with the best first.

    table: u, v and weight, or the project and the number of its edges;
        the `saving`, as demand times length, of those who have a path already; and the
        `demand_gained`, which has none without it. If origins were sampled, `error` is half the width of a 95%
        interval around the saving.
    together: whether each row assumes that those above it are built. If not, their savings do not add up.
    exact: whether all origins were searched, for all the rows that were asked for.
    """

    table: pd.DataFrame
    together: bool
    exact: bool
    directed: bool
    device: str
    _sample: Sample
    _connectors: int  # candidates outside the table that would give some demand a path
    _has_capacities: bool = False
    _edges: pd.DataFrame | None = None  # of the projects: project, u, v and weight

    def _headline(self) -> str:
        savings = self.table["saving"].to_numpy()
        count = counted(len(self.table), "addition" if self._edges is None else "project")
        if self.together:
            worth = f"{count} in turn, saving {amount_in_words(savings.sum())} in all"
        else:
            worth = f"{count}, each alone, the best saving {amount_in_words(savings.max(initial=0))}"
        is_cut_short = self._sample.is_whole and not self.exact
        return f"{worth}, {'stopped by the time limit' if is_cut_short else self._sample.in_words()}"

    def _caveats(self) -> list[str]:
        others = f"{counted(self._connectors, 'other candidate')} would connect demand that has no path"
        fixed = rebalancing_caveat(self._has_capacities)
        return [others, fixed] if self._connectors else [fixed]

    def _drawing(self, k: int = 12) -> Drawing:
        table = self.table[:k]
        title = (
            "What each addition saves, after those above it" if self.together else "What each addition alone would save"
        )
        return partial(
            amounts,
            names=row_labels(table, self.directed) if self._edges is None else list(map(str, table["project"])),
            values=table["saving"],
            errors=table.get("error"),
            title=title,
            x=f"saving ({UNIT})",
            y="edge" if self._edges is None else "project",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        rows = self.table[:k] if self._edges is None else self.table[:k].merge(self._edges, on="project")
        return "The additions that save most", coloured_edges(rows, "saving", places)
