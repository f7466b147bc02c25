"""Snapshots as paths travel them: with lengths for weights, and with no way through a terminal."""

import numpy as np
import pandas as pd

from gpuevo.algorithms.networks import Ends, Network
from gpuevo.base.arrays import Array
from gpuevo.base.errors import Message, notice
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import moved
from gpuevo.engine.host.changes.connections import lost_and_gained
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.changes.reachability import Counts
from gpuevo.graph.door.weights import lengths_of, report_unlike_weights
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.rows.labels import encode, extended, find, match


class Routes:
    """Two snapshots as a `difference` to search. `labels` are those of the nodes of the first `networks`."""

    def __init__(self, before: Snapshot, after: Snapshot, *, aligned: bool = False, as_lengths: bool = True) -> None:
        """With `aligned`, both get the nodes of either, in one numbering. Only connections need no lengths."""
        check_comparable(before, after)
        report_unlike_weights(before, after)
        self.snapshots = before, after
        self.directed = before.directed
        graphs = [lengths_of(snapshot) if as_lengths else snapshot._adjacency for snapshot in self.snapshots]
        nodes = [before.nodes, after.nodes]
        twins = match(*nodes)
        if aligned:
            labels, _ = encode([extended(*nodes)[0]])
            graphs = [moved(graph, find(labels, own), len(labels)) for graph, own in zip(graphs, nodes, strict=True)]
            shared = (find(before.nodes, labels) >= 0) & (find(after.nodes, labels) >= 0)
            twins = np.where(shared, np.arange(len(labels)), -1)
            nodes = [labels, labels]
        self.labels = nodes[0]
        terminals = _terminals(before, after)
        weighted = graphs[0].weighted or graphs[1].weighted
        old, new = (
            Network(graph, _places(own, labels), np.union1d(*(_places(own, each) for each in terminals)), weighted)
            for graph, own, labels in zip(graphs, nodes, terminals, strict=True)
        )
        self.networks = old, new
        self.without_splits = self.difference = Difference(graphs[0], graphs[1], twins)
        if len(old.split) or len(new.split):
            copies = np.where(twins[old.split] < 0, -1, np.append(new.entrances, -1)[twins[old.split]])
            twins = np.append(twins, copies)
            for network in self.networks:  # either may lack the other's terminals, and must be directed all the same
                if not network.graph.directed:
                    network.graph = Adjacency(network.graph.host, True)
            self.difference = Difference(old.graph, new.graph, twins)

    @property
    def lists_pairs_twice(self) -> bool:
        """Whether the snapshots have no direction, but their search does."""
        return self.difference.directed and not self.directed

    def labels_of(self, nodes: Array) -> pd.Index:
        """Of nodes of the first graph in `difference`."""
        network = self.networks[0]
        return self.labels[network.owners[nodes] if len(network.split) else nodes]

    def connections(self, ends: Ends | None = None) -> Counts:
        """How many pairs lost their last path, and how many gained their first. `ends` are masks over `labels`."""
        network = self.networks[0]
        if ends is None and not len(network.split) and not self.lists_pairs_twice:
            return lost_and_gained(self.difference)
        sources, targets = ends or np.ones((2, network.n), bool)
        counts = lost_and_gained(self.difference, network.ends(sources, targets))
        if not self.lists_pairs_twice:
            return counts
        both = sources & targets
        twice = counts if ends is None else lost_and_gained(self.difference, network.ends(both, both))
        return Counts(
            counts.lost - twice.lost // 2, counts.gained - twice.gained // 2, counts.estimated or twice.estimated
        )


def _places(nodes: pd.Index, labels: pd.Index | None) -> Array:
    return np.empty(0, np.int64) if labels is None or not len(labels) else np.flatnonzero(find(labels, nodes) >= 0)


def _terminals(before: Snapshot, after: Snapshot) -> list[pd.Index | None]:
    """A snapshot that says nothing of terminals, as a file of flows does not, has those of the other."""
    declared = [before._meaning.terminals, after._meaning.terminals]
    known = [labels for labels in declared if labels is not None]
    if len(known) == 1 and len(known[0]):
        notice(
            "only one snapshot has terminals, and they hold in both; with_terminals([]) says that the other has none"
        )
        return [known[0], known[0]]
    return declared


def without_terminals(snapshot: Snapshot, analysis: str) -> Snapshot:
    """For an analysis that has no use for them."""
    if not len(snapshot.terminals):
        return snapshot
    message = f"{analysis} lets paths pass through terminals; with_terminals([]) confirms this"
    notice(Message(message, "paths passed through terminals"))
    return snapshot.with_terminals([])
