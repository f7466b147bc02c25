"""The effect of closing each edge alone, or each node."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import FIXED, Demand, amount_in_words, ranking, refuse_overflow
from gpuevo.algorithms.demand.sampling import Effort, Sample, in_batches
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array
from gpuevo.base.errors import notice, one_of, whole_number
from gpuevo.base.text import counted
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.impact import IMPACT, Closer, Losses
from gpuevo.engine.edits import edge_places
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import _places
from gpuevo.graph.door.weights import lengths_of
from gpuevo.graph.results import Result, recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_snapshot

TIED_SHARE = 1e-9  # of a flow. Less than this may be left over by rounding
VISITS = 10  # of each arc for each origin, by which the device is chosen


@dataclass(frozen=True, repr=False, eq=False)
class Closures(Result):
    """What closing each edge alone would do, or each node, with the worst first.

    table: u and v, or node; the `delay` of the demand that keeps a path, as amount times added length; `demand_lost`,
        which has none left; and the `flow` that passes now, on one of the shortest paths if there are several.
        If origins were sampled, `error` is half the width of a 95% interval around the column that is ranked.
    exact: whether all origins were searched.
    single_points: how many closures, in the table or not, leave some demand without a path.
    """

    table: pd.DataFrame
    exact: bool
    single_points: int
    by: str
    directed: bool
    device: str
    _sample: Sample
    _is_uniform: bool

    @property
    def _noun(self) -> str:
        return "node" if "node" in self.table else "edge"

    def _headline(self) -> str:
        top = amount_in_words(self.table[self.by].to_numpy().max(initial=0))
        worst = f"largest {self.by.replace('_', ' ')} {top}{' over all pairs alike' if self._is_uniform else ''}"
        return f"{counted(len(self.table), f'critical {self._noun}')}, {worst}, {self._sample.in_words()}"

    def _caveats(self) -> list[str]:
        if not self.single_points or self.by != "delay":
            return [FIXED]
        cuts = f"{counted(self.single_points, 'closure')} would cut demand off, which is no delay"
        return [f"{cuts} (by='demand_lost' lists them)", FIXED]

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        return f"The {self._noun}s whose closure costs most", self.table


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
    return _closures(read_snapshot(graph), demand, k, by, False, effort, Where(device, client, progress))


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
    return _closures(read_snapshot(graph), demand, k, by, True, effort, Where(device, client, progress))


def _closer(backend: Backend, graph: Adjacency, of_nodes: bool) -> Closer:
    return backend.kernels(IMPACT).Closer(backend, graph, of_nodes)


def _closures(
    snapshot: Snapshot, demand: Any, k: int | None, by: str, of_nodes: bool, effort: Effort, where: Where
) -> Closures:
    k = None if k is None else whole_number("k", k)
    one_of("by", by, ("delay", "demand_lost"))
    network = Network(lengths_of(snapshot), _places(snapshot.nodes, snapshot._meaning.terminals))
    network.graph.refuse_overflowing_weights()
    trips = Demand.read(demand, snapshot.nodes, network, snapshot.directed)
    graph = reverse(network.graph) if trips.backward else network.graph
    totals = np.zeros((len(Losses._fields), graph.n if of_nodes else graph.arcs))
    origins = effort.origins_to_search(trips, graph.arcs)
    done = 0
    work = VISITS * len(origins) * graph.arcs
    with where.job("closures", "origins", len(origins), work, snapshot.device) as (backend, bar):
        closer = backend.shared(_closer, graph, of_nodes)

        def close(backend: Backend, batch: Array) -> Array:
            return closer.losses(trips.rows(batch))

        for batch, found in in_batches(close, origins, backend, closer.batching, bar, effort.deadline):
            with np.errstate(over="ignore"):
                totals += found
            done += len(batch)
    sample = Sample(done, len(trips.origins), trips.is_symmetric)
    if of_nodes:
        table = pd.DataFrame({"node": snapshot.nodes})
        rows = network.owners
    else:
        table = snapshot.edges[["u", "v"]]
        tails, heads = network.owners[graph.tails()], network.owners[graph.host.indices]
        rows = edge_places(snapshot._adjacency, *((heads, tails) if trips.backward else (tails, heads)))
    losses = Losses(*(np.bincount(rows + 1, values, len(table) + 1)[1:] for values in totals))
    refuse_overflow(losses.flow, losses.delay)
    _report_ties(losses)
    table = _ranked(table, losses, by, sample, trips.most_sent)[:k]
    single_points = int(np.count_nonzero(losses.lost))
    return Closures(
        table, sample.is_whole, single_points, by, snapshot.directed, backend.name, sample, trips.is_uniform
    )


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
        table["error"] = _errors(losses, by, sample, largest_demand)
    return table.iloc[ranking(columns[by], *columns.values())].reset_index(drop=True)


def _errors(losses: Losses, by: str, sample: Sample, largest_demand: float) -> Array:
    """At the worst, all of one origin's demand is lost, or takes the usual detour."""
    if by == "demand_lost":
        return np.asarray(sample.error(losses.lost, losses.lost_squares, largest_demand))
    usual = losses.delay.sum() / (losses.delayed.sum() or 1)
    detours = np.divide(losses.delay, losses.delayed, out=np.full(len(losses.delay), usual), where=losses.delayed > 0)
    return np.asarray(sample.error(losses.delay, losses.delay_squares, largest_demand * detours))
