"""Two snapshots made smaller together: fewer nodes, with the same distances among those that stay."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.edits import moved
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.direction import merged_rows, reverse, underlying_graph
from gpuevo.engine.host.hierarchy.elimination import eliminate
from gpuevo.engine.host.matching import former_weights
from gpuevo.engine.host.survey import survey


class Joint:
    """Both snapshots on one `underlying_graph`. Nodes are numbered as in `before`, and then come the new ones.

    `metrics` holds the lengths of its entries before and after, and with direction then those against them.
    """

    def __init__(self, difference: Difference) -> None:
        self.directed = difference.directed
        places = difference.in_before.copy()
        n = difference.before.n + int((places < 0).sum())
        places[places < 0] = np.arange(difference.before.n, n)
        self.shared = np.zeros(n, bool)
        self.shared[difference.shared] = True
        graphs = [moved(difference.before, np.arange(difference.before.n), n), moved(difference.after, places, n)]
        self.underlying_graph = merged_rows(*map(underlying_graph, graphs))
        if self.directed:
            graphs += [reverse(graph) for graph in graphs]
        self.metrics = [former_weights(graph, self.underlying_graph, np.arange(n, dtype=np.int32)) for graph in graphs]

    def contracted(self, kept: Array, of_roads: bool) -> tuple[Difference, Array]:
        """The snapshots without the nodes of low degree that the mask `kept` lacks, and the numbers of those that stay.

        `of_roads` is handed on to the smaller graphs, whose few hops no longer show it.
        """
        hierarchy = eliminate(
            self.underlying_graph, self.metrics, self.directed, survey(self.underlying_graph).long, kept
        )
        first = hierarchy.eliminated
        start = hierarchy.indptr[first]
        nodes = np.flatnonzero(hierarchy.position >= first)
        number = np.empty(len(nodes), np.int32)
        number[hierarchy.position[nodes] - first] = np.arange(len(nodes))
        tails = np.repeat(number, np.diff(hierarchy.indptr[first:]))
        heads = number[hierarchy.heads[start:] - first]
        order = np.argsort(tails.astype(np.int64) << 32 | heads)
        graphs = []
        for lengths in hierarchy.lengths[:2]:
            arcs = order[np.isfinite(lengths[start:][order])]
            indptr = np.searchsorted(tails[arcs], np.arange(len(nodes) + 1))
            graphs.append(Adjacency(Csr(indptr, heads[arcs], lengths[start:][arcs]), self.directed, of_roads))
        return Difference(graphs[0], graphs[1], np.where(self.shared[nodes], np.arange(len(nodes)), -1)), nodes
