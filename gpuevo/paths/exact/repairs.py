"""`before` with the causes so far added, and the distances in it.

The ends of the added edges are *portals*. A path is an old one to its first portal, a way between portals, and an
old one from its last, so each portal is searched once and the rest is sums and minima of those rows.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.interface import Backend
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import edited, weights_of
from gpuevo.paths.distances import row_type, searcher_for
from gpuevo.structure.difference import Difference

MOST_PATCHED = 16  # edges of a cause. With more, searching again is cheaper than a row for each
MOST_PORTALS, PORTAL_BYTES = 256, 1 << 30  # beyond these, the edges so far are built into the graph
Edges = tuple[Array, Array, Array]  # tails, heads and weights


class Repair(NamedTuple):
    # The distances from the pair's source and to its target, without the new edges and with them.
    views: tuple[Array, Array, Array, Array]
    # Every path that they shorten passes one of some nodes. The distances to each, and from it; None if too many.
    waypoints: list[tuple[Array, Array]] | None


class Repairs:
    def __init__(self, difference: Difference, backend: Backend) -> None:
        self._backend, self._sides, self._weighted = backend, range(1 + difference.directed), difference.weighted
        self._base, self._added, self.searches = difference.before, list[Edges](), 0
        self._build_in()

    def graph(self) -> Adjacency:
        """With all the edges so far."""
        if not self._added:
            return self._base
        tails, heads, weights = map(np.concatenate, zip(*self._added, strict=True))
        return edited(self._base, tails, heads, np.fmin(weights, weights_of(self._base, tails, heads)))

    def _build_in(self) -> None:
        self._base, self._added = self.graph(), []
        self._searcher = searcher_for(self._backend, self._base)
        self._portals: list[int] = []
        self._rows: list[list[Array]] = [[] for _ in self._sides]  # from each portal, and to it, in `_base`
        self._direct = self._between = np.empty((0, 0))  # from portal to portal: in `_base`, and with the edges

    def add(self, u: int, v: int, edges: Edges) -> Repair:
        """Add the `edges` of a path from `u` to `v`."""
        (tails, heads, _), last = edges, self._sides[-1]
        few = len(tails) <= MOST_PATCHED
        if len(self._portals) > min(MOST_PORTALS, PORTAL_BYTES // (16 * self._base.n)):
            self._build_in()
        self._open([u, v, *tails.tolist(), *heads.tolist()] if few else [u, v])
        earlier = self._row(u, 0), self._row(v, last)
        self._added.append(edges)
        if few:
            self._connect(*edges)
        else:
            self._build_in()
            self._open([u, v])
        # One end of each edge will do, and the last edge's is often v.
        waypoints, row = [*tails[:-1].tolist(), int((heads if len(tails) > 1 else tails)[-1])] * few, cache(self._row)
        return Repair((*earlier, row(u, 0), row(v, last)), [(row(x, last), row(x, 0)) for x in waypoints] or None)

    def _open(self, nodes: list[int]) -> None:
        """Make portals of `nodes`."""
        fresh, known = [node for node in dict.fromkeys(nodes) if node not in self._portals], len(self._portals)
        if not fresh:
            return
        self._portals += fresh

        def search(side: int) -> Array:
            rows: Array = np.empty((len(fresh), self._base.n), row_type(self._base))
            self._searcher.export(self._searcher.search(np.array(fresh), None, side == 1), rows)
            return rows

        for side in self._sides:
            self._rows[side] += list(search(side))
        self.searches += len(fresh) * len(self._sides)
        portals, between = np.array(self._portals), self._between
        self._direct = np.array([row[portals] for row in self._rows[0]], float)
        self._between = self._direct.copy()
        self._between[:known, :known] = between
        if known:
            self._between[known:, :known] = (self._direct[known:, :known, None] + between).min(axis=1)
            onward = (self._between[:, :known, None] + self._direct[:known, known:]).min(axis=1)
            self._between[:, known:] = np.minimum(self._direct[:, known:], onward)

    def _connect(self, tails: Array, heads: Array, weights: Array) -> None:
        for tail, head, weight in zip(tails.tolist(), heads.tolist(), weights, strict=True):
            for i, j in itertools.islice(
                itertools.permutations(map(self._portals.index, (tail, head))), 3 - len(self._sides)
            ):
                self._between = np.minimum(self._between, self._between[:, i, None] + weight + self._between[j])

    def _row(self, node: int, side: int) -> Array:
        """The distances from the portal `node`, or on the other side to it."""
        place = self._portals.index(node)
        starts, direct = (self._between[:, place], self._direct.T) if side else (self._between[place], self._direct)
        # A portal adds nothing if an old path from a nearer one is as short.
        detours = np.where(starts[:, None] < starts, starts[:, None] + direct, np.inf).min(axis=0)
        row = self._rows[side][place].astype(float if self._weighted else np.float32)
        for portal in np.flatnonzero((starts < detours) & (starts < direct[place])).tolist():
            np.minimum(row, np.add(self._rows[side][portal], starts[portal], dtype=row.dtype), out=row)
        return row
