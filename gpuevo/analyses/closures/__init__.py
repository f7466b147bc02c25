"""The effect of closing each edge alone, or each node."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import Demand, ranking
from gpuevo.algorithms.demand.sampling import Effort, Sample
from gpuevo.analyses.closures.compute import VISITS, close_each, sampling_errors
from gpuevo.analyses.closures.result import Closures
from gpuevo.analyses.closures.stretches import stretches_of
from gpuevo.base.arrays import Array, mask_of
from gpuevo.base.checks import one_of, whole_number
from gpuevo.base.notices import notice
from gpuevo.engine.contracts.impact import Losses
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot

TIED_SHARE = 1e-9  # of a flow. Less than this may be left over by rounding


@recorded
def critical_edges(
    graph: Any,
    demand: Any = None,
    k: int | None = 20,
    by: str = "delay",
    *,
    zones: Any = None,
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
    zones, method, samples, time_limit, seed
        As in `impact`.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Closures
        Its `table` has u, v, delay, demand_lost and flow. Where shortest paths tie, the flow follows just one of them,
        so edges that are alike may have different flows. It is not their betweenness. Its `stretches` join the
        consecutive edges that close as one road.

    Examples
    --------
    >>> critical_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], {(0, 1): 10}, k=1).table
       u  v  delay  demand_lost  flow
    0  0  1   30.0          0.0  10.0
    """
    effort = Effort.of(method, samples, seed, time_limit)
    where = Where(device, client, progress)
    return _closures(read_snapshot(graph), demand, zones, effort, where, k=k, by=by, of_nodes=False)


@recorded
def critical_nodes(
    graph: Any,
    demand: Any = None,
    k: int | None = 20,
    by: str = "delay",
    *,
    zones: Any = None,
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
    graph, demand, k, by, zones, method, samples, time_limit, seed, device, client, progress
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
    where = Where(device, client, progress)
    return _closures(read_snapshot(graph), demand, zones, effort, where, k=k, by=by, of_nodes=True)


def _closures(
    snapshot: Snapshot, demand: Any, zones: Any, effort: Effort, where: Where, *, k: int | None, by: str, of_nodes: bool
) -> Closures:
    k = None if k is None else whole_number("k", k)
    one_of("by", by, ("delay", "demand_lost"))
    (with_zones,), demand = door.zoned([snapshot], demand, zones)
    graph = door.Lengths(with_zones)
    graph.adjacency.refuse_overflowing_weights()
    trips = door.demand(demand, graph.nodes, graph.network, graph.directed)
    origins = effort.origins_to_search(trips, graph.adjacency.arcs)
    work = VISITS * len(origins) * graph.adjacency.arcs
    edges = None if of_nodes else door.IntegerGraph(graph.snapshot).adjacency
    with where.job("closures", "origins", len(origins), work, graph.device) as (backend, bar):
        losses, sample = close_each(graph.network, edges, trips, origins, effort, backend, bar)
    _report_ties(losses)
    stretches = None
    if of_nodes:
        # The trips of a zone whose one node is a terminal are that node's own.
        own = np.arange(len(snapshot.nodes))
        is_counted = ~np.isin(own, graph.network.split) | (with_zones is snapshot)
        losses = Losses(*(column[own] * is_counted for column in losses))
        table, _ = _ranked(pd.DataFrame({"node": snapshot.nodes}), losses, by, sample, trips.most_sent)
    else:
        table, order = _ranked(snapshot.edges[["u", "v"]], losses, by, sample, trips.most_sent)
        stretches = _stretches(table, order, snapshot, _has_demand(graph, trips))[:k]
    single_points = int(np.count_nonzero(losses.lost))
    return Closures(
        table[:k], sample.is_whole, single_points, by, graph.directed, backend.name, sample, trips.is_uniform,
        stretches, graph.meaning.has_capacities, _attributes=graph.attributes,
    )  # fmt: skip


def _has_demand(graph: door.Lengths, trips: Demand) -> Array:
    """A mask of the nodes at which trips may start or end."""
    has_demand = mask_of(graph.network.owners[np.append(trips.origins, trips.targets)], len(graph.nodes))
    members = graph.meaning.members_among(graph.nodes)
    if members is not None:
        has_demand[members[1][has_demand[members[0]]]] = True
    return has_demand


def _stretches(table: pd.DataFrame, order: Array, snapshot: Snapshot, has_demand: Array) -> pd.DataFrame:
    """From the ranked table of all edges."""
    tails, heads = (ends[order].astype(np.int64) for ends in door.IntegerGraph(snapshot).adjacency.edges()[:2])
    figures = [table[name].to_numpy() for name in ("delay", "demand_lost", "flow")]
    found = stretches_of(tails, heads, figures, has_demand, snapshot.directed)
    rows = table.iloc[found["first"]].reset_index(drop=True)
    rows.insert(2, "edges", found["edges"])
    return rows.assign(u=snapshot.nodes[found["u"]], v=snapshot.nodes[found["v"]])


def _report_ties(losses: Losses) -> None:
    """Demand that passes a closure, and is neither delayed nor lost by it, has another path that is as short."""
    if (losses.flow - losses.delayed - losses.lost > TIED_SHARE * losses.flow).any():
        notice(
            "some shortest paths tie, and the flow follows just one of them, so it can differ between places that are "
            "alike; the delay and the demand lost do not depend on that choice"
        )


def _ranked(
    table: pd.DataFrame, losses: Losses, by: str, sample: Sample, largest_demand: float
) -> tuple[pd.DataFrame, Array]:
    """With the place that each row had."""
    columns = {"delay": losses.delay, "demand_lost": losses.lost, "flow": losses.flow}
    table = table.assign(**{name: sample.factor * values for name, values in columns.items()})
    if not sample.is_whole:
        table["error"] = sampling_errors(losses, by, sample, largest_demand)
    order = ranking(columns[by], *columns.values())
    return table.iloc[order].reset_index(drop=True), order
