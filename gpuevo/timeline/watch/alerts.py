"""What happened to the nodes of a watch list."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.storage.container import Parts, Saved
from gpuevo.base.text import counted, examples
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.survey import survey
from gpuevo.graph import door
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import as_index, extended, find
from gpuevo.timeline.anomalies.habits import Oddity
from gpuevo.timeline.anomalies.reasons import oddity_in_words

COLUMNS = ["node", "alert", "detail"]


class Standing(NamedTuple):
    """The watched nodes that have ever had an edge, and those that have ever been in the largest component."""

    seen: pd.Index = as_index([])
    connected: pd.Index = as_index([])

    def after(self, graph: Snapshot, watched: pd.Index) -> "Standing":
        sizes = _company(graph, watched)
        largest = np.bincount(_components(graph)).max(initial=0)
        is_linked = sizes > 1
        return Standing(
            extended(self.seen, watched[is_linked])[0],
            extended(self.connected, watched[is_linked & (sizes == largest)])[0],
        )

    def parts(self) -> Parts:
        return self._asdict()

    @classmethod
    def restored(cls, saved: Saved) -> "Standing":
        return cls(*(saved.index(name) for name in cls._fields if name in saved))


def _components(graph: Snapshot) -> np.ndarray:
    return survey(door.IntegerGraph(graph).adjacency).component


def _company(graph: Snapshot, watched: pd.Index) -> np.ndarray:
    """The size of each one's component, whichever way its arcs point, and 0 if it is not there."""
    component = _components(graph)
    return np.asarray(np.append(np.bincount(component)[component], 0)[find(graph.nodes, watched)])


def alerts_of(
    before: Snapshot, after: Snapshot, watched: pd.Index, standing: Standing, oddities: list[Oddity]
) -> pd.DataFrame:
    """`standing` is that before the step, and `oddities` are those that pass the threshold."""
    sizes = _company(after, watched)
    largest = np.bincount(_components(after)).max(initial=0)
    is_gone = (sizes < 2) & (find(standing.seen, watched) >= 0)
    is_cut_off = ~is_gone & (sizes < largest) & (find(standing.connected, watched) >= 0)
    places = [find(graph.nodes, watched) for graph in (before, after)]
    rows: list[tuple[Any, str, str]] = []
    for place, node in enumerate(watched.tolist()):
        if is_gone[place]:
            rows.append((node, "gone", "it has no edges"))
            continue
        if is_cut_off[place]:
            rows.append((node, "cut off", f"it is connected to only {counted(sizes[place] - 1, 'other node')}"))
        old, new = _neighbours(before, places[0][place]), _neighbours(after, places[1][place])
        for verb, own, other in (("lost", old, new), ("gained", new, old)):
            if len(changed := own[find(other, own) < 0]):
                rows.append((node, f"{verb} a neighbour", f"{verb} {examples(changed)}"))
    labels = as_index([oddity.node for oddity in oddities])
    for oddity, place in zip(oddities, find(watched, labels), strict=True):
        if place >= 0 and "partners" not in oddity.activity:
            rows.append((watched[place], "odd amounts", oddity_in_words(oddity, after.directed)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _neighbours(graph: Snapshot, node: int) -> pd.Index:
    """Either way."""
    if node < 0:
        return graph.nodes[:0]
    indptr, indices, _ = underlying_graph(door.IntegerGraph(graph).adjacency).host
    return graph.nodes[indices[indptr[node] : indptr[node + 1]]]
