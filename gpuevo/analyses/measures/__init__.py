"""The standard measures of each node: in a graph, through a series, and from one snapshot to another."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.measures.estimates import WithErrors
from gpuevo.algorithms.measures.runs import Run
from gpuevo.analyses.measures.compute import ESTIMATED, KNOWN, OF_PATHS, OF_STRENGTHS, measure_in_both, node_measures
from gpuevo.analyses.measures.result import MeasureChanges, Measures
from gpuevo.base.arrays import ranks_from_the_top
from gpuevo.base.checks import one_of
from gpuevo.base.errors import InputError
from gpuevo.engine.jit.threads import in_order, thread_count
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.alignment import common_nodes
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded, stacked

ROUNDING = 1e-10  # the share of a value by which another may differ and still be equal to it


@recorded
def measures(
    graph: Any,
    names: str | Iterable[str] = ("degree", "pagerank", "betweenness", "closeness"),
    *,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Measures:
    """Standard measures of every node, each as NetworkX defines it by default.

    Parameters
    ----------
    graph : Snapshot, or a series
        Anything that `read_snapshot` takes; or a mapping from times to snapshots, a list of them, or a folder.
    names : str, or several
        Any of "degree", "in_degree", "out_degree", "core" and "clustering", which ignore weights; "strength" and
        "pagerank", which take them as strengths; and "closeness", "harmonic", "betweenness" and "eccentricity", which
        take them as lengths and share their searches.
    error : float, optional
        Estimate closeness, harmonic and betweenness from a sample of the sources. It grows until the 95% intervals of
        the 100 largest values are within this share of them. Each of the three gains a column such as
        `betweenness_error`, with half the width of every node's interval.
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
    Measures

    Raises
    ------
    InputError
        For an unknown measure, and for betweenness on a graph with a cycle of length 0.

    Examples
    --------
    >>> measures([("a", "b"), ("b", "c")], ["degree", "betweenness"]).table
      node  degree  betweenness
    0    a       1          0.0
    1    b       2          1.0
    2    c       1          0.0
    """
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
    chosen = list(dict.fromkeys(one_of("measure", name, KNOWN) for name in names))
    if not chosen:
        raise InputError(f"name at least one measure; choose from {', '.join(KNOWN)}")
    given = door.GraphOrSeries(graph)
    run = Run(Where(device, client, progress), "measures", error, seed, len(given.times))

    def table_of(nodes: pd.Index, finish: Callable[[], dict[str, WithErrors]]) -> pd.DataFrame:
        found = finish()
        columns = {name: estimate.values for name, estimate in found.items()}
        if error is not None:
            columns |= {f"{name}_error": found[name].errors for name in chosen if name in ESTIMATED}
        return pd.DataFrame({"node": nodes, **columns})

    def tasks() -> Iterator[Callable[[], pd.DataFrame]]:
        for snapshot in given.each(not {*chosen}.isdisjoint(OF_PATHS), not {*chosen}.isdisjoint(OF_STRENGTHS)):
            if "betweenness" in chosen:
                snapshot.refuse_countless_paths()
            order = partial(door.random_order, snapshot.nodes, seed)
            yield partial(table_of, snapshot.nodes, node_measures(run, snapshot, chosen, order))

    with run.bar:
        tables = list(in_order(tasks(), thread_count()))
    table = stacked(dict(zip(given.times, tables, strict=True))) if given.is_series else tables[0]
    return Measures(table, tuple(chosen), run.is_exact, run.device, _attributes=given.attributes)


@recorded
def measure_changes(
    before: Any,
    after: Any,
    measure: str = "betweenness",
    *,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> MeasureChanges:
    """Who gained or lost standing between two snapshots, by one of the standard measures.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes. A node that one of them lacks has the value 0 there.
    measure : str
        Any that `measures` knows.
    error : float, optional
        As in `measures`. Both snapshots use the same sources, so most of their noise cancels. The table gains the
        column `error`, which is half the width of the 95% interval of each change.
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
    MeasureChanges

    Examples
    --------
    >>> road = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> measure_changes(road, [*road, ("b", "d")], "betweenness").fallers(1).round(2)
      node  before  after  change  rank_before  rank_after
    0    c    0.67    0.0   -0.67            1           2
    """
    one_of("measure", measure, KNOWN)
    snapshots = read_snapshot(before), read_snapshot(after)
    labels, places = common_nodes(snapshots)
    graphs = [door.MeasuredGraph(snapshot) for snapshot in snapshots]
    if measure in (*OF_PATHS, *OF_STRENGTHS):
        door.report_unlike_weights(*snapshots)
    for graph in graphs if measure == "betweenness" else ():
        graph.refuse_countless_paths()
    run = Run(Where(device, client, progress), measure, error, seed, len(graphs))
    with run.bar:
        order = partial(door.random_order, labels, seed)
        old, new, errors = measure_in_both(run, graphs, measure, places, len(labels), order)
    change = np.where(np.abs(new - old) <= ROUNDING * np.maximum(old, new), 0, new - old)
    table = pd.DataFrame({"node": labels, "before": old, "after": new, "change": change})
    table["rank_before"] = ranks_from_the_top(old, ROUNDING)
    table["rank_after"] = ranks_from_the_top(new, ROUNDING)
    if error is not None:
        table["error"] = errors
    table = table.take(np.argsort(-change, kind="stable")).reset_index(drop=True)
    sizes = len(snapshots[0].nodes), len(snapshots[1].nodes)
    return MeasureChanges(table, measure, run.is_exact, run.device, sizes, _attributes=door.attributes_of(*snapshots))
