"""Subgraph centrality of one snapshot, of two, and of a series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.centrality.closed_walks import estimate_log_centrality, log_centrality
from gpuevo.centrality.growth import LOG_OF_LARGEST
from gpuevo.errors import InputError, number_between, whole_number
from gpuevo.graph.labels import as_index, extended, find, locate
from gpuevo.io import as_series, read_snapshot, snapshots_of
from gpuevo.results import Result

TYPICAL_STEPS = 20
MAX_CELLS = 200_000_000  # of a trajectory


def exponentiated(logs: Array, labels: pd.Index) -> Array:
    if logs.max(initial=0) > LOG_OF_LARGEST:
        node = labels[[logs.argmax()]].tolist()[0]
        raise InputError(
            f"the centrality of node {node!r} is e^{logs.max():.1f}, which overflows a float; "
            "ask subgraph_centrality for logarithms with log=True"
        )
    return np.asarray(np.exp(logs))


def subgraph_centrality(
    graph: Any,
    *,
    log: bool = False,
    nodes: Any = None,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> pd.Series:
    """diag(exp A): the closed walks at each node, those of length k counting 1/k!.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    log : bool
        Give natural logarithms, which never overflow.
    nodes : labels, optional
        Compute only these.
    error : float, optional
        Estimate all nodes in linear time, each to within this share with 95% confidence.
    seed : int
        For the estimate.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    pandas.Series
        By node, each right to a relative 1e-9, with "error" and "device" in its `attrs`.

    Raises
    ------
    InputError
        If a value overflows.

    Examples
    --------
    >>> subgraph_centrality([("a", "b")]).round(4).tolist()  # cosh 1
    [1.5431, 1.5431]
    """
    snapshot = read_snapshot(graph)
    adjacency, chosen = snapshot._adjacency, None if nodes is None else locate(snapshot.nodes, nodes)
    if error is not None and chosen is not None:
        raise InputError("give nodes= for exact values or error= for an estimate of all, not both")
    labels = snapshot.nodes if chosen is None else snapshot.nodes[chosen]
    work = TYPICAL_STEPS * len(labels) * adjacency.arcs
    with Where(device, client, progress).job("centrality", "columns", len(labels), work, snapshot.device) as (
        backend,
        bar,
    ):
        if error is not None:
            settings = number_between("error", error, 1e-3, 1), whole_number("seed", seed, 0)
            logs = estimate_log_centrality(backend, adjacency, *settings, bar)
        elif chosen is None:
            logs = log_centrality(backend, adjacency, None, bar)
        else:
            distinct, places = np.unique(chosen, return_inverse=True)
            logs = log_centrality(backend, adjacency, distinct, bar)[places]
    values = pd.Series(logs if log else exponentiated(logs, labels), labels.rename("node"), name="centrality")
    values.attrs |= {"error": error or 0.0, "device": backend.name}
    return values


@dataclass(frozen=True, repr=False, eq=False)
class CentralityChanges(Result):
    """`table` has node, before, after and change, from the largest rise to the largest fall.

    With `log`, the values are logarithms and the change is that of their ratio.
    """

    table: pd.DataFrame
    log: bool
    device: str

    def risers(self, k: int = 10) -> pd.DataFrame:
        return self.table[self.table["change"] > 0].head(whole_number("k", k))

    def fallers(self, k: int = 10) -> pd.DataFrame:
        return self.table[self.table["change"] < 0][::-1].head(whole_number("k", k)).reset_index(drop=True)

    def _headline(self) -> str:
        change = self.table["change"]
        return f"{(change > 0).sum():,} of {len(change):,} nodes rose, {(change < 0).sum():,} fell"


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Result):
    """`values` has a row per snapshot and a column per node, NaN where the node is absent.

    `table` has the same as time, node and centrality.
    """

    values: pd.DataFrame
    table: pd.DataFrame
    log: bool
    device: str

    def _headline(self) -> str:
        return f"{self.values.shape[1]:,} nodes over {len(self.values)} snapshots"


def centrality_changes(
    before: Any,
    after: Any,
    *,
    log: bool = False,
    nodes: Any = None,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> CentralityChanges:
    """Who rose and who fell. An absent node has the centrality of an isolated one, 1.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    log, nodes, error, seed, device, client, progress
        As in `subgraph_centrality`.

    Returns
    -------
    CentralityChanges
        With `table`, `risers(k)` and `fallers(k)`.

    Examples
    --------
    >>> centrality_changes([(1, 2)], [(1, 2), (2, 3)]).risers(1).node.tolist()
    [2]
    """
    both = centrality_trajectory(
        [before, after], nodes=nodes, log=log, error=error, seed=seed, device=device, client=client, progress=progress
    )
    old, new = both.values.fillna(0.0 if log else 1.0).to_numpy()
    change = np.where(np.abs(new - old) > 1e-10 * np.maximum(np.maximum(old, new), 1), new - old, 0)  # not rounding
    table = pd.DataFrame({"node": both.values.columns, "before": old, "after": new, "change": change})
    return CentralityChanges(
        table.sort_values("change", ascending=False, kind="stable", ignore_index=True), log, both.device
    )


def centrality_trajectory(
    series: Any,
    *,
    nodes: Any = None,
    log: bool = False,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    error: float | None = None,
    seed: int = 0,
) -> Trajectory:
    """The subgraph centrality of all nodes, or of some, in each snapshot.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    nodes, log, error, seed, device, client, progress
        As in `subgraph_centrality`.

    Returns
    -------
    Trajectory
        With `values`, a row per snapshot and a column per node, and the same as `table`.

    Examples
    --------
    >>> centrality_trajectory([[(1, 2)], [(1, 2), (2, 3)]], nodes=[2]).table.centrality.round(2).tolist()
    [1.54, 2.18]
    """
    series, wanted = as_series(series), None if nodes is None else as_index(nodes).unique()
    whole_snapshots = len(series) > 2  # otherwise a cluster is better used on the columns

    def measure(snapshot: Any, client: Any = None if whole_snapshots else client) -> pd.Series:
        present = None if wanted is None else wanted[find(snapshot.nodes, wanted) >= 0]
        shown = False if whole_snapshots else progress
        return subgraph_centrality(
            snapshot, nodes=present, log=log, device=device, client=client, progress=shown, error=error, seed=seed
        )

    known, rows, devices = as_index([]) if wanted is None else wanted, [], dict[str, None]()
    where = Where(device, client if whole_snapshots else None, progress if whole_snapshots else False)
    with where.job("centrality", "snapshots", len(series), 0) as (backend, bar):
        for values in backend.each(measure, snapshots_of(series)):
            known, places = extended(known, values.index.rename(None))
            if len(known) * len(series) > MAX_CELLS:
                raise InputError(f"a trajectory holds at most {MAX_CELLS:,} values; choose some with nodes=")
            rows.append((places, values.to_numpy()))
            devices[values.attrs["device"] if where.client is None else backend.name] = None
            bar.advance(1)
    grid = np.full((len(series), len(known)), np.nan)
    for row, (places, found) in zip(grid, rows, strict=True):
        row[places] = found
    if np.isnan(grid).all(axis=0).any():
        raise InputError(f"node {known[np.isnan(grid).all(axis=0)].tolist()[0]!r} is in no snapshot")
    times, (steps, columns) = as_index(series), np.nonzero(~np.isnan(grid))
    table = pd.DataFrame({"time": times[steps], "node": known[columns], "centrality": grid[steps, columns]})
    return Trajectory(pd.DataFrame(grid, times, known), table, log, ", ".join(devices))
