"""Which edges the shortest paths take."""

from functools import partial
from typing import Any

import pandas as pd

from gpuevo.algorithms.measures.runs import Run
from gpuevo.analyses.edge_betweenness.compute import of_each_edge
from gpuevo.analyses.edge_betweenness.result import EdgeBetweenness
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded


@recorded
def edge_betweenness(
    graph: Any,
    *,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> EdgeBetweenness:
    """For each edge, the share of all pairs whose shortest path takes it. Tied paths share a pair equally.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes. Weights are lengths.
    error : float, optional
        Estimate it from a sample of the sources, which grows until the 95% intervals of the 100 largest values are
        within this share of them. The column `error` has half the width of every edge's interval.
    seed : int
        For that sample.
    device : {"auto", "cpu", "cuda", "cuda:N"}
        "auto" takes a GPU if the job merits one, or if the snapshot is on one.
    client : dask.distributed.Client, optional
        Run on that cluster; `device` is then the workers'.
    progress : bool, optional
        By default a bar is shown on long runs in a terminal.

    Returns
    -------
    EdgeBetweenness

    Raises
    ------
    InputError
        For a graph with a cycle of length 0.

    Examples
    --------
    >>> edge_betweenness([("a", "b"), ("b", "c"), ("c", "d")]).table.round(2)
       u  v  betweenness
    0  b  c         0.67
    1  a  b         0.50
    2  c  d         0.50
    """
    given = door.MeasuredGraph(read_snapshot(graph))
    run = Run(Where(device, client, progress), "edge betweenness", error, seed)
    given.refuse_countless_paths()
    with run.bar:
        values, errors = of_each_edge(run, given.subject, partial(door.random_order, given.nodes, seed))
    u, v, _ = given.adjacency.edges()
    table = pd.DataFrame({"u": given.nodes[u], "v": given.nodes[v], "betweenness": values})
    if error is not None:
        table["error"] = errors
    table = table.sort_values("betweenness", ascending=False, kind="stable", ignore_index=True)
    return EdgeBetweenness(table, given.directed, run.is_exact, run.device, _attributes=given.attributes)
