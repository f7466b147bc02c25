"""How alike two graphs are."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.similarity import baselines, exact
from gpuevo.analyses.similarity.comparison import Distance, WalkInputs
from gpuevo.analyses.similarity.relative import relative_scores
from gpuevo.analyses.similarity.signature import signature_distance
from gpuevo.analyses.similarity.sketch import sketch
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError, holding_notices, number_between, one_of, whole_number
from gpuevo.engine.where import Where
from gpuevo.graph.door.series import on_common_nodes
from gpuevo.graph.door.weights import as_strengths, report_unlike_weights
from gpuevo.graph.results import Result, recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_snapshot

METHODS: dict[str, Callable[[WalkInputs], Distance]] = {
    "exact": exact.frobenius,
    "sketch": sketch,
    "ricom": exact.ricom,
    "deltacon": baselines.deltacon,
    "overlap": baselines.overlap_distance,
    "signature": signature_distance,
    "edit": baselines.edit_distance,
    **{
        f"spectral-{kind}": partial(baselines.spectral_distance, kind)
        for kind in ("adjacency", "laplacian", "normalized")
    },
}
EXACT_WORK = 2e9  # "auto" is exact up to this many edge visits, about a second
EXACT_SOLVES = 256  # and whenever so few nodes changed that probes would cost more
TYPICAL_VISITS = 5000  # of each edge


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
    def relative_score(self) -> float:
        """The share of their walks that the graphs have in common, from 0 to 1. It takes a few more solves."""
        with holding_notices([]), self._again() as (_, job):
            return float(relative_scores(job)[0, 1])

    @cached_property
    def table(self) -> pd.DataFrame:
        names = "score", "distance", "error", "method", "relative_score"
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        return "Where the walks changed", self.nodes()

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


def score_of(distance: float, method: str) -> float:
    return 1 - distance if method in ("overlap", "signature") else 1 / (1 + distance)


@contextmanager
def comparing(
    snapshots: Sequence[Snapshot], where: Where, restart: float, error: float, seed: int, groups: int | None = None,
    eigenvalues: int = 1,
) -> Iterator[tuple[pd.Index, WalkInputs]]:  # fmt: skip
    settings = (
        number_between("restart", restart, 0, 1),
        number_between("error", error, 1e-4, 1),
        None if groups is None else whole_number("groups", groups),
        whole_number("eigenvalues", eigenvalues),
        whole_number("seed", seed, 0),
    )
    labels, aligned = on_common_nodes(snapshots)
    work = TYPICAL_VISITS * sum(graph.arcs for graph in aligned)
    with where.job("similarity", "columns", None, work, *(s.device for s in snapshots)) as (backend, bar):
        yield labels, WalkInputs(backend, bar, aligned, [len(snapshot.nodes) for snapshot in snapshots], *settings)


@recorded
def similarity(
    a: Any,
    b: Any,
    *,
    restart: float = 0.15,
    method: str = "auto",
    error: float = 0.02,
    groups: int | None = None,
    eigenvalues: int = 100,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Similarity:
    """Compare two graphs by their random walks, R = c · (I − (1−c)·Aᵀ·D⁻¹)⁻¹ over the union of their nodes.

    Parameters
    ----------
    a, b : Snapshot
        Or anything that `read_snapshot` takes.
    restart : float
        c, the chance of a restart at each step.
    method : str
        "exact" (the Frobenius distance of the two R), "sketch" (the same, estimated), "auto" (one of those two),
        "ricom", or a baseline: "deltacon", "overlap", "signature", "edit", "spectral-adjacency",
        "spectral-laplacian" or "spectral-normalized".
    error : float
        The relative error of a sketch.
    groups : int, optional
        For the fast form of "deltacon".
    eigenvalues : int
        How many of the largest the spectral methods compare.
    seed : int
        For the random choices.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Similarity
        With `score`, `distance`, `error`, `method`, `relative_score` and `nodes()`.

    Raises
    ------
    InputError
        For an exact request that cannot fit.

    Examples
    --------
    >>> similarity([(1, 2), (2, 3)], [(3, 2), (2, 1)]).score
    1.0
    """
    one_of("method", method, ["auto", *METHODS])
    snapshots = read_snapshot(a), read_snapshot(b)
    if method != "overlap":
        report_unlike_weights(*snapshots)
    pair = snapshots if method in ("edit", "overlap") else list(map(as_strengths, snapshots))
    with comparing(pair, Where(device, client, progress), restart, error, seed, groups, eigenvalues) as (labels, job):
        if job.directed and method.startswith(("deltacon", "spectral")):
            raise InputError(f"method {method!r} needs undirected graphs; choose another, or use .to_undirected()")
        if not job.n:
            method = "exact" if method == "auto" else method
            found = Distance(0.0, np.zeros(0))
        elif method == "auto":
            plan = exact.plan_exact(job)
            method = "exact" if plan.work <= EXACT_WORK or plan.solves <= EXACT_SOLVES else "sketch"
            found = exact.frobenius(job, plan) if method == "exact" else sketch(job)
        else:
            found = METHODS[method](job)
    again = partial(_comparing_strengths, snapshots, Where(device, None, False), restart, error, seed)
    score = score_of(found.value, method)
    return Similarity(score, found.value, found.error, method, job.backend.name, labels, found.parts, again)


def _comparing_strengths(
    graphs: Sequence[Snapshot], *settings: Any
) -> AbstractContextManager[tuple[pd.Index, WalkInputs]]:
    return comparing(list(map(as_strengths, graphs)), *settings)
