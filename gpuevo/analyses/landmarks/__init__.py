"""Landmarks: a few nodes whose distances to all others stand in for the rest."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.distances import distance_rows, row_type, search_work, searcher_for
from gpuevo.algorithms.measures.local import degrees
from gpuevo.analyses.landmarks.compute import PLACEMENTS, disperse, in_large_components, rounding_of
from gpuevo.analyses.landmarks.result import Landmarks
from gpuevo.base.arrays import largest, to_host
from gpuevo.base.checks import one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.rows.labels import locate


def landmarks(
    graph: Any,
    count: int = 10,
    *,
    method: str = "maxmin",
    nodes: Any = None,
    seed: int = 0,
    device: str = "auto",
    progress: bool | None = None,
) -> Landmarks:
    """Place landmarks in the large components. Their distances bracket any other.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    count : int
        At most this many.
    method : {"maxmin", "maxavg", "random", "degree"}
        The first two take each next landmark as far as can be from the nearest of those before it, or from them on
        average, which suits `lower`. "degree" takes the nodes with most edges, which suits `upper`.
    nodes : labels, optional
        Your own landmarks, in place of `count` and `method`.
    seed : int
        For the random choices.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Landmarks
        With `nodes`, `distances`, `upper(u, v)` and `lower(u, v)`.

    Examples
    --------
    >>> marks = landmarks([(1, 2), (2, 3), (3, 4)], 2)
    >>> marks.lower(1, 4), marks.upper(1, 4)
    (array([3.], dtype=float32), array([3.], dtype=float32))
    """
    snapshot = door.lengths(door.without_terminals(graph, "the choice of landmarks"))
    count = whole_number("count", count)
    adjacency = snapshot.adjacency
    random = np.random.default_rng(whole_number("seed", seed, 0))
    if not adjacency.n:
        raise InputError("a graph without nodes has no landmarks")
    candidates = in_large_components(adjacency, np.arange(adjacency.n))
    count = min(count, len(candidates))
    chosen = None
    if nodes is not None:
        chosen = pd.unique(locate(snapshot.nodes, nodes))
        count = whole_number("the number of landmarks", len(chosen))
    elif one_of("method", method, (*PLACEMENTS, "degree")) == "degree":
        chosen = largest(degrees(adjacency), count)
    elif method == "random":
        chosen = random.choice(candidates, count, replace=False)
    work = search_work(count, adjacency)
    searches = 2 * count if snapshot.directed else count
    with Where(device, None, progress).job("landmarks", "searches", searches, work, snapshot.device) as (backend, bar):
        if chosen is not None:
            rows = distance_rows(backend, adjacency, chosen, bar)
        else:
            picks = disperse(backend, searcher_for(backend, adjacency), candidates, method == "maxavg", random)
            chosen = np.empty(count, np.int64)
            rows = np.empty((count, adjacency.n), row_type(adjacency))
            for i, (node, row) in enumerate(itertools.islice(picks, count)):
                chosen[i] = node
                rows[i] = to_host(row)
                bar.advance(1)
        inward = distance_rows(backend, adjacency, chosen, bar, backward=True) if adjacency.directed else rows
    return Landmarks(snapshot.nodes[chosen], rows, backend.name, snapshot.nodes, rounding_of(adjacency), inward)
