"""The result of `edge_betweenness`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.base.text import counted
from gpuevo.drawing.bars import amounts
from gpuevo.drawing.maps.layers import Layer, coloured_edges
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class EdgeBetweenness(Result):
    """`table` has u, v and betweenness, the largest first. With `error=` it also has that column."""

    table: pd.DataFrame
    directed: bool
    exact: bool
    device: str

    def _headline(self) -> str:
        top = (
            f", of which the busiest carries {self.table['betweenness'].iloc[0]:.2%} of all pairs"
            if len(self.table)
            else ""
        )
        how = "exact" if self.exact else "estimated from a sample of the sources"
        return f"{counted(len(self.table), 'edge')}{top}, {how}"

    def _drawing(self, k: int = 12) -> Drawing:
        top = self.table.head(k)
        return partial(
            amounts,
            names=row_labels(top, self.directed),
            values=top["betweenness"],
            errors=None if self.exact else top["error"],
            title="The edges of highest betweenness",
            x="share of all pairs",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        """All edges, and the busiest on top."""
        return "Edge betweenness", coloured_edges(self.table[::-1], "betweenness", places)
