"""Similarity across a series of snapshots: all against all, and each against the one before."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.similarity import comparing, similarity
from gpuevo.analyses.similarity.compute import METHODS, score_of
from gpuevo.analyses.similarity.methods.relative import relative_scores
from gpuevo.analyses.similarity.methods.sketch import sketch_all
from gpuevo.analyses.similarity.result import ControlChart, SimilarityMatrix
from gpuevo.base.checks import number_between, one_of
from gpuevo.base.notices import holding_notices
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import as_index, find

QUIET = 4  # changed edges in a typical step


@recorded
def similarity_matrix(
    series: Any,
    *,
    method: str = "sketch",
    groups: int | None = None,
    eigenvalues: int = 100,
    restart: float = 0.15,
    error: float = 0.02,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> SimilarityMatrix:
    """The similarity of every two snapshots.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    method : str
        "sketch" solves each snapshot once for all pairs. Any other of `similarity` compares pair by pair.
    groups, eigenvalues, restart, error, seed, device, client, progress
        As in `similarity`.

    Returns
    -------
    SimilarityMatrix
        `table` (the scores), `distance`, `error` and `relative_score` are square frames.

    Examples
    --------
    >>> similarity_matrix([[(1, 2)], [(1, 2)], [(2, 3)]]).table.round(1).to_numpy().tolist()
    [[1.0, 1.0, 0.5], [1.0, 1.0, 0.5], [0.5, 0.5, 1.0]]
    """
    series = door.series(series)
    where = Where(device, client, progress)
    grids = np.zeros((2, len(series), len(series)))
    pairs = list(itertools.combinations(range(len(series)), 2))
    if one_of("method", method, ["auto", *METHODS]) == "sketch":
        with comparing(list(series.strengths()), where, restart, error, seed) as (_, job):
            found = {pair: (d.value, d.error) for pair, d in sketch_all(job).items()}
            relative = relative_scores(job)
            used = job.backend.name
    else:
        options = {"restart": restart, "method": method, "error": error, "groups": groups, "eigenvalues": eigenvalues}
        snapshots = list(series.snapshots())
        steps, used = _compare_all(
            ((snapshots[i], snapshots[j]) for i, j in pairs), len(pairs), options | {"seed": seed}, where
        )
        found = dict(zip(pairs, steps[["distance", "error"]].to_numpy(), strict=True))
        with (
            holding_notices([]),
            comparing(list(map(door.strengths, snapshots)), where, restart, error, seed) as (_, job),
        ):
            relative = relative_scores(job)
    for (i, j), values in found.items():
        grids[:, i, j] = grids[:, j, i] = values
    distances, errors, shares = (pd.DataFrame(grid, as_index(series), as_index(series)) for grid in (*grids, relative))
    return SimilarityMatrix(
        distances.map(score_of, method=method), distances, errors, used, method, shares, _attributes=series.attributes
    )


def _compare_all(pairs: Iterable[Any], count: int, options: dict[str, Any], where: Where) -> tuple[pd.DataFrame, str]:
    """A row for each pair of snapshots, and where they ran."""
    device = where.device
    rows = []

    def compare(pair: Any) -> tuple[Any, ...]:
        found = similarity(*pair, **options, device=device, progress=False)
        return found.score, found.distance, found.error, found.method, found.device, _changed_edges(*pair)

    with where.job("similarity", "pairs", count, 0) as (backend, bar):
        for row in backend.each(compare, pairs):
            rows.append(row)
            bar.advance(1)
    steps = pd.DataFrame(rows, columns=["score", "distance", "error", "method", "device", "changed"])
    return steps, backend.name if where.client is not None or not count else ", ".join(steps["device"].unique())


def _changed_edges(before: Snapshot, after: Snapshot) -> float:
    difference = Difference(
        door.IntegerGraph(before).adjacency, door.IntegerGraph(after).adjacency, find(after.nodes, before.nodes)
    )
    changed_arcs = difference.is_improved().sum() + difference.swapped.is_improved().sum()
    return float(changed_arcs) / difference.before.arcs_an_edge


@recorded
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
    series = door.series(series, least=2)
    sigmas = number_between("sigmas", sigmas)
    options = {"restart": restart, "method": method, "error": error, "groups": groups, "eigenvalues": eigenvalues}
    pairs = itertools.pairwise(series.snapshots())
    where = Where(device, client, progress)
    steps, used = _compare_all(pairs, len(series) - 1, options | {"seed": seed}, where)
    centre, spread = _limits(steps, method)
    z = (steps["score"] - centre) / spread
    table = pd.DataFrame({"time": as_index(series)[1:], "score": steps["score"], "z": z, "flagged": z < -sigmas})
    return ControlChart(
        table.join(steps[["distance", "error", "method"]]), centre, spread, sigmas, used, _attributes=series.attributes
    )


def _limits(steps: pd.DataFrame, method: str) -> tuple[float, float]:
    centre = float(steps["score"].median())
    moved = steps[steps["changed"] > 0]
    # 1.4826 makes it a standard deviation for normal data. The floors keep the sketch's own noise, or a series
    # that mostly stands still, from making every step an outlier.
    spread = 1.4826 * float((steps["score"] - centre).abs().median())
    floors = [float((steps["error"] * steps["score"] ** 2).median()) / 1.96, 1e-3 * centre, 1e-12]
    if steps["changed"].median() < QUIET and len(moved) > 2:  # then one ordinary edge is within the noise
        one_edge = (moved["distance"] / moved["changed"] ** (1 if method in ("edit", "overlap") else 0.5)).median()
        floors.append((centre - score_of(steps["distance"].median() + 3 * one_edge, method)) / 3)
    return centre, max(spread, *floors)
