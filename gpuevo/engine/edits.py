"""A graph with some edges added, reweighted or removed, at the cost of one copy."""

import numpy as np

from gpuevo.base.arrays import Array, beside, namespace
from gpuevo.engine.adjacency import Adjacency, Csr, build_adjacency, pair_keys


def places_of(graph: Adjacency, u: Array, v: Array) -> tuple[Array, Array]:
    """Where each entry (u, v) stands or would be inserted, and whether it is there."""
    indptr, indices, _ = graph.host
    low, high = indptr[u], indptr[u + 1]
    while (searching := np.flatnonzero(low < high)).size:
        middle = (low[searching] + high[searching]) // 2
        beyond = indices[middle] < v[searching]
        low[searching[beyond]] = middle[beyond] + 1
        high[searching[~beyond]] = middle[~beyond]
    present = low < indptr[u + 1]
    present[present] = indices[low[present]] == v[present]
    return low, present


def weights_of(graph: Adjacency, u: Array, v: Array) -> Array:
    """NaN where there is no such edge."""
    places, present = places_of(graph, u, v)
    weights = np.full(len(u), np.nan)
    weights[present] = 1 if graph.host.weights is None else graph.host.weights[places[present]]
    return weights


def edge_places(graph: Adjacency, u: Array, v: Array) -> Array:
    """Where each pair stands among the graph's `edges`, or -1. It may name nodes that the graph lacks, or -1."""
    keys = graph.keys()
    wanted = pair_keys(u, v, graph.directed)
    places = np.searchsorted(keys, wanted)
    return np.where((np.append(keys, 0)[places] == wanted) & (places < len(keys)), places, -1)


def edited(graph: Adjacency, u: Array, v: Array, weights: Array) -> Adjacency:
    """With those weights on the edges (u, v), of which none is a loop. NaN removes one, and a later row wins.

    A graph without weights stays so if they are all 1.
    """
    last = len(u) - 1 - np.unique(pair_keys(u, v, graph.directed)[::-1], return_index=True)[1]
    u = u[last]
    v = v[last]
    weights = weights[last]
    if not graph.directed:
        tails, heads = np.append(u, v), np.append(v, u)
        order = np.lexsort((heads, tails))
        u, v = tails[order], heads[order]
        weights = np.tile(weights, 2)[order]
    places, present = places_of(graph, u, v)
    wanted = ~np.isnan(weights)
    gone = places[present & ~wanted]
    new = wanted & ~present
    slots = places[new] - np.searchsorted(gone, places[new])

    def spliced(column: Array, values: Array) -> Array:
        column = np.delete(column, gone) if len(gone) else column
        return np.insert(column, slots, values[new]) if len(slots) else column

    lengths = None
    if graph.weighted or (weights[wanted] != 1).any():
        lengths = graph.arc_weights()
        if (present & wanted).any():
            lengths = lengths.copy()
            lengths[places[present & wanted]] = weights[present & wanted]
        lengths = spliced(lengths, weights)
    growth = np.cumsum(np.append(0, wanted.astype(np.int64) - present))
    indptr = graph.host.indptr + np.repeat(growth, np.diff(u + 1, prepend=0, append=graph.n + 1))
    return Adjacency(Csr(indptr, spliced(graph.host.indices, v), lengths), graph.directed)


def with_arcs(graph: Adjacency, kept: Array) -> Adjacency:
    """With only the entries of that mask."""
    indptr, indices, weights = graph.host
    starts = np.append(0, np.cumsum(kept))[indptr]
    return Adjacency(Csr(starts, indices[kept], None if weights is None else weights[kept]), graph.directed)


def within_parts(graph: Adjacency, part: Array) -> Adjacency:
    """With only the entries between nodes of one part, on the device that built the rows."""
    tails, heads, weights = graph.arcs_at_home()
    with beside(tails):
        xp = namespace(tails)
        part = xp.asarray(part)
        kept = part[tails] == part[heads]
        starts = xp.searchsorted(tails[kept], xp.arange(graph.n + 1, dtype=np.int32)).astype(np.int64)
        return Adjacency(Csr(starts, heads[kept], None if weights is None else weights[kept]), graph.directed)


def with_nodes(graph: Adjacency, kept: Array) -> Adjacency:
    """With only the nodes of that mask, numbered anew."""
    indptr, indices, weights = with_arcs(graph, kept[graph.tails()] & kept[graph.host.indices]).host
    number = (np.cumsum(kept) - 1).astype(np.int32)
    return Adjacency(Csr(indptr[np.append(kept, True)], number[indices], weights), graph.directed)


def moved(graph: Adjacency, places: Array, n: int) -> Adjacency:
    """The graph on `n` nodes, with node i as node `places[i]`."""
    if not (places[1:] > places[:-1]).all():
        u, v, weights = graph.edges()
        return build_adjacency(n, places[u], places[v], weights if graph.weighted else None, directed=graph.directed)
    if n == graph.n:
        return graph
    degrees = np.zeros(n + 1, np.int64)
    degrees[places + 1] = graph.degrees
    return Adjacency(
        Csr(degrees.cumsum(), places.astype(np.int32)[graph.host.indices], graph.host.weights), graph.directed
    )
