"""Subgraph centrality that keeps up with a changing graph."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend
from gpuevo.centrality.closed_walks import log_centrality
from gpuevo.centrality.growth import ACCURACY, spectral_bounds, two_way
from gpuevo.centrality.updates import Patch, Step, exact_gain, local_log_ratios
from gpuevo.centrality.values import TYPICAL_STEPS, exponentiated
from gpuevo.errors import InputError, one_of, whole_number
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import edited, moved
from gpuevo.graph.labels import as_index, extended, find
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.io import read_snapshot
from gpuevo.structure.balls import ball

DRIFT = 2e-9  # a node whose error may have reached this share of its value is recomputed
LARGEST_PATCH = 256  # nodes: beyond it the exact update is cheaper than two dense exponentials
LARGEST_RADIUS = 650  # beyond it the terms of an update overflow, though the values may not
COLUMNS_PER_UPDATE = 64  # that cost about as much to recompute

Change = tuple[int, int, float | None]  # an edge and its new weight


@dataclass(frozen=True)
class _State:
    """A change makes a new state and the tracker takes it last, so that a failure leaves the old one."""

    nodes: pd.Index
    graph: Adjacency  # always with weights
    values: Array
    errors: Array  # a bound on each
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
        self, graph: Any, *, method: str = "exact", hops: int = 2, device: str = "auto", progress: bool | None = None
    ) -> None:
        snapshot = read_snapshot(graph)
        self._method, self._hops = one_of("method", method, ("exact", "local")), whole_number("hops", hops)
        work = TYPICAL_STEPS * len(snapshot.nodes) * snapshot._adjacency.arcs
        with Where(device, None, progress).job("centrality", "columns", None, work, snapshot.device) as (backend, bar):
            self._backend, adjacency = backend, _with_weights(snapshot)
            self._state = _fresh(snapshot.nodes, adjacency, log_centrality(backend, adjacency, None, bar))

    @property
    def values(self) -> pd.Series:
        return pd.Series(self._state.values, self._state.nodes.rename("node"), name="centrality", copy=True)

    @property
    def graph(self) -> Snapshot:
        """The graph as it stands."""
        graph = self._state.graph
        plain = (graph.arc_weights() == 1).all()
        return Snapshot(self._state.nodes, graph.with_weights(None) if plain else graph)

    @property
    def device(self) -> str:
        return self._backend.name

    def add_edge(self, u: Any, v: Any, weight: float | None = None) -> None:
        """Add an edge, and its nodes if they are new. An edge that is there changes only if given a `weight`."""
        state, ends = self._state, as_index([u, v])
        if weight is not None or (find(state.nodes, ends) < 0).any():
            edge = Snapshot.from_edges(
                [u], [v], None if weight is None else [weight], directed=False
            )  # checked as any input is
            state, _ = _including(state, edge.nodes)
        i, j = find(state.nodes, ends).tolist()
        wanted = i != j and (weight is not None or state.graph.arc(i, j) < 0)
        self._state = self._applied(state, [(i, j, 1.0 if weight is None else float(weight))] * wanted)

    def remove_edge(self, u: Any, v: Any) -> None:
        """Remove an edge, and keep its nodes. Raises `InputError` if it is not there."""
        i, j = find(self._state.nodes, as_index([u, v])).tolist()
        if min(i, j) < 0 or self._state.graph.arc(i, j) < 0:
            raise InputError(f"edge ({u!r}, {v!r}) is not in the graph")
        self._state = self._applied(self._state, [(i, j, None)])

    def update(self, snapshot: Any) -> None:
        """Become `snapshot`: edge by edge, or by recomputing when that is cheaper."""
        snapshot = read_snapshot(
            snapshot, directed=None if isinstance(snapshot, Snapshot) else self.graph.directed or None
        )
        check_comparable(self.graph, snapshot)
        state, places = _including(self._state, snapshot.nodes)
        target = _with_weights(snapshot)
        changes = _changes(state.graph, moved(target, places, len(state.nodes)))
        if self._method == "exact" and len(changes) * COLUMNS_PER_UPDATE > target.n + COLUMNS_PER_UPDATE:
            with self._backend.active():
                self._state = _fresh(snapshot.nodes, target, log_centrality(self._backend, target))
            return
        state = self._applied(state, changes)
        self._state = _State(
            snapshot.nodes, target, state.values[places], state.errors[places], state.radius, state.added[places]
        )

    def _applied(self, state: _State, changes: list[Change]) -> _State:
        with self._backend.active():
            patches: list[tuple[Patch, int]] = []
            for u, v, weight in changes:
                state, step, sign = _stepped(state, u, v, weight)
                if not sign:
                    continue
                local = self._method == "local" and _radius(state) <= LARGEST_RADIUS
                near = ball(two_way(step.lighter), np.array([u, v]), self._hops, LARGEST_PATCH) if local else None
                if near is not None:
                    patches.append((Patch(near.nodes, near.rows, step.gain, step.lighter.directed), sign))
                else:
                    state = _exactly(self._backend, _scaled(self._backend, state, patches), step, sign)
                    patches = []
            return _scaled(self._backend, state, patches)

    def __repr__(self) -> str:
        return f"CentralityTracker({self.graph}, {self._method}, on {self.device})"


def _with_weights(snapshot: Snapshot) -> Adjacency:
    return snapshot._adjacency.with_weights(snapshot._adjacency.arc_weights())


def _fresh(nodes: pd.Index, graph: Adjacency, logs: Array) -> _State:
    values, radius = exponentiated(logs, nodes), float(spectral_bounds(graph).max(initial=1))
    return _State(nodes, graph, values, ACCURACY * values, radius, np.zeros(graph.n))


def _radius(state: _State) -> float:
    return state.radius + float(state.added.max())


def _including(state: _State, labels: pd.Index) -> tuple[_State, Array]:
    """The state with the new ones of `labels` as isolated nodes, and where each of `labels` stands."""
    nodes, places = extended(state.nodes, labels)
    if not (new := len(nodes) - len(state.nodes)):
        return state, places
    values = np.pad(state.values, (0, new), constant_values=1)
    graph = moved(state.graph, np.arange(state.graph.n), len(nodes))
    return _State(
        nodes, graph, values, np.pad(state.errors, (0, new)), state.radius, np.pad(state.added, (0, new))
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


def _stepped(state: _State, u: int, v: int, weight: float | None) -> tuple[_State, Step, int]:
    """The state with the new graph but the old values, the step between the graphs, and its direction."""
    old, arc = state.graph, state.graph.arc(u, v)
    new, gain = (
        edited(old, np.array([u]), np.array([v]), np.array([weight], float)),
        (weight or 0.0) - (float(old.arc_weights()[arc]) if arc >= 0 else 0.0),
    )
    step = Step(old, new, u, v, gain) if gain > 0 else Step(new, old, u, v, -gain)
    radius, added = state.radius, state.added.copy()
    added[[u, v]] += max(gain, 0)
    # One arc can close any number of cycles, so with direction its weight bounds nothing.
    if added.max() > 2 + radius / 10 or radius > LARGEST_RADIUS or old.directed:
        radius, added = float(spectral_bounds(step.heavier).max()), np.zeros(new.n)
    return replace(state, graph=new, radius=radius, added=added), step, int(np.sign(gain))


def _exactly(backend: Backend, state: _State, step: Step, sign: int) -> _State:
    if _radius(state) > LARGEST_RADIUS:
        return _fresh(state.nodes, state.graph, log_centrality(backend, state.graph))
    nodes, gains = exact_gain(backend, step, _radius(state))
    values, errors = state.values.copy(), state.errors.copy()
    errors[nodes] += ACCURACY * (1 + gains) + np.spacing(values[nodes])
    values[nodes] += sign * gains
    doubtful = np.flatnonzero(errors > DRIFT * values)  # a deletion has cancelled too many digits
    if len(doubtful):
        values[doubtful] = np.exp(log_centrality(backend, state.graph, doubtful))
        errors[doubtful] = ACCURACY * values[doubtful]
    return replace(state, values=np.maximum(values, 1), errors=errors)


def _scaled(backend: Backend, state: _State, patches: list[tuple[Patch, int]]) -> _State:
    if not patches:
        return state
    values = state.values.copy()
    for (patch, sign), ratios in zip(patches, local_log_ratios(backend, [patch for patch, _ in patches]), strict=True):
        values[patch.nodes] *= np.exp(sign * ratios)
    return replace(state, values=np.maximum(values, 1))
