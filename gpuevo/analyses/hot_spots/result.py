"""The result of `hot_spots`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.analyses.hot_spots.sampling import DOUBT
from gpuevo.base.text import counted, examples
from gpuevo.drawing.bars import before_and_after
from gpuevo.drawing.maps.layers import Layer, coloured_nodes
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class HotSpots(Result):
    """`table` has node, and its mean distance before and after, and the change (always positive). These are exact.

    exact: whether the ranking is proven too.
    expected_missing: if not, how many nodes are expected to belong in the table but be missing.
    """

    table: pd.DataFrame
    exact: bool
    expected_missing: float
    searches: int
    device: str
    _stranded: pd.Index

    def _caveats(self) -> list[str]:
        if not len(self._stranded):
            return []
        count = counted(len(self._stranded), "node")
        return [f"{count} left out for being cut off from most of the others ({examples(self._stranded)})"]

    def _headline(self) -> str:
        top = f", largest change {self.table['change'].iloc[0]:.4g}" if len(self.table) else ""
        missing = f"under {DOUBT:g}" if self.expected_missing < DOUBT else f"about {self.expected_missing:.2g}"
        sure = "exact" if self.exact else f"values exact, ranking sampled ({missing} nodes expected to be missing)"
        return f"{counted(len(self.table), 'hot spot')}{top}, {sure}, {self.searches:,} searches"

    def _drawing(self, k: int = 12) -> Drawing:
        table = self.table.head(k)
        title = "Whose distances changed most"
        return partial(
            before_and_after, names=row_labels(table), table=table, title=title, what="mean distance to the others"
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return "Hot spots", coloured_nodes(self.table, "change", places)
