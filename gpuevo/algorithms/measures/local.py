"""The measures that need no shortest paths."""

import numpy as np

from gpuevo.algorithms.walks import scaling_loss, walk_solver, walk_steps
from gpuevo.base.arrays import Array, to_host
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.contracts.measures import MEASURES
from gpuevo.engine.edits import with_arcs
from gpuevo.engine.host.cores import core_numbers
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend

RESTART = 0.15  # of PageRank's walk, as everywhere
PAGERANK_ERROR = 1e-11  # summed over the nodes
NARROWEST_BLOCK = 4


def out_degrees(graph: Adjacency) -> Array:
    return graph.degrees


def in_degrees(graph: Adjacency) -> Array:
    return np.bincount(graph.host.indices, minlength=graph.n) if graph.directed else graph.degrees


def degrees(graph: Adjacency) -> Array:
    return np.asarray(graph.degrees + in_degrees(graph)) if graph.directed else graph.degrees


def strengths(graph: Adjacency) -> Array:
    if not graph.directed:
        return graph.strengths()
    return np.asarray(graph.strengths() + np.bincount(graph.host.indices, graph.host.weights, graph.n))


def pagerank_work(graph: Adjacency) -> float:
    return NARROWEST_BLOCK * graph.arcs * walk_steps(graph, RESTART, PAGERANK_ERROR)


def pagerank(backend: Backend, graph: Adjacency) -> Array:
    """A walk at a dead end starts anew anywhere, as at any restart. So it may as well end, if the sum is made 1."""
    solver = walk_solver(backend, graph, RESTART, PAGERANK_ERROR / scaling_loss(graph))
    visits = to_host(solver.solve(backend.block((graph.n, NARROWEST_BLOCK), float, 1.0))[:, 0])
    return np.asarray(visits / visits.sum())


def cores(graph: Adjacency) -> Array:
    """With direction, every arc counts at both its ends, so two nodes may be neighbours twice."""
    if not graph.directed:
        return core_numbers(graph)
    sides = graph, reverse(graph)
    order = np.argsort(np.concatenate([side.tails() for side in sides]), kind="stable")
    heads = np.concatenate([side.host.indices for side in sides])[order]
    return core_numbers(Adjacency(Csr(sides[0].host.indptr + sides[1].host.indptr, heads, None)))


def clustering(backend: Backend, graph: Adjacency) -> Array:
    """The share of the pairs of a node's edges that close a triangle. With direction it is Fagiolo's, of 2007."""
    links = graph.with_weights(None)
    if graph.directed:  # an edge then weighs 2 where it has both arcs
        both = links.to_scipy() + reverse(graph).with_weights(None).to_scipy()
        links = Adjacency(Csr(both.indptr.astype(np.int64), both.indices.astype(np.int32), both.data))
    rank = links.degrees << 32 | np.arange(graph.n)
    forward = Adjacency(with_arcs(links, rank[links.tails()] < rank[links.host.indices]).host, directed=True)
    triangles = backend.kernels(MEASURES).triangles(backend, forward)
    wedges = links.strengths() ** 2 - np.bincount(links.tails(), links.arc_weights() ** 2, graph.n)
    most = wedges if graph.directed else wedges / 2
    return np.asarray(np.divide(triangles, most, out=np.zeros(graph.n), where=most > 0))


def assortativity(graph: Adjacency) -> float:
    """Pearson's correlation, over the arcs, of the tail's out-degree and the head's in-degree."""
    if not graph.arcs:
        return np.nan
    tails = graph.degrees.repeat(graph.degrees).astype(float)
    heads = in_degrees(graph)[graph.host.indices].astype(float)
    tails -= tails.mean()
    heads -= heads.mean()
    spread = np.sqrt((tails**2).sum() * (heads**2).sum())
    return float((tails * heads).sum() / spread) if spread else np.nan
