"""The result of `critical_edges` and `critical_nodes`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.algorithms.demand import UNIT, amount_in_words, rebalancing_caveat
from gpuevo.algorithms.demand.sampling import Sample
from gpuevo.base.messages import Message, option
from gpuevo.base.text import counted
from gpuevo.drawing.bars import amounts
from gpuevo.drawing.maps.layers import Layer, coloured_edges, coloured_nodes
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import RED, Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Closures(Result):
    """What closing each edge alone would do, or each node, with the worst first.

    table: u and v, or node; the `delay` of the demand that keeps a path, as amount times added length; `demand_lost`,
        which has none left; and the `flow` that passes now, on one of the shortest paths if there are several.
        If origins were sampled, `error` is half the width of a 95% interval around the column that is ranked.
    stretches: for edges, the `k` worst roads. Consecutive edges that the same trips use, with the same figures, are one
        row from u to v, with the number of its `edges`.
    exact: whether all origins were searched.
    single_points: how many closures, in the table or not, leave some demand without a path.
    """

    table: pd.DataFrame
    exact: bool
    single_points: int
    by: str
    directed: bool
    device: str
    _sample: Sample
    _is_uniform: bool
    stretches: pd.DataFrame | None = None
    _has_capacities: bool = False

    @property
    def _noun(self) -> str:
        return "node" if "node" in self.table else "edge"

    def _headline(self) -> str:
        top = amount_in_words(self.table[self.by].to_numpy().max(initial=0))
        worst = f"largest {self.by.replace('_', ' ')} {top}{' over all pairs alike' if self._is_uniform else ''}"
        return f"{counted(len(self.table), f'critical {self._noun}')}, {worst}, {self._sample.in_words()}"

    def _caveats(self) -> list[str]:
        fixed = rebalancing_caveat(self._has_capacities)
        if not self.single_points or self.by != "delay":
            return [fixed]
        cuts = f"{counted(self.single_points, 'closure')} would cut demand off, which is no delay"
        return [Message(f"{cuts} (", option("by", "demand_lost"), " lists them)"), fixed]

    def _drawing(self, k: int = 12) -> Drawing:
        table = self.table[:k]
        return partial(
            amounts,
            names=row_labels(table, self.directed),
            values=table[self.by],
            errors=table.get("error"),
            colour=RED,
            title="What each closure alone would cost",
            x=f"delay ({UNIT})" if self.by == "delay" else "demand left without a path",
            y=self._noun,
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        title = f"The {self._noun}s whose closure costs most"
        if self._noun == "node":
            return title, coloured_nodes(self.table, self.by, places)
        return title, coloured_edges(self.table[:k], self.by, places)
