"""The results of `similarity`, `similarity_matrix` and `monitor`."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.similarity.methods.inputs import WalkInputs
from gpuevo.analyses.similarity.methods.relative import relative_scores
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.notices import holding_notices
from gpuevo.drawing.bars import bars, score
from gpuevo.drawing.curves import control_chart, heat_map
from gpuevo.drawing.maps.layers import Layer, coloured_nodes
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Similarity(Result):
    """score = 1 / (1 + distance), but 1 − distance for "overlap" and "signature".

    `error` is the half-width of the distance's 95% interval, 0 unless `method` is "sketch". The score falls as graphs
    grow; `relative_score` compares across sizes.
    """

    score: float
    distance: float
    error: float
    method: str
    device: str
    _labels: pd.Index
    _parts: Array | None
    _again: Callable[[], AbstractContextManager[tuple[pd.Index, WalkInputs]]]

    @cached_property
    def exact(self) -> bool:  # type: ignore[override]
        return not self.error

    @cached_property
    def relative_score(self) -> float:
        """The share of their walks that the graphs have in common, from 0 to 1. It takes a few more solves."""
        with holding_notices([]), self._again() as (_, job):
            return float(relative_scores(job)[0, 1])

    @cached_property
    def table(self) -> pd.DataFrame:
        names = "score", "distance", "error", "method", "relative_score"
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def nodes(self) -> pd.DataFrame:
        """Node and share, largest first: how much of the distance lies in the walks that start at each node."""
        if self._parts is None:
            raise InputError(f"{self.method} does not attribute its distance to nodes; the default method does")
        order = np.argsort(-self._parts, kind="stable")
        return pd.DataFrame({"node": self._labels[order], "share": self._parts[order] / (self._parts.sum() or 1)})

    def _headline(self) -> str:
        error = f" ± {self.error:.2g}" if self.error else ""
        return f"score {self.score:.6g}, distance {self.distance:.6g}{error}, by {self.method}, " + (
            f"relative score {self.relative_score:.3g}"
        )

    def _drawing(self, k: int = 12) -> Drawing:
        if self._parts is None:
            return partial(score, name=self.method, value=self.score, title="Similarity", x="score (1 = identical)")
        table = self.nodes().head(k)
        title = f"Where the distance of {self.distance:.3g} lies"
        return partial(
            bars,
            names=row_labels(table),
            values=100 * table["share"],
            title=title,
            x="share of the distance (%)",
            y="node",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return "Where the walks changed", coloured_nodes(self.nodes(), "share", places)


@dataclass(frozen=True, repr=False, eq=False)
class SimilarityMatrix(Result):
    """`table` (scores), `distance`, `error` and `relative_score` are square frames with the keys on both axes."""

    table: pd.DataFrame
    distance: pd.DataFrame
    error: pd.DataFrame
    device: str
    method: str
    relative_score: pd.DataFrame

    @cached_property
    def exact(self) -> bool:  # type: ignore[override]
        return not self.error.to_numpy().any()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.table, dtype=dtype)

    def _headline(self) -> str:
        lowest = f"lowest score {self.table.to_numpy().min():.4g}, by {self.method}"
        return f"{len(self.table)} snapshots, {lowest}, lowest relative score {self.relative_score.min(axis=None):.3g}"

    def _drawing(self, relative: bool = True) -> Drawing:
        """By default the relative scores, since the plain ones would mostly show which snapshots are large."""
        frame = self.relative_score if relative else self.table
        unit = f"{'relative score' if relative else 'score'} (1 = identical)"
        return partial(heat_map, frame=frame, title="Similarity of every two snapshots", unit=unit)

    def _layers(self, places: Places, k: int | None) -> None:
        return None


@dataclass(frozen=True, repr=False, eq=False)
class ControlChart(Result):
    """`table` has time (the later snapshot's key), score, z, flagged, distance, error and method.

    z = (score − centre) / spread, and a step is flagged when z is below −`sigmas`.
    """

    table: pd.DataFrame
    centre: float
    spread: float
    sigmas: float
    device: str

    @cached_property
    def exact(self) -> bool:  # type: ignore[override]
        return not self.table["error"].any()

    def _headline(self) -> str:
        return f"{len(self.table)} steps, median score {self.centre:.4g}, {self.table['flagged'].sum()} flagged"

    def _drawing(self) -> Drawing:
        return partial(
            control_chart,
            table=self.table,
            centre=self.centre,
            limit=self.centre - self.sigmas * self.spread,
            limit_name=f"limit (−{self.sigmas:g}σ)",
            title="Similarity to the snapshot before",
            y="score (1 = identical)",
        )

    def _layers(self, places: Places, k: int | None) -> None:
        return None
