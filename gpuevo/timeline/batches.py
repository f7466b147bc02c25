"""What a watch is given at one step, and how a cumulative one adds that to the graph so far."""

import hashlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, holding_notices
from gpuevo.graph.adjacency import build_adjacency, pair_keys
from gpuevo.graph.events import Events
from gpuevo.graph.history import History
from gpuevo.graph.labels import find
from gpuevo.graph.series import on_common_nodes
from gpuevo.graph.snapshot import Snapshot, snapshot_of
from gpuevo.io import read_events, read_snapshot
from gpuevo.io.options import Options


class Batch(NamedTuple):
    """`graph` holds the edges that the rows leave. A log also names the edges that it removes."""

    graph: Snapshot
    removed: tuple[pd.Index, pd.Index] | None = None
    log_span: str = ""  # the first and the last time of a log, which tell it from a later one with the same edges

    @classmethod
    def of(cls, graph: Snapshot, events: Events) -> "Batch":
        if events.removals is None:
            return cls(graph)
        u, v, removal_times = events.removals
        removed = events.nodes[u], events.nodes[v]
        if events.times is None or removal_times is None:
            return cls(graph, removed)
        times = np.append(events.times, removal_times)
        return cls(graph, removed, f"{times.min()} {times.max()}")

    @classmethod
    def read(cls, data: Any, options: Options) -> "Batch":
        if isinstance(data, Snapshot | History):
            return cls(read_snapshot(data, directed=options.directed, repeats=options.repeats))
        events = read_events(data, options)
        return cls.of(snapshot_of(events, options.repeats), events)

    @property
    def may_recur(self) -> bool:
        """Whether an equal batch may well be a new one: an edge that was removed can be added again."""
        is_untimed_log = self.removed is not None and not self.log_span
        is_empty = self.removed is None and not self.graph.n_edges
        return is_untimed_log or is_empty

    def digest(self, cumulative: bool) -> str:
        labels, (graph,) = on_common_nodes([self.graph])
        digest = hashlib.sha256(repr(labels.tolist()).encode(errors="backslashreplace"))
        for column in graph.weighted_rows():
            digest.update(np.ascontiguousarray(column).data)
        if cumulative and self.removed is not None:
            digest.update(ascii([self.log_span, *(ends.tolist() for ends in self.removed)]).encode())
        return digest.hexdigest()[:32]


def united(before: Snapshot, batch: Batch, repeats: str) -> Snapshot:
    """The graph so far, without the edges that the batch removes, and with those that it leaves."""
    added = batch.graph
    if before.weighted != added.weighted and before.n_edges and added.n_edges:
        if before.weighted:
            raise InputError("the graph so far has weights, but this batch has none; read them alike")
        raise InputError("this batch has weights, but the graph so far has none; read them alike")
    with holding_notices([]):  # a batch may well hold only new nodes
        labels, (old, new) = on_common_nodes([before, added])
    old_edges = old.edges()
    if batch.removed is not None:
        removed_keys = pair_keys(find(labels, batch.removed[0]), find(labels, batch.removed[1]), before.directed)
        kept = ~np.isin(old.keys(), removed_keys)
        old_edges = old_edges[0][kept], old_edges[1][kept], old_edges[2][kept]
    u, v, weights = map(np.concatenate, zip(old_edges, new.edges(), strict=True))
    weighted = before.weighted or added.weighted
    merging = "sum" if repeats == "count" else repeats  # each batch has counted its own rows
    merged = build_adjacency(len(labels), u, v, weights if weighted else None, merging, directed=before.directed)
    return Snapshot(labels, merged, None, before._lengths or added._lengths)
