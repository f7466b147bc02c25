"""A history as arcs that are there for a run of moments, so that no snapshot need be built.

Moment i lies just before the history's instant i, and after all earlier ones.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuevo.algorithms.networks import Network, entrances_of
from gpuevo.algorithms.pair_lists.choice import in_batches, network_distances, trial_cost
from gpuevo.algorithms.pair_lists.ways import BothEnds
from gpuevo.base.arrays import Array, ranges, run_starts
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import build_adjacency, pair_keys, refuse_overflow
from gpuevo.engine.host.direction import NO_WEIGHTS
from gpuevo.engine.host.for_pairs.both_ends import ALWAYS, TimedRows
from gpuevo.engine.interface import Backend

FOR_EVER = np.iinfo(np.int32).max
SNAPSHOT_COST = 400  # nanoseconds for each arc, of building a snapshot and preparing it for a long list


class Stays(NamedTuple):
    """Edges, each there from its first moment to its last."""

    u: Array
    v: Array
    weights: Array | None
    firsts: Array
    lasts: Array

    def take(self, rows: Array) -> "Stays":
        weights = None if self.weights is None else self.weights[rows]
        return Stays(self.u[rows], self.v[rows], weights, self.firsts[rows], self.lasts[rows])

    def debuts(self, directed: bool) -> "Stays":
        """Each pair's first, in the order of time, which is the order that they must be in."""
        return self.take(np.flatnonzero(~pd.Index(pair_keys(self.u, self.v, directed)).duplicated()))


def merged(events: Stays, directed: bool, repeats: str) -> Stays:
    """With the weight that each pair has at each moment, once its events so far are merged. They are in time order."""
    if repeats == "count" or (repeats == "sum" and events.weights is None):
        events = events._replace(weights=np.ones(len(events.u)))
        repeats = "sum"
    have_ends = bool((events.lasts < FOR_EVER).any())
    if events.weights is None:
        return events if have_ends else events.debuts(directed)
    pairs = pd.factorize(pair_keys(events.u, events.v, directed))[0].astype(np.int64)
    if have_ends:
        return _merged_between_changes(events, pairs, repeats)
    order = np.argsort(pairs, kind="stable")
    events = events.take(order)
    weights = pd.Series(events.weights)
    if repeats != "last":
        weights = weights.groupby(pairs[order]).transform(f"cum{repeats}")
    is_new = run_starts(pairs[order])
    changes = np.flatnonzero(is_new | run_starts(weights.to_numpy()))
    events = events._replace(weights=weights.to_numpy()).take(changes)
    is_superseded = np.append(~is_new[changes][1:], False)
    return events._replace(lasts=np.where(is_superseded, np.roll(events.firsts, -1) - 1, FOR_EVER))


def _merged_between_changes(events: Stays, pairs: Array, repeats: str) -> Stays:
    """Cut each pair's time wherever one of its events comes or goes, and merge the events that cover each piece."""
    assert events.weights is not None
    comes, goes = pairs << 32 | events.firsts, pairs << 32 | events.lasts.astype(np.int64) + 1
    cuts = np.unique(np.append(comes, goes))
    starts = np.searchsorted(cuts, comes)
    counts = np.maximum(np.searchsorted(cuts, goes) - starts, 0)
    rows = np.arange(len(pairs)).repeat(counts)
    by_piece = pd.DataFrame({"row": rows, "weight": events.weights[rows]}).groupby(ranges(starts, counts))
    pieces = by_piece.agg({"row": "first", "weight": repeats})
    firsts, following = (cuts[pieces.index.to_numpy() + step] & 0xFFFFFFFF for step in (0, 1))
    ends = events.take(pieces["row"].to_numpy())
    return Stays(ends.u, ends.v, pieces["weight"].to_numpy(), firsts, following - 1)


class TimedNetwork:
    """`stays` with lengths, among `n` nodes. No path passes through the `terminals`."""

    def __init__(self, n: int, stays: Stays, directed: bool, terminals: Array) -> None:
        self.n = n
        self.directed = directed
        self._stays = stays.take(np.flatnonzero(stays.firsts <= stays.lasts))
        self._terminals = terminals
        if stays.weights is not None:
            with np.errstate(over="ignore"):
                refuse_overflow(float(stays.weights.sum()))

    def at(self, moment: int) -> Network:
        stays = self._stays
        u, v, weights, _, _ = stays.take(np.flatnonzero((stays.firsts <= moment) & (moment <= stays.lasts)))
        graph = build_adjacency(self.n, u, v, weights, directed=self.directed, quietly=True)
        return Network(graph, self._terminals)

    def distances(self, backend: Backend, ends: Array, moments: Array, bar: Progress) -> Array:
        """Of `ends`, (pairs, 2), at their `moments`. One with very many pairs gets a snapshot after all."""
        out = np.where(ends[:, 0] == ends[:, 1], 0.0, np.inf)
        left = np.flatnonzero(out)
        bar.advance(len(ends) - len(left))
        if not (len(left) and len(self._stays.u)):
            return out
        entrances = entrances_of(self.n, self._terminals)
        split_ends = np.column_stack([ends[:, 0], entrances[ends[:, 1]]]).astype(np.int32)
        outward, inward = self._rows(entrances)
        searches = backend.shared(BothEnds, outward, inward)
        moments = moments.astype(np.int32)
        cost = trial_cost(searches, split_ends[left], moments[left], len(outward.heads))
        is_crowded = np.bincount(moments[left]) * cost > SNAPSHOT_COST * len(outward.heads)
        for moment in np.flatnonzero(is_crowded).tolist():
            chosen = left[moments[left] == moment]
            out[chosen] = network_distances(backend, self.at(moment), ends[chosen], bar)
        left = left[~is_crowded[moments[left]]]
        if len(left):
            out[left] = in_batches(backend, searches, split_ends[left], moments[left], cost, bar)
        return out

    def _rows(self, entrances: Array) -> tuple[TimedRows, TimedRows]:
        """Outward and inward. As in a `Network`, a copy of each terminal takes the arcs that enter it."""
        arcs = self._stays.take(np.argsort(self._stays.firsts, kind="stable"))
        if not self.directed:
            both = arcs.take(np.arange(2 * len(arcs.u)) // 2)
            both.u[1::2], both.v[1::2] = arcs.v, arcs.u
            arcs = both
        arcs = arcs._replace(v=entrances[arcs.v])
        n = self.n + len(self._terminals)
        outward = _by_tail(arcs, n)
        is_symmetric = not self.directed and not len(self._terminals)
        return outward, outward if is_symmetric else _by_tail(arcs._replace(u=arcs.v, v=arcs.u), n)


def _by_tail(arcs: Stays, n: int) -> TimedRows:
    # Sorting each tail together with its place is a stable sort, and several times as fast as NumPy's own.
    arcs = arcs.take(np.sort(arcs.u.astype(np.int64) << 32 | np.arange(len(arcs.u))) & 0xFFFFFFFF)
    indptr = np.append(0, np.cumsum(np.bincount(arcs.u, minlength=n)))
    weights = NO_WEIGHTS if arcs.weights is None else arcs.weights
    lasts = arcs.lasts.astype(np.int32) if (arcs.lasts < FOR_EVER).any() else ALWAYS
    return TimedRows(indptr, arcs.v.astype(np.int32), weights, arcs.firsts.astype(np.int32), lasts)
