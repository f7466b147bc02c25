"""The losses from each single closure, added up over the origins."""

import numpy as np

from gpuevo.algorithms.demand import Demand, refuse_infinite_sums
from gpuevo.algorithms.demand.sampling import Effort, Sample, in_batches
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.impact import IMPACT, Closer, Losses
from gpuevo.engine.edits import edge_places
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend

VISITS = 10  # of each arc for each origin, by which the device is chosen


def _closer(backend: Backend, graph: Adjacency, of_nodes: bool) -> Closer:
    return backend.kernels(IMPACT).Closer(backend, graph, of_nodes)


def close_each(
    network: Network,
    edges: Adjacency | None,
    demand: Demand,
    origins: Array,
    effort: Effort,
    backend: Backend,
    bar: Progress,
) -> tuple[Losses, Sample]:
    """For each edge of the graph `edges`, or without one for each node, over the origins that there was time for."""
    graph = reverse(network.graph) if demand.backward else network.graph
    closer = backend.shared(_closer, graph, edges is None)

    def close(backend: Backend, batch: Array) -> Array:
        return closer.losses(demand.rows(batch))

    totals = np.zeros((len(Losses._fields), graph.n if edges is None else graph.arcs))
    done = 0
    for batch, found in in_batches(close, origins, backend, closer.batching, bar, effort.deadline):
        with np.errstate(over="ignore"):
            totals += found
        done += len(batch)
    if edges is None:
        rows, count = network.owners, network.n
    else:
        tails, heads = network.owners[graph.tails()], network.owners[graph.host.indices]
        rows = edge_places(edges, heads, tails) if demand.backward else edge_places(edges, tails, heads)
        count = edges.n_edges
    losses = Losses(*(np.bincount(rows + 1, values, count + 1)[1:] for values in totals))
    refuse_infinite_sums(losses.flow, losses.delay)
    return losses, Sample(done, len(demand.origins), demand.is_symmetric)


def sampling_errors(losses: Losses, by: str, sample: Sample, largest_demand: float) -> Array:
    """At the worst, all of one origin's demand is lost, or takes the usual detour."""
    if by == "demand_lost":
        return np.asarray(sample.error(losses.lost, losses.lost_squares, largest_demand))
    usual = losses.delay.sum() / (losses.delayed.sum() or 1)
    detours = np.divide(losses.delay, losses.delayed, out=np.full(len(losses.delay), usual), where=losses.delayed > 0)
    return np.asarray(sample.error(losses.delay, losses.delay_squares, largest_demand * detours))
