"""The result of `slashburn`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.drawing.maps.layers import Layer, coloured_nodes
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.networks import reordered_matrix
from gpuevo.drawing.style import Drawing
from gpuevo.engine.adjacency import Adjacency
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Ordering(Result):
    """`table` has node and block, in SlashBurn order. The first `hubs` nodes are the hubs, in block −1."""

    table: pd.DataFrame
    hubs: int
    _union: Adjacency
    _position: Array  # of each of its nodes in the table
    device: str = "cpu"
    exact = True

    def _headline(self) -> str:
        return f"{self.hubs:,} hubs, {len(self.table) - self.hubs:,} spokes in {self.table['block'].max() + 1:,} blocks"

    def _drawing(self) -> Drawing:
        return partial(
            reordered_matrix, graph=self._union, position=self._position, order=f"SlashBurn ({self.hubs:,} hubs)"
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return "Ordering", coloured_nodes(self.table, None, places)
