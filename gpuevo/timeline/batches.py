"""What a watch is given at one step, and how a cumulative one adds that to the graph so far."""

import hashlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.errors import InputError
from gpuevo.graph.adjacency import pair_keys
from gpuevo.graph.appending import stacked_attributes
from gpuevo.graph.events import Events
from gpuevo.graph.history import History
from gpuevo.graph.labels import encode, extended, find
from gpuevo.graph.meaning import merging
from gpuevo.graph.series import on_common_nodes
from gpuevo.graph.snapshot import Snapshot, merged_rows
from gpuevo.io import read_snapshot
from gpuevo.io.options import Options
from gpuevo.io.steps import snapshot_from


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
        return cls.of(*snapshot_from(data, options))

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
    labels, _ = encode([extended(before.nodes, added.nodes)[0]])
    old, new = before._events(), added._events()
    for part in (old, new):
        part.renumber(find(labels, part.nodes))
    if batch.removed is not None:
        removed_keys = pair_keys(find(labels, batch.removed[0]), find(labels, batch.removed[1]), before.directed)
        old = old.take(np.flatnonzero(~np.isin(pair_keys(old.u, old.v, before.directed), removed_keys)))
    both = Events(labels, np.append(old.u, new.u), np.append(old.v, new.v), directed=before.directed)
    if before.weighted or added.weighted:
        both.weights = np.concatenate(
            [np.ones(len(part.u)) if part.weights is None else part.weights for part in (old, new)]
        )
    both.attributes = stacked_attributes((old.attributes, len(old.u)), (new.attributes, len(new.u)))
    both.merged_rows = np.concatenate(
        [np.ones(len(part.u)) if part.merged_rows is None else part.merged_rows for part in (old, new)]
    )
    both.rows_are_events = True
    known = old.meaning if before.n_edges else replace(new.meaning, node_data=old.meaning.node_data)
    both.meaning = replace(known.joined(new.meaning), notices=new.meaning.notices)
    # Each batch has counted its own rows.
    return merged_rows(both, "sum" if repeats == "count" else merging(repeats, both.meaning.weight_kind))
