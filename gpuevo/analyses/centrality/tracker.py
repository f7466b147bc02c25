"""Subgraph centrality that keeps up with a changing graph."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.centrality import TYPICAL_STEPS, log_total, presented, refuse_overflow
from gpuevo.analyses.centrality.closed_walks import log_centrality
from gpuevo.analyses.centrality.growth import ACCURACY, LOG_OF_LARGEST, VALUE_ACCURACY, scaled, spectral_bounds, two_way
from gpuevo.analyses.centrality.updates import EdgeUpdate, Patch, exact_gain, local_log_ratios
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.base.storage.atomic import File
from gpuevo.base.storage.container import Saved, save_parts, within
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.choice import choose_backend
from gpuevo.engine.contracts.blocks import carry_rows
from gpuevo.engine.edits import edited, moved
from gpuevo.engine.host.balls import ball
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.snapshot import Snapshot, check_comparable, restored_snapshot
from gpuevo.rows.labels import as_index, extended, find
from gpuevo.rows.meaning import LENGTH

_OPTIONS = "method", "hops", "log", "normalize", "beta"
DRIFT = 2e-9  # a node whose error may have reached this share of its value is recomputed
LARGEST_PATCH = 256  # nodes: beyond it the exact update is cheaper than two dense exponentials
LARGEST_RADIUS = 650  # beyond it the terms of an update overflow, though the values may not
COLUMNS_PER_UPDATE = 64  # that cost about as much to recompute

Change = tuple[int, int, float | None]  # an edge and its new weight


@dataclass(frozen=True)
class _TrackerState:
    """A change makes a new state and the tracker takes it last, so that a failure leaves the old one."""

    nodes: pd.Index
    graph: Adjacency  # always with weights, as the user gave them
    logs: Array
    errors: Array  # a bound on each, and so on the relative error of its value
    radius: float  # bounded the largest eigenvalue at some time
    added: Array  # weight at each node since then, whose maximum bounds the eigenvalue's rise


class CentralityTracker:
    """Holds diag(exp A) and updates it as edges come and go. In a directed graph, an edge is an arc.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    method : {"exact", "local"}
        "exact" keeps every node within 1e-8 of a recomputation. "local" scales the values near a changed edge by
        their ratio on that ball alone, which suits sparse graphs without hubs.
    hops : int
        The radius of that ball.
    log, normalize, beta
        As in `subgraph_centrality`. Without one of the first two, a change that would overflow is refused.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Examples
    --------
    >>> tracker = CentralityTracker([("a", "b")])
    >>> tracker.add_edge("b", "c")
    >>> tracker.values.round(4).to_dict()
    {'a': 1.5891, 'b': 2.1782, 'c': 1.5891}
    """

    def __init__(
        self,
        graph: Any,
        *,
        method: str = "exact",
        hops: int = 2,
        log: bool = False,
        normalize: bool = False,
        beta: float = 1.0,
        device: str = "auto",
        progress: bool | None = None,
    ) -> None:
        given = door.as_given(graph)
        snapshot = door.strengths(given.snapshot)
        self._meaning = given.meaning
        self._log = log
        self._normalize = normalize
        self._beta = number_between("beta", beta)
        self._method = one_of("method", method, ("exact", "local"))
        self._hops = whole_number("hops", hops)
        work = TYPICAL_STEPS * len(snapshot.nodes) * snapshot.adjacency.arcs
        with Where(device, None, progress).job("centrality", "columns", None, work, snapshot.device) as (backend, bar):
            self._backend = backend
            self._take(self._fresh(snapshot.nodes, _with_weights(snapshot.adjacency), bar))

    @property
    def values(self) -> pd.Series:
        logs = self._state.logs
        return presented(logs - log_total(logs) if self._normalize else logs, self._state.nodes, self._log)

    @property
    def graph(self) -> Snapshot:
        """The graph as it stands. Lengths have become strengths."""
        graph = self._state.graph
        plain = (graph.arc_weights() == 1).all()
        meaning = self._meaning.inverted() if self._meaning.weight_kind == LENGTH else self._meaning
        return Snapshot(self._state.nodes, graph.with_weights(None) if plain else graph, None, meaning)

    @property
    def device(self) -> str:
        return self._backend.name

    def add_edge(self, u: Any, v: Any, weight: float | None = None) -> None:
        """Add an edge, and its nodes if they are new. An edge that is there changes only if given a `weight`.

        That is a length if the first graph had lengths.
        """
        state = self._state
        ends = as_index([u, v])
        if weight is not None or (find(state.nodes, ends) < 0).any():
            edge = Snapshot.from_edges(
                [u], [v], None if weight is None else [weight], directed=False
            )  # checked as any input is
            if weight is not None and self._meaning.weight_kind == LENGTH:
                weight = 1 / number_between("a length", weight)
            state, _ = _including(state, edge.nodes)
            if state is not self._state:
                with self._backend.active():
                    was, becomes = (_tempered(each.graph, self._beta) for each in (self._state, state))
                    carry_rows(self._backend, was, becomes, [])
        i, j = find(state.nodes, ends).tolist()
        if i != j and (weight is not None or state.graph.arc(i, j) < 0):
            state = self._applied(state, [(i, j, 1.0 if weight is None else float(weight))])
        self._take(state)

    def add_edges(self, edges: Any) -> None:
        """Add a batch, as anything that `read_snapshot` takes, to the graph so far. Each goes as in `add_edge`."""
        batch = self._read(edges)
        u, v, weights = (column for _, column in batch.edges.items())
        self._replace_graph(self.graph.with_edges(u, v, weights if batch.weighted else None))

    def _read(self, data: Any) -> Snapshot:
        snapshot = read_snapshot(
            data, directed=None if isinstance(data, Snapshot) else self._state.graph.directed or None
        )
        check_comparable(self.graph, snapshot)
        kind = snapshot.weight_kind or self._meaning.weight_kind  # plain weights are of the kind of the first graph
        return door.strengths(snapshot, kind).snapshot if kind == LENGTH else snapshot

    def remove_edge(self, u: Any, v: Any) -> None:
        """Remove an edge, and keep its nodes. Raises `InputError` if it is not there."""
        i, j = find(self._state.nodes, as_index([u, v])).tolist()
        if min(i, j) < 0 or self._state.graph.arc(i, j) < 0:
            raise InputError(f"edge ({u!r}, {v!r}) is not in the graph")
        self._take(self._applied(self._state, [(i, j, None)]))

    def update(self, snapshot: Any) -> None:
        """Replace the graph by `snapshot`: edge by edge, or by recomputing when that is cheaper.

        What `snapshot` lacks is removed. To add a batch of edges and keep the rest, use `add_edges`.
        """
        self._replace_graph(self._read(snapshot))

    def _replace_graph(self, snapshot: Snapshot) -> None:
        given = door.IntegerGraph(snapshot)
        self._meaning = self._meaning.with_node_data(given.meaning.node_data)
        state, places = _including(self._state, snapshot.nodes)
        target = _with_weights(given.adjacency)
        changes = _changes(state.graph, moved(target, places, len(state.nodes)))
        if self._method == "exact" and (
            len(changes) * COLUMNS_PER_UPDATE > target.n + COLUMNS_PER_UPDATE or _radius(state) > LARGEST_RADIUS
        ):
            with self._backend.active():
                self._take(self._fresh(snapshot.nodes, target))
            return
        state = self._applied(state, changes)
        self._take(
            _TrackerState(
                snapshot.nodes, target, state.logs[places], state.errors[places], state.radius, state.added[places]
            )
        )

    def save(self, path: File) -> None:
        """Write it atomically, for `load`, which then computes nothing."""
        state = {name: getattr(self._state, name) for name in ("logs", "errors", "radius", "added")}
        options = {name: getattr(self, f"_{name}") for name in _OPTIONS}
        options["in_lengths"] = self._meaning.weight_kind == LENGTH
        save_parts(path, "CentralityTracker", within("graph", door.IntegerGraph(self.graph).parts()) | state | options)

    @classmethod
    def _restored(cls, saved: Saved, device: str) -> "CentralityTracker":
        tracker = cls.__new__(cls)
        graph = door.IntegerGraph(restored_snapshot(saved.below("graph")))
        vars(tracker).update({f"_{name}": saved.fact(name) for name in _OPTIONS})
        tracker._meaning = graph.meaning
        if saved.fact_or("in_lengths", False):
            tracker._meaning = replace(graph.meaning.inverted(), weight_kind=LENGTH)
        logs, errors, added = (saved.array(name).reshape(len(graph.nodes)) for name in ("logs", "errors", "added"))
        tracker._state = _TrackerState(
            graph.nodes, _with_weights(graph.adjacency), logs, errors, saved.fact("radius"), added
        )
        tracker._backend = choose_backend(device, TYPICAL_STEPS * len(graph.nodes) * graph.adjacency.arcs)
        return tracker

    def _take(self, state: _TrackerState) -> None:
        if not self._log and not self._normalize and state.logs.max(initial=0) > LOG_OF_LARGEST:
            presented(state.logs, state.nodes, log=False)  # it raises, and names the node
        self._state = state

    def _fresh(self, nodes: pd.Index, graph: Adjacency, bar: Progress | None = None) -> _TrackerState:
        tempered = _tempered(graph, self._beta)
        if not self._log and not self._normalize:
            refuse_overflow(self._backend, tempered, nodes)
        logs = log_centrality(self._backend, tempered, None, bar)
        radius = float(spectral_bounds(self._backend, tempered).max(initial=1))
        return _TrackerState(nodes, graph, logs, np.full(graph.n, VALUE_ACCURACY), radius, np.zeros(graph.n))

    def _applied(self, state: _TrackerState, changes: list[Change]) -> _TrackerState:
        with self._backend.active():
            patches: list[tuple[Patch, int]] = []
            for u, v, weight in changes:
                state, step, sign = _stepped(self._backend, state, u, v, weight, self._beta)
                if not sign:
                    continue
                if _radius(state) > LARGEST_RADIUS:
                    state = self._fresh(state.nodes, state.graph)
                    patches = []
                    continue
                local = self._method == "local"
                near = ball(two_way(step.lighter), np.array([u, v]), self._hops, LARGEST_PATCH) if local else None
                if near is not None:
                    patches.append((Patch(near.nodes, near.rows, step.gain, step.lighter.directed), sign))
                else:
                    state = _exactly(self._backend, _scaled(self._backend, state, patches), step, sign)
                    patches = []
            return _scaled(self._backend, state, patches)

    def __repr__(self) -> str:
        return f"CentralityTracker({self.graph}, {self._method}, on {self.device})"


def _with_weights(graph: Adjacency) -> Adjacency:
    return graph.with_weights(graph.arc_weights())


def _tempered(graph: Adjacency, beta: float) -> Adjacency:
    """The same object each time, since it is what the device holds."""
    return graph if beta == 1 else graph.derived("tempered", lambda: scaled(graph, beta))


def _radius(state: _TrackerState) -> float:
    return state.radius + float(state.added.max())


def _including(state: _TrackerState, labels: pd.Index) -> tuple[_TrackerState, Array]:
    """The state with the new ones of `labels` as isolated nodes, and where each of `labels` stands."""
    nodes, places = extended(state.nodes, labels)
    new = len(nodes) - len(state.nodes)
    if not new:
        return state, places
    logs = np.pad(state.logs, (0, new))
    graph = moved(state.graph, np.arange(state.graph.n), len(nodes))
    return _TrackerState(
        nodes, graph, logs, np.pad(state.errors, (0, new)), state.radius, np.pad(state.added, (0, new))
    ), places


def _changes(old: Adjacency, new: Adjacency) -> list[Change]:
    """Removals first, so that no graph on the way is denser than both."""
    was, becomes = (pd.Series(graph.edges()[2], graph.keys()) for graph in (old, new))
    differing = becomes[becomes != was.reindex(becomes.index)]
    changes: Iterable[tuple[Any, Any]] = [
        *((key, None) for key in was.index.difference(becomes.index)),
        *differing.items(),
    ]
    return [(key >> 32, key & 0xFFFFFFFF, weight) for key, weight in changes]


def _stepped(
    backend: Backend, state: _TrackerState, u: int, v: int, weight: float | None, beta: float
) -> tuple[_TrackerState, EdgeUpdate, int]:
    """The state with the new graph but the old values, the step between the graphs, and its direction."""
    old = state.graph
    arc = state.graph.arc(u, v)
    new = edited(old, np.array([u]), np.array([v]), np.array([weight], float))
    gain = (weight or 0.0) - (float(old.arc_weights()[arc]) if arc >= 0 else 0.0)
    gain = beta * gain
    was = _tempered(old, beta)
    becomes = _tempered(new, beta)
    carry_rows(backend, was, becomes, [u, v])
    if old.directed:
        carry_rows(backend, reverse(was), reverse(becomes), [v])
    step = EdgeUpdate(was, becomes, u, v, gain) if gain > 0 else EdgeUpdate(becomes, was, u, v, -gain)
    radius = state.radius
    added = state.added.copy()
    added[[u, v]] += max(gain, 0)
    # One arc can close any number of cycles, so with direction its weight bounds nothing.
    if added.max() > 2 + radius / 10 or radius > LARGEST_RADIUS or old.directed:
        radius = float(spectral_bounds(backend, step.heavier).max())
        added = np.zeros(new.n)
    return replace(state, graph=new, radius=radius, added=added), step, int(np.sign(gain))


def _exactly(backend: Backend, state: _TrackerState, step: EdgeUpdate, sign: int) -> _TrackerState:
    nodes, gains = exact_gain(backend, step, _radius(state))
    logs = state.logs.copy()
    errors = state.errors.copy()
    shares = gains * np.exp(-logs[nodes])
    ratios = np.maximum(1 + sign * shares, 1e-100)
    errors[nodes] = (errors[nodes] + ACCURACY * (np.exp(-logs[nodes]) + shares) + np.spacing(1 + logs[nodes])) / ratios
    logs[nodes] += np.log(ratios)
    doubtful = np.flatnonzero(errors > DRIFT)  # a deletion has cancelled too many digits
    if len(doubtful):
        logs[doubtful] = log_centrality(backend, step.heavier if sign > 0 else step.lighter, doubtful)
        errors[doubtful] = VALUE_ACCURACY
    return replace(state, logs=np.maximum(logs, 0), errors=errors)


def _scaled(backend: Backend, state: _TrackerState, patches: list[tuple[Patch, int]]) -> _TrackerState:
    if not patches:
        return state
    logs = state.logs.copy()
    for (patch, sign), ratios in zip(patches, local_log_ratios(backend, [patch for patch, _ in patches]), strict=True):
        logs[patch.nodes] += sign * ratios
    return replace(state, logs=np.maximum(logs, 0))
