"""How alike two graphs are."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import pandas as pd

from gpuevo.analyses.similarity.compute import METHODS, distance_by, score_of
from gpuevo.analyses.similarity.methods.inputs import WalkInputs
from gpuevo.analyses.similarity.result import Similarity
from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import UNDIRECTED, Message
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.alignment import on_common_nodes
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot

TYPICAL_VISITS = 5000  # of each edge


@contextmanager
def comparing(
    graphs: Sequence[door.IntegerGraph], where: Where, restart: float, error: float, seed: int,
    groups: int | None = None, eigenvalues: int = 1,
) -> Iterator[tuple[pd.Index, WalkInputs]]:  # fmt: skip
    settings = (
        number_between("restart", restart, 0, 1),
        number_between("error", error, 1e-4, 1),
        None if groups is None else whole_number("groups", groups),
        whole_number("eigenvalues", eigenvalues),
        whole_number("seed", seed, 0),
    )
    snapshots = [graph.snapshot for graph in graphs]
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
        door.report_unlike_weights(*snapshots)
    pair = list(map(door.as_given if method in ("edit", "overlap") else door.strengths, snapshots))
    with comparing(pair, Where(device, client, progress), restart, error, seed, groups, eigenvalues) as (labels, job):
        if job.directed and method.startswith(("deltacon", "spectral")):
            raise InputError(Message(f"method {method!r} needs undirected graphs; choose another, or use ", UNDIRECTED))
        found, method = distance_by(method, job)
    again = partial(_comparing_strengths, snapshots, Where(device, None, False), restart, error, seed)
    score = score_of(found.value, method)
    return Similarity(
        score,
        found.value,
        found.error,
        method,
        job.backend.name,
        labels,
        found.parts,
        again,
        _attributes=door.attributes_of(*snapshots),
    )


def _comparing_strengths(
    graphs: Sequence[Snapshot], *settings: Any
) -> AbstractContextManager[tuple[pd.Index, WalkInputs]]:
    return comparing(list(map(door.strengths, graphs)), *settings)
