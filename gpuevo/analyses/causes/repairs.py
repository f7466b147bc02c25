"""`before` with the causes so far added, and the distances in it.

The ends of the added edges are *portals*. A path is an old one to its first portal, a way between portals, and an
old one from its last, so each portal is searched once and the rest is sums and minima of those rows.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.distances import row_type, searcher_for
from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import edited, weights_of
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

MOST_PATCHED = 16  # edges of a cause. With more, searching again is cheaper than a row for each
# Beyond so many portals, or so many bytes of their rows, the edges so far are built into the graph.
MOST_PORTALS = 256
PORTAL_BYTES = 1 << 30


class Edges(NamedTuple):
    """Some edges, as three arrays."""

    tails: Array
    heads: Array
    weights: Array


class Views(NamedTuple):
    """The distances from a pair's source and to its target, without a cause's edges and with them."""

    from_source: Array
    to_target: Array
    from_source_repaired: Array
    to_target_repaired: Array


class Repair(NamedTuple):
    """What the edges of one cause did to the distances."""

    views: Views
    # Every path that the edges shorten passes one of some nodes. The distances to each, and from it; None if too many.
    waypoints: list[tuple[Array, Array]] | None


class Repairs:
    """Takes the edges of one cause after the other, and tells what each does to the distances."""

    def __init__(self, difference: Difference, backend: Backend) -> None:
        self.searches = 0
        self.may_have_connected = False  # nodes that had no path, whose pair then does not count
        self._strong = survey(difference.before).strong
        self._backend = backend
        self._weighted = difference.weighted
        self._directed = difference.directed
        self._base = difference.before
        self._added: list[Edges] = []
        self._graph: Adjacency | None = self._base  # with those added, once it has been asked for
        self._build_in()

    def graph(self) -> Adjacency:
        """The graph with all the edges so far."""
        if self._graph is None:
            tails, heads, weights = map(np.concatenate, zip(*self._added, strict=True))
            rows = edited(self._base, tails, heads, np.fmin(weights, weights_of(self._base, tails, heads))).host
            self._graph = Adjacency(rows, self._directed, self._base.of_roads)
        return self._graph

    def _build_in(self) -> None:
        self._base = self.graph()
        self._added = []
        self._searcher = searcher_for(self._backend, self._base)
        self._portals: list[int] = []
        # These are the distances in `_base` from each portal and to it. Without direction they are one list.
        self._outward: list[Array] = []
        self._inward: list[Array] = [] if self._directed else self._outward
        self._direct = np.empty((0, 0))  # from portal to portal in `_base`
        self._between = np.empty((0, 0))  # the same with the added edges

    def add(self, u: int, v: int, edges: Edges) -> Repair:
        """Add the `edges` of a path from `u` to `v`."""
        tails, heads = edges.tails.tolist(), edges.heads.tolist()
        few = len(tails) <= MOST_PATCHED
        if len(self._portals) > min(MOST_PORTALS, PORTAL_BYTES // (16 * self._base.n)):
            self._build_in()
        self._open([u, v, *tails, *heads] if few else [u, v])
        earlier = self._row(u, False), self._row(v, self._directed)
        self._added.append(edges)
        self._graph = None
        if (self._strong[edges.tails] != self._strong[edges.heads]).any():
            self.may_have_connected = True
        if few:
            self._connect(edges)
        else:
            self._build_in()
            self._open([u, v])
        row = cache(self._row)
        views = Views(*earlier, row(u, False), row(v, self._directed))
        if not few:
            return Repair(views, None)
        # One end of each edge will do. The last edge's head is often v, whose row is known already.
        waypoints = [*tails[:-1], heads[-1]] if len(tails) > 1 else tails
        return Repair(views, [(row(node, self._directed), row(node, False)) for node in waypoints])

    def _open(self, nodes: list[int]) -> None:
        """Make portals of `nodes`."""
        fresh = [node for node in dict.fromkeys(nodes) if node not in self._portals]
        if not fresh:
            return
        known = len(self._portals)
        self._portals += fresh
        self._outward.extend(self._search(fresh, backward=False))
        if self._directed:
            self._inward.extend(self._search(fresh, backward=True))
        portals = np.array(self._portals)
        earlier = self._between
        self._direct = np.array([row[portals] for row in self._outward], float)
        self._between = self._direct.copy()
        self._between[:known, :known] = earlier
        if known:  # a path from or to a fresh portal may use the edges between the known ones
            self._between[known:, :known] = (self._direct[known:, :known, None] + earlier).min(axis=1)
            onward = (self._between[:, :known, None] + self._direct[:known, known:]).min(axis=1)
            self._between[:, known:] = np.minimum(self._direct[:, known:], onward)

    def _search(self, nodes: list[int], backward: bool) -> Array:
        rows: Array = np.empty((len(nodes), self._base.n), row_type(self._base))
        self._searcher.export(self._searcher.search(np.array(nodes), None, backward), rows)
        self.searches += len(nodes)
        return rows

    def _connect(self, edges: Edges) -> None:
        for tail, head, weight in zip(edges.tails.tolist(), edges.heads.tolist(), edges.weights, strict=True):
            start, end = self._portals.index(tail), self._portals.index(head)
            arcs = [(start, end)] if self._directed else [(start, end), (end, start)]
            for i, j in arcs:
                self._between = np.minimum(self._between, self._between[:, i, None] + weight + self._between[j])

    def _row(self, node: int, backward: bool) -> Array:
        """The distances from the portal `node`, or with `backward` to it, with the edges so far."""
        place = self._portals.index(node)
        if backward:
            rows = self._inward
            starts = self._between[:, place]
            direct = self._direct.T
        else:
            rows = self._outward
            starts = self._between[place]
            direct = self._direct
        # A portal adds nothing if an old path from a nearer one is as short.
        detours = np.where(starts[:, None] < starts, starts[:, None] + direct, np.inf).min(axis=0)
        row = rows[place].astype(float if self._weighted else np.float32)
        for portal in np.flatnonzero((starts < detours) & (starts < direct[place])).tolist():
            np.minimum(row, np.add(rows[portal], starts[portal], dtype=row.dtype), out=row)
        return row
