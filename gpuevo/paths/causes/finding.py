"""One cause after the other: the largest change that is left, and the fewest edges that make it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Route, choose_route, prepare
from gpuevo.errors import InputError
from gpuevo.graph.edits import places_of, weights_of
from gpuevo.jit.threads import side_by_side
from gpuevo.paths.causes.affected import Affected
from gpuevo.paths.causes.repairs import Edges, Repairs
from gpuevo.paths.causes.unexplained import Unexplained
from gpuevo.paths.routes import Routes
from gpuevo.paths.search.comparison import Comparison
from gpuevo.progress import Progress
from gpuevo.structure.difference import Difference
from gpuevo.structure.hierarchy.contraction import Joint
from gpuevo.structure.hierarchy.elimination import hierarchy
from gpuevo.structure.small_searches import shortest_path
from gpuevo.structure.survey import survey


class Cause(NamedTuple):
    """A pair, and the edges that take it from its longer distance to its shorter."""

    u: int
    v: int
    longer: float  # their distance with the earlier causes
    shorter: float
    edges: Edges


class Found(NamedTuple):
    """The causes in their order, and how many nodes each affects."""

    causes: list[Cause]
    nodes_affected: Array
    bound: float  # the largest change that they leave


def find_causes(routes: Routes, backend: Backend, k: int, seed: int, bar: Progress) -> Found:
    """The `routes` are aligned, and the causes name the nodes by their places among its labels."""
    difference = routes.difference
    owners = routes.networks[0].owners
    prepare(backend, difference.before, difference.after)
    small, nodes = _made_smaller(difference)
    repairs = Repairs(small, backend.local)
    affected = Affected(difference, backend.local, nodes, owners)
    unexplained = Unexplained(Comparison(small, backend), repairs, k, seed, bar)
    missing = _MissingEdges(difference)
    causes: list[Cause] = []
    top = unexplained.largest()
    while top is not None and len(causes) < k:
        source, target, longer, shorter = top
        u, v = nodes[[source, target]].tolist()
        edges = missing.take_path(u, v, shorter)
        own = Edges(owners[edges.tails], owners[edges.heads], edges.weights)
        causes.append(Cause(owners[u], owners[v], longer, shorter, own))
        if len(routes.networks[0].split):
            edges = Edges(*map(np.append, edges, missing.take(*_all_arcs_of(own, routes))))
        in_small = Edges(np.searchsorted(nodes, edges.tails), np.searchsorted(nodes, edges.heads), edges.weights)
        repair = repairs.add(source, target, in_small)
        unexplained.patch(repair)
        affected.add(u, v, repair.views)
        top = unexplained.largest()
    bar.advance(repairs.searches)
    return Found(causes, affected.counts(), 0.0 if top is None else top[2] - top[3])


def _all_arcs_of(edges: Edges, routes: Routes) -> tuple[Array, Array]:
    """Where nodes are split, one edge of the snapshots may be up to four arcs."""
    tails, heads = edges.tails, edges.heads
    if routes.lists_pairs_twice:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
    arcs = np.unique([np.tile(tails, 2), np.append(heads, routes.networks[0].entrances[heads])], axis=1)
    return arcs[0], arcs[1]


class _MissingEdges:
    """The improved edges that are not yet part of a cause."""

    def __init__(self, difference: Difference) -> None:
        self._after = difference.after
        self._turned = difference.reversed.after
        everyone = np.arange(self._after.n)
        self._mask = Difference(difference.reversed.before, self._turned, everyone).is_improved()

    def take_path(self, u: int, v: int, length: float) -> Edges:
        """Remove and return those on the shortest path from `u` to `v`, of about `length`, that has fewest."""
        limit = np.nextafter(length * (1 + 1e-9), np.inf)  # a sum in another order may round higher
        _, path = shortest_path(self._after, u, v, self._mask, limit)
        edges = self.take(path[:-1], path[1:])
        if not len(edges.tails):
            raise InputError(
                "the lengths differ so widely that a change is lost in the rounding of their sums, and no edge can be "
                "named as its cause; leave out the longest edges, or shorten them"
            )
        return edges

    def take(self, tails: Array, heads: Array) -> Edges:
        """Remove and return those that are among these."""
        entries, needed = places_of(self._turned, heads, tails)
        needed[needed] = self._mask[entries[needed]]
        tails, heads = tails[needed], heads[needed]
        self._mask[entries[needed]] = False
        if not self._after.directed:
            self._mask[places_of(self._turned, tails, heads)[0]] = False
        return Edges(tails, heads, weights_of(self._after, tails, heads))


def _made_smaller(difference: Difference) -> tuple[Difference, Array]:
    """The snapshots to search, and the numbers that their nodes have in `difference`."""
    if choose_route(difference.before, difference.after) is Route.LEVELS:
        return difference, np.arange(difference.before.n)
    # The hierarchies are needed later, and can be built beside the contraction.
    jobs: list[Callable[[], Any]] = [
        partial(_between_improved_edges, difference),
        partial(hierarchy, difference.before),
    ]
    (small, nodes), _ = side_by_side(jobs)
    side_by_side(partial(hierarchy, graph) for graph in (small.before, small.after))
    return small, nodes


def _between_improved_edges(difference: Difference) -> tuple[Difference, Array]:
    """On roads, most nodes touch no improved edge, and every search is spared them."""
    tails, heads = difference.after.tails(), difference.after.host.indices
    opening = difference.is_improved()
    if difference.directed:  # core pairs may also start and end between strong components
        strong = survey(difference.before).strong
        opening |= strong[tails] != strong[heads]
    kept = np.zeros(difference.after.n, bool)
    kept[tails[opening]] = True
    kept[heads[opening]] = True
    whole = Difference(difference.before, difference.after, np.arange(difference.before.n))
    small, nodes = Joint(whole).contracted(kept, of_roads=survey(difference.before).long)
    return Difference(small.before, small.after, np.where(difference.twins[nodes] < 0, -1, small.twins)), nodes
