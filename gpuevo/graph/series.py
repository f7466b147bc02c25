"""Several snapshots on one numbering of their nodes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency, Csr, build_adjacency
from gpuevo.graph.labels import encode, find, match
from gpuevo.graph.snapshot import Snapshot, check_comparable


def extended(known: pd.Index, labels: pd.Index) -> tuple[pd.Index, Array]:
    """`known` with the new ones of `labels` added at its end, and where each of `labels` then stands."""
    places = find(known, labels)
    new = places < 0
    if not new.any():
        return known, places
    places[new] = len(known) + np.arange(new.sum())
    kinds = {known.inferred_type, labels.inferred_type}
    if not len(known):
        return labels, places
    if known.dtype != labels.dtype:
        common = str if kinds == {"integer", "string"} else object
        known, labels = known.astype(common), labels.astype(common)
    return known.append(labels[new]), places


def on_common_nodes(snapshots: Sequence[Snapshot]) -> tuple[pd.Index, list[Adjacency]]:
    """The union of the nodes, sorted where it can be, and each graph on it."""
    check_comparable(*snapshots)
    if len(snapshots) == 2:
        match(snapshots[0].nodes, snapshots[1].nodes)
    known, places = snapshots[0].nodes, []
    for snapshot in snapshots:
        known, found = extended(known, snapshot.nodes)
        places.append(found)
    labels, (order,) = encode([known])
    return labels, [moved(s._adjacency, order[p], len(labels)) for s, p in zip(snapshots, places, strict=True)]


def moved(graph: Adjacency, places: Array, n: int) -> Adjacency:
    """The graph on `n` nodes, with node i as node `places[i]`."""
    if not (np.diff(places) > 0).all():
        u, v, weights = graph.edges()
        return build_adjacency(n, places[u], places[v], weights if graph.weighted else None, directed=graph.directed)
    if n == graph.n:
        return graph
    degrees = np.zeros(n + 1, np.int64)
    degrees[places + 1] = graph.degrees
    return Adjacency(
        Csr(np.cumsum(degrees), places.astype(np.int32)[graph.host.indices], graph.host.weights), graph.directed
    )
