"""Several snapshots on one numbering of their nodes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import moved
from gpuevo.graph.labels import encode, extended, match
from gpuevo.graph.snapshot import Snapshot, check_comparable


def common_nodes(snapshots: Sequence[Snapshot]) -> tuple[pd.Index, list[Array]]:
    """The union of the nodes, sorted where it can be, and the place of each snapshot's nodes in it."""
    check_comparable(*snapshots)
    first, last = snapshots[0].nodes, snapshots[-1].nodes
    are_alike = len(snapshots) == 2 and first.dtype == last.dtype and first.dtype != object
    if are_alike and first.is_monotonic_increasing and last.is_monotonic_increasing:
        labels, *owners = first.join(last, how="outer", return_indexers=True)  # a merge, and no hash table
        return labels, [np.arange(len(labels)) if own is None else np.flatnonzero(own >= 0) for own in owners]
    known = first
    places = []
    for snapshot in snapshots:
        known, found = extended(known, snapshot.nodes)
        places.append(found)
    labels, (order,) = encode([known])
    return labels, [order[own] for own in places]


def on_common_nodes(snapshots: Sequence[Snapshot]) -> tuple[pd.Index, list[Adjacency]]:
    """The union of the nodes, and each graph on it."""
    if len(snapshots) == 2:
        match(snapshots[0].nodes, snapshots[1].nodes)
    labels, places = common_nodes(snapshots)
    return labels, [moved(graph._adjacency, own, len(labels)) for graph, own in zip(snapshots, places, strict=True)]
