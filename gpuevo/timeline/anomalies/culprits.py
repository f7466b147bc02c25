"""The nodes and the edges behind a step."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, largest
from gpuevo.engine.adjacency import pair_keys
from gpuevo.graph import door
from gpuevo.graph.alignment import common_nodes
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import as_index, extended, find
from gpuevo.timeline.anomalies.gauges import SIZES
from gpuevo.timeline.anomalies.habits import Oddity
from gpuevo.timeline.anomalies.signals import ACTIVITIES, Suspects

LISTED_EDGES = 100
LEADERS = 5  # the nodes whose edges come first, unless a whole group is behind the step
_RANKED_BY = {
    "core": ["core", "edges_gained"],
    "edges_gained": ["edges_gained"],
    "kinship": ["edges_gained"],
    "edges_lost": ["edges_lost"],
    "distance": [],
    **{signal: ["merit", "changed"] for signal in (*SIZES, *ACTIVITIES, "edges_reweighted")},
}


class Culprits(NamedTuple):
    """What is kept of a step, from which its tables are made when they are asked for."""

    suspects: Suspects
    oddities: list[Oddity]  # foremost first
    signal: str

    def nodes(self) -> pd.DataFrame:
        """Foremost first, by the signal that stood out."""
        odd = pd.DataFrame(self.oddities, columns=Oddity._fields).drop(columns="silent_steps")
        odd = odd.astype({"activity": "str", "observed": float, "expected": float, "surprise": float})
        odd = odd.drop_duplicates("node")
        odd["merit"] = -np.arange(len(odd))
        labels, places = extended(as_index(self.suspects.node), as_index(odd["node"]))
        columns = {
            name: np.pad(column, (0, len(labels) - len(column)))
            for name, column in list(self.suspects._asdict().items())[1:]
        }
        table = pd.DataFrame({"node": labels} | columns).join(odd.drop(columns="node").set_axis(places))
        table = table.astype(dict.fromkeys(["edges_gained", "edges_lost", "core"], np.int64))
        table["changed"] = table["edges_gained"] + table["edges_lost"]
        keys = [*_RANKED_BY.get(self.signal, ["changed"]), "walk_share"]
        return table.sort_values(keys, ascending=False, ignore_index=True).drop(columns=["changed", "merit"])

    def edges(self, before: Snapshot, after: Snapshot) -> pd.DataFrame:
        """Those that changed at the foremost nodes, with the largest change first."""
        labels, places = common_nodes([before, after])
        keys = [_keys(graph, own) for graph, own in zip((before, after), places, strict=True)]
        pairs = np.union1d(*keys)
        old, new = (
            _rows_and_amounts(graph, np.searchsorted(pairs, own), len(pairs))
            for graph, own in zip((before, after), keys, strict=True)
        )
        has_amounts = any(door.IntegerGraph(graph).amounts() is not None for graph in (before, after))
        measure = int(has_amounts and not self.signal.startswith("rows"))
        sizes = np.abs(new[measure] - old[measure]) + 1e-9 * (old != new).any(axis=0)
        if self.signal in ACTIVITIES:  # only those that moved as the foremost node did
            sizes *= (new[measure] - old[measure]) * (self.oddities[0].observed - self.oddities[0].expected) >= 0
        u, v = pairs >> 32, pairs & 0xFFFFFFFF
        merits = self._merits(labels)
        closeness = merits[u] + merits[v]
        rows = largest(np.where(sizes > 0, closeness + sizes / (2 * sizes.max(initial=0) or 1), -1), LISTED_EDGES)
        rows = rows[(sizes[rows] > 0) & ((closeness[rows] > 0) | ~closeness[rows].any())]
        columns = {"rows": new[0, rows].astype(np.int64), "rows_before": old[0, rows].astype(np.int64)}
        if has_amounts:
            columns |= {"amount": new[1, rows], "amount_before": old[1, rows]}
        return pd.DataFrame({"u": labels[u[rows]], "v": labels[v[rows]]} | columns)

    def _merits(self, labels: pd.Index) -> Array:
        """1 for each of the foremost nodes."""
        nodes = self.nodes()
        if self.signal == "core":
            nodes = nodes[nodes["core"] == nodes["core"].max()]
        elif self.signal in ACTIVITIES:
            nodes = nodes[nodes["surprise"] > 0.7 * nodes["surprise"].max()]
        else:
            nodes = nodes[: 1 if self.signal == "busiest" else LEADERS]
        return np.asarray(find(as_index(nodes["node"]), labels) >= 0, float)


def _keys(snapshot: Snapshot, places: Array) -> Array:
    u, v, _ = door.IntegerGraph(snapshot).adjacency.edges()
    return np.asarray(pair_keys(places[u], places[v], snapshot.directed))


def _rows_and_amounts(snapshot: Snapshot, places: Array, count: int) -> Array:
    """Where there are no amounts, the weights stand in, so that a change of those shows."""
    values = np.zeros((2, count))
    graph = door.IntegerGraph(snapshot)
    amounts = graph.amounts()
    values[0, places] = graph.edge_data.row_counts(snapshot.n_edges)
    values[1, places] = graph.adjacency.edges()[2] if amounts is None else amounts
    return values
