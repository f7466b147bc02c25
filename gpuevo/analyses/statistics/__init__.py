"""The figures of a whole graph, and how they move through a series."""

from functools import partial
from typing import Any

import pandas as pd

from gpuevo.algorithms.measures.runs import Run
from gpuevo.analyses.statistics.compute import OF_DISTANCES, figures_of
from gpuevo.analyses.statistics.result import Statistics
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded, stacked


@recorded
def statistics(
    graph: Any,
    *,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Statistics:
    """The size, the components, the distances, the clustering and the assortativity of a graph or of each snapshot.

    Distances are over the pairs that have a path. The effective diameter is their interpolated 90th percentile.

    Parameters
    ----------
    graph : Snapshot, or a series
        Anything that `read_snapshot` takes; or a mapping from times to snapshots, a list of them, or a folder.
        Weights are lengths.
    error : float, optional
        Estimate the distances from a sample of the sources, which grows until the 95% intervals are within this share
        of the values. Each gains a column such as `mean_distance_error`. The diameter is then the longest distance
        that was found, and the true one is at most `diameter_error` larger.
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
    Statistics

    Examples
    --------
    >>> whole = statistics([("a", "b"), ("b", "c"), ("c", "d")])
    >>> whole.table[["nodes", "mean_distance", "diameter"]].round(2)
       nodes  mean_distance  diameter
    0      4           1.67       3.0
    >>> whole.distances["pairs"].tolist()
    [3, 2, 1]
    """
    given = door.GraphOrSeries(graph)
    run = Run(Where(device, client, progress), "statistics", error, seed, len(given.times))
    rows = {}
    distributions = {}
    with run.bar:
        for time, snapshot in zip(given.times, given.each(as_lengths=True, as_strengths=False), strict=True):
            found = figures_of(run, snapshot.subject, partial(door.random_order, snapshot.nodes, seed))
            row = found.sizes | dict(zip(OF_DISTANCES, found.distances.values, strict=True)) | found.shape
            distribution = {"distance": found.occurring, "pairs": found.pairs.values}
            if error is not None:
                row |= {f"{name}_error": size for name, size in zip(OF_DISTANCES, found.distances.errors, strict=True)}
                distribution["error"] = found.pairs.errors
            rows[time] = pd.DataFrame([row])
            distributions[time] = pd.DataFrame(distribution)
    table, distances = (stacked(parts) if given.is_series else parts[None] for parts in (rows, distributions))
    return Statistics(table, distances, run.is_exact, run.device, _attributes=given.attributes)
