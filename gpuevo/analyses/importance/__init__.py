"""How likely each edge is to lie on a shortest path (Gupta, Aggarwal and Han 2011, Algorithm 1)."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.distances import search_work
from gpuevo.analyses.importance.compute import arc_importance, checked_swaps, sample_nodes
from gpuevo.base.checks import one_of, whole_number
from gpuevo.engine.edits import edge_places
from gpuevo.engine.where import Where
from gpuevo.graph import door

TREES = 10


def edge_importance(
    graph: Any,
    *,
    samples: int = 100,
    trees: int = TREES,
    sampling: str = "random",
    swaps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: bool | None = None,
) -> pd.DataFrame:
    """For each edge, the share of all nodes below it in a shortest-path tree, averaged over sampled trees.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    samples : int
        How many sources.
    trees : int
        For each source. In a tree, every node draws its parent from its tight edges.
    sampling : {"random", "metis"}
        With "metis", a source is drawn from each part of a partition.
    swaps : int, optional
        The paper's γ: each tree is a source's first with this many edges replaced by other tight ones.
    seed : int
        For the random choices.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    pandas.DataFrame
        u, v and importance, in the order of `graph.edges`; `attrs["device"]` says where it ran.

    Examples
    --------
    >>> edge_importance([("a", "b"), ("b", "c")]).importance.round(3).tolist()
    [0.444, 0.444]
    """
    given = door.lengths(door.without_terminals(graph, "edge importance"))
    snapshot = given.snapshot
    samples = whole_number("samples", samples)
    adjacency = given.adjacency
    random = np.random.default_rng(whole_number("seed", seed, 0))
    partitioned = one_of("sampling", sampling, ("random", "metis")) == "metis"
    sources = sample_nodes(adjacency, np.arange(adjacency.n), samples, partitioned, random)
    work = search_work(len(sources), adjacency)
    with Where(device, None, progress).job("importance", "searches", len(sources), work, snapshot.device) as (
        backend,
        bar,
    ):
        importance = arc_importance(
            backend, adjacency, sources, whole_number("trees", trees), random, bar, checked_swaps(swaps)
        )
    u, v, _ = door.IntegerGraph(snapshot).adjacency.edges()
    by_edge = np.append(importance[adjacency.once()], 0)  # paths never take an edge of strength 0
    table = snapshot.edges[["u", "v"]].assign(importance=by_edge[edge_places(adjacency, u, v)])
    table.attrs["device"] = backend.name
    return table
