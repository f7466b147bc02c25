"""Several snapshots on one numbering of their nodes."""

from collections.abc import Sequence

import pandas as pd

from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import moved
from gpuevo.graph.labels import encode, extended, match
from gpuevo.graph.snapshot import Snapshot, check_comparable


def on_common_nodes(snapshots: Sequence[Snapshot]) -> tuple[pd.Index, list[Adjacency]]:
    """The union of the nodes, sorted where it can be, and each graph on it."""
    check_comparable(*snapshots)
    if len(snapshots) == 2:
        match(snapshots[0].nodes, snapshots[1].nodes)
    known = snapshots[0].nodes
    places = []
    for snapshot in snapshots:
        known, found = extended(known, snapshot.nodes)
        places.append(found)
    labels, (order,) = encode([known])
    return labels, [moved(s._adjacency, order[p], len(labels)) for s, p in zip(snapshots, places, strict=True)]
