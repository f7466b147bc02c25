"""The effect of closing each edge alone, or each node."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import (
    ranking,
)
from gpuevo.algorithms.demand.sampling import Effort, Sample
from gpuevo.analyses.closures.compute import VISITS, close_each, sampling_errors
from gpuevo.analyses.closures.result import Closures
from gpuevo.base.checks import one_of, whole_number
from gpuevo.base.notices import notice
from gpuevo.engine.contracts.impact import Losses
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded

TIED_SHARE = 1e-9  # of a flow. Less than this may be left over by rounding


@recorded
def critical_edges(
    graph: Any,
    demand: Any = None,
    k: int | None = 20,
    by: str = "delay",
    *,
    method: str = "auto",
    samples: int = 1024,
    time_limit: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Closures:
    """The edges whose closure, each alone, would cost most. With direction, each arc closes by itself.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    demand : optional
        Anything that `read_demand` takes. By default, every pair of distinct nodes counts once.
    k : int or None
        How many; None lists all. All are evaluated in any case.
    by : {"delay", "demand_lost"}
        What to rank by.
    method, samples, time_limit, seed
        As in `impact`.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Closures
        Its `table` has u, v, delay, demand_lost and flow. Where shortest paths tie, the flow follows just one of them,
        so edges that are alike may have different flows. It is not their betweenness.

    Examples
    --------
    >>> critical_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], {(0, 1): 10}, k=1).table
       u  v  delay  demand_lost  flow
    0  0  1   30.0          0.0  10.0
    """
    effort = Effort.of(method, samples, seed, time_limit)
    return _closures(door.lengths(graph), demand, k, by, False, effort, Where(device, client, progress))


@recorded
def critical_nodes(
    graph: Any,
    demand: Any = None,
    k: int | None = 20,
    by: str = "delay",
    *,
    method: str = "auto",
    samples: int = 1024,
    time_limit: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Closures:
    """The nodes whose closure, each alone, would cost the others most. A node's own demand is left out.

    Parameters
    ----------
    graph, demand, k, by, method, samples, time_limit, seed, device, client, progress
        As in `critical_edges`.

    Returns
    -------
    Closures
        Its `table` has node, delay, demand_lost and flow. Where shortest paths tie, the flow follows just one of them:
        the four nodes of a square get 1, 1, 0 and 0. It is not their betweenness.

    Examples
    --------
    >>> critical_nodes([("a", "b"), ("b", "c")], k=1, by="demand_lost").table
      node  delay  demand_lost  flow
    0    b    0.0          1.0   1.0
    """
    effort = Effort.of(method, samples, seed, time_limit)
    return _closures(door.lengths(graph), demand, k, by, True, effort, Where(device, client, progress))


def _closures(
    graph: door.Lengths, demand: Any, k: int | None, by: str, of_nodes: bool, effort: Effort, where: Where
) -> Closures:
    k = None if k is None else whole_number("k", k)
    one_of("by", by, ("delay", "demand_lost"))
    graph.adjacency.refuse_overflowing_weights()
    trips = door.demand(demand, graph.nodes, graph.network, graph.directed)
    origins = effort.origins_to_search(trips, graph.adjacency.arcs)
    work = VISITS * len(origins) * graph.adjacency.arcs
    edges = None if of_nodes else door.IntegerGraph(graph.snapshot).adjacency
    with where.job("closures", "origins", len(origins), work, graph.device) as (backend, bar):
        losses, sample = close_each(graph.network, edges, trips, origins, effort, backend, bar)
    _report_ties(losses)
    names = pd.DataFrame({"node": graph.nodes}) if of_nodes else graph.snapshot.edges[["u", "v"]]
    table = _ranked(names, losses, by, sample, trips.most_sent)[:k]
    single_points = int(np.count_nonzero(losses.lost))
    return Closures(
        table, sample.is_whole, single_points, by, graph.directed, backend.name, sample, trips.is_uniform,
        _attributes=graph.attributes,
    )  # fmt: skip


def _report_ties(losses: Losses) -> None:
    """Demand that passes a closure, and is neither delayed nor lost by it, has another path that is as short."""
    if (losses.flow - losses.delayed - losses.lost > TIED_SHARE * losses.flow).any():
        notice(
            "some shortest paths tie, and the flow follows just one of them, so it can differ between places that are "
            "alike; the delay and the demand lost do not depend on that choice"
        )


def _ranked(table: pd.DataFrame, losses: Losses, by: str, sample: Sample, largest_demand: float) -> pd.DataFrame:
    columns = {"delay": losses.delay, "demand_lost": losses.lost, "flow": losses.flow}
    table = table.assign(**{name: sample.factor * values for name, values in columns.items()})
    if not sample.is_whole:
        table["error"] = sampling_errors(losses, by, sample, largest_demand)
    return table.iloc[ranking(columns[by], *columns.values())].reset_index(drop=True)
