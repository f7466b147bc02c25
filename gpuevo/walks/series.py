"""Similarity across a series of snapshots: all against all, and each against the one before."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.errors import number_between
from gpuevo.graph.labels import as_index
from gpuevo.io import as_series, snapshots_of
from gpuevo.results import Result
from gpuevo.walks.similarity import comparing, similarity
from gpuevo.walks.sketch import sketch_all


@dataclass(frozen=True, repr=False, eq=False)
class SimilarityMatrix(Result):
    """`table` (scores), `distance` and `error` are square frames with the series' keys on both axes."""

    table: pd.DataFrame
    distance: pd.DataFrame
    error: pd.DataFrame
    device: str

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.table, dtype=dtype)

    def _headline(self) -> str:
        return f"{len(self.table)} snapshots, lowest score {self.table.to_numpy().min():.4g}, by sketch"


def similarity_matrix(
    series: Any,
    *,
    restart: float = 0.15,
    error: float = 0.02,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> SimilarityMatrix:
    """The similarity of every two snapshots, from one sketch of each.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    restart, error, seed, device, client, progress
        As in `similarity`.

    Returns
    -------
    SimilarityMatrix
        `table` (the scores), `distance` and `error` are square frames.

    Examples
    --------
    >>> similarity_matrix([[(1, 2)], [(1, 2)], [(2, 3)]]).table.round(1).to_numpy().tolist()
    [[1.0, 1.0, 0.5], [1.0, 1.0, 0.5], [0.5, 0.5, 1.0]]
    """
    series = as_series(series)
    with comparing(list(snapshots_of(series)), Where(device, client, progress), restart, error, seed) as (_, job):
        found = sketch_all(job)
    grids = np.zeros((2, len(series), len(series)))
    for (i, j), distance in found.items():
        grids[:, i, j] = grids[:, j, i] = distance.value, distance.error
    distances, errors = (pd.DataFrame(grid, as_index(series), as_index(series)) for grid in grids)
    return SimilarityMatrix(1 / (1 + distances), distances, errors, job.backend.name)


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

    def _headline(self) -> str:
        return f"{len(self.table)} steps, median score {self.centre:.4g}, {self.table['flagged'].sum()} flagged"


def monitor(
    series: Any,
    *,
    sigmas: float = 3.0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    restart: float = 0.15,
    method: str = "auto",
    error: float = 0.02,
    groups: int | None = None,
    eigenvalues: int = 100,
    seed: int = 0,
) -> ControlChart:
    """A control chart of the similarity of each snapshot to the one before.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    sigmas : float
        A step is flagged when its score lies this many spreads below the centre.
    restart, method, error, groups, eigenvalues, seed, device, client, progress
        As in `similarity`.

    Returns
    -------
    ControlChart
        With `table`, `centre` and `spread`.

    Notes
    -----
    The centre is the median and the spread comes from the median absolute deviation, so outliers move neither.

    Examples
    --------
    >>> ring, star = [(i, (i + 1) % 30) for i in range(30)], [(0, i) for i in range(1, 30)]
    >>> monitor([ring, ring, ring, ring, star]).table.flagged.tolist()
    [False, False, False, True]
    """
    series, sigmas = as_series(series, least=2), number_between("sigmas", sigmas)

    def compare(pair: Iterable[Any]) -> tuple[float, float, float, str, str]:
        found = similarity(
            *pair,
            restart=restart,
            method=method,
            error=error,
            groups=groups,
            eigenvalues=eigenvalues,
            seed=seed,
            device=device,
            progress=False,
        )
        return found.score, found.distance, found.error, found.method, found.device

    rows, pairs = [], itertools.pairwise(snapshots_of(series))
    with Where(device, client, progress).job("monitor", "steps", len(series) - 1, 0) as (backend, bar):
        for row in backend.each(compare, pairs):
            rows.append(row)
            bar.advance(1)
    steps = pd.DataFrame(rows, columns=["score", "distance", "error", "method", "device"])
    centre, spread = _limits(steps["score"].to_numpy(), (steps["error"] * steps["score"] ** 2).to_numpy())
    z = (steps["score"] - centre) / spread
    table = pd.DataFrame({"time": as_index(series)[1:], "score": steps["score"], "z": z, "flagged": z < -sigmas})
    devices = ", ".join(steps["device"].unique()) if client is None else backend.name
    return ControlChart(table.join(steps[["distance", "error", "method"]]), centre, spread, sigmas, devices)


def _limits(scores: Array, errors: Array) -> tuple[float, float]:
    centre = float(np.median(scores))
    # 1.4826 makes it a standard deviation for normal data. The floors keep the sketch's own noise, or a series
    # that mostly stands still, from making every step an outlier.
    spread = 1.4826 * float(np.median(np.abs(scores - centre)))
    return centre, max(spread, float(np.median(errors)) / 1.96, 1e-3 * centre, 1e-12)
