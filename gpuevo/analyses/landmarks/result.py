"""The result of `landmarks`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.rows.labels import locate


@dataclass(frozen=True, repr=False, eq=False)
class Landmarks:
    """`distances` is an array (nodes, graph.nodes), from each landmark in `nodes` to every node."""

    nodes: pd.Index
    distances: Array
    device: str
    _labels: pd.Index
    _slack: float  # the share of a distance that its rounding may be off by
    _inward: Array  # from every node to each landmark

    def upper(self, u: Any, v: Any) -> Array:
        """For each `u[i]`, `v[i]`: the shortest detour through a landmark, which is at least their distance."""
        u, v = self._nodes(u, v)
        bounds = np.full(len(u), np.inf, self.distances.dtype)
        for outward, inward in zip(self.distances, self._inward, strict=True):
            np.minimum(bounds, inward[u] + outward[v], out=bounds)
        bounds[u == v] = 0
        return bounds * (1 + self._slack)

    def lower(self, u: Any, v: Any) -> Array:
        """For each `u[i]`, `v[i]`: the widest gap in their distances from or to a landmark, at most their distance."""
        u, v = self._nodes(u, v)
        bounds = np.zeros(len(u), self.distances.dtype)
        for outward, inward in zip(self.distances, self._inward, strict=True):
            for far, near in ((outward[v], outward[u]), (inward[u], inward[v])):
                with np.errstate(invalid="ignore"):  # a landmark that reaches neither gives NaN, which `fmax` ignores
                    np.fmax(bounds, far * (1 - self._slack) - near * (1 + self._slack), out=bounds)
        return bounds

    def _nodes(self, u: Any, v: Any) -> tuple[Array, Array]:
        first, second = locate(self._labels, u), locate(self._labels, v)
        if len(first) != len(second):
            raise InputError(f"u has {len(first)} nodes but v has {len(second)}")
        return first, second

    def __repr__(self) -> str:
        return f"Landmarks({len(self.nodes)} among {len(self._labels):,} nodes, on {self.device})"
