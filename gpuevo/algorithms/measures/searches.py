"""Runs the searches behind `PathTotals`, batch by batch, and undoes the split of the terminals."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.distances import prepare
from gpuevo.algorithms.measures.totals import PathTotals
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.measures import (
    HALVES,
    MEASURES,
    NO_BINS,
    Bins,
    DistanceSums,
    Lever,
    PathSums,
    Request,
    Summer,
    Through,
)
from gpuevo.engine.contracts.paths import TOLERANCE, SearchKind, choose_search
from gpuevo.engine.edits import edge_places, with_arcs
from gpuevo.engine.host.for_measures.folding import folded, stand_ins
from gpuevo.engine.host.for_measures.huddles import huddled
from gpuevo.engine.host.strong import condensation
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

OnProgress = Callable[[int], None]  # is told of the sources that are done


class Wanted(NamedTuple):
    """The parts of `PathTotals` that some measures need."""

    distances: bool = False
    distribution: bool = False
    through: Through | None = None


def longest_possible(graph: Adjacency) -> float:
    """No distance is larger."""
    return float(survey(graph).reach.max(initial=0))


def least_length(graph: Adjacency, positive: bool = False) -> float:
    lengths = graph.host.weights
    if lengths is None:
        return 1.0
    chosen = lengths[lengths > 0] if positive else lengths
    return float(chosen.min()) if len(chosen) else 1.0


def arc_on_an_empty_cycle(network: Network) -> tuple[int, int] | None:
    """The ends of one on a cycle whose length is 0, or lost in the rounding of a distance. Its paths have no count."""
    graph = network.graph
    if graph.host.weights is None:
        return None
    is_empty = graph.host.weights <= 2 * TOLERANCE * longest_possible(graph)
    if not is_empty.any():
        return None
    empty = Adjacency(with_arcs(graph, is_empty).host, directed=True)
    component = condensation(empty).component
    tails, heads, _ = empty.edges()
    on_cycle = np.flatnonzero(component[tails] == component[heads])
    return (int(tails[on_cycle[0]]), int(heads[on_cycle[0]])) if len(on_cycle) else None


def _summer_for(backend: Backend, graph: Adjacency, request: Request, masses: Array, entrances: Array) -> Summer:
    prepare(backend, graph)
    return backend.kernels(MEASURES).Summer(backend, graph, request, masses, entrances)


class PathSearches:
    """Of one network. `farthest` has the eccentricity of each source so far, if distances are wanted."""

    def __init__(
        self, backend: Backend, network: Network, wanted: Wanted, lever: Lever = HALVES, masses: Array | None = None
    ) -> None:
        graph = network.graph
        self._backend = backend
        self._network = network
        self._request = Request(
            wanted.distances, _bins(graph) if wanted.distribution else NO_BINS, wanted.through, lever
        )
        masses = np.ones(graph.n) if masses is None else masses
        self._summer = backend.shared(_summer_for, graph, self._request, masses, network.entrances)
        self.farthest = np.zeros(network.n)

    def totals(self, sources: Array, advance: OnProgress, weights: Array | None = None) -> PathTotals:
        """`weights`, over all nodes, say for how many each source counts. `through` is over the searched graph.

        Each pair counts there only by its lever, which is half of it unless its other end is searched too.
        """
        graph = self._network.graph
        request = self._request
        summer = self._summer
        if request.through is not None:
            sources = huddled(graph, sources)
        counts = np.ones(len(sources)) if weights is None else weights[sources]

        def work(backend: Backend, part: slice) -> tuple[slice, PathSums]:
            return part, summer.sums(sources[part], counts[part])

        size = request.bins.size
        by_node = np.zeros((3, graph.n if request.distances else 0))
        sums = DistanceSums(by_node, self.farthest, np.zeros(size, np.int64), np.zeros(size))
        through = np.zeros({None: 0, Through.NODES: graph.n, Through.ARCS: graph.arcs}[request.through])
        for part, (distances, dependencies) in self._backend.map(work, len(sources), summer.batching):
            if distances is not None:
                by_node += distances.by_node
                np.add(sums.pairs, distances.pairs, out=sums.pairs)
                np.maximum(sums.longest, distances.longest, out=sums.longest)
                self.farthest[sources[part]] = distances.farthest
            if dependencies is not None:
                through += dependencies
            advance(part.stop - part.start)
        totals = PathTotals(self._network.n, len(sources), through=through)
        return self._with_distances(totals, sums, sources) if request.distances else totals

    def _with_distances(self, totals: PathTotals, sums: DistanceSums, sources: Array) -> PathTotals:
        """A source is no pair with itself, nor with the copy of itself that takes a terminal's entering arcs."""
        network = self._network
        own = network.own_length
        split = sources[network.entrances[sources] != sources]
        sums.by_node[0, sources] -= 1
        sums.by_node[:, network.entrances[split]] -= np.array([[1], [own], [own]])
        if len(sums.pairs):
            sums.pairs[0] -= len(sources)
            sums.pairs[own] -= len(split)
        self.farthest[split[network.lengths.degrees[split] == 0]] = 0
        diameter = float(self.farthest[sources].max(initial=0))
        by_node = sums.by_node[:, network.entrances] if len(network.split) else sums.by_node
        return replace(totals, by_node=by_node, pairs=sums.pairs, longest=sums.longest, diameter=diameter)


def _bins(graph: Adjacency) -> Bins:
    if graph.weighted:
        return Bins.of_lengths(least_length(graph, positive=True), longest_possible(graph))
    return Bins.of_hops(int(longest_possible(graph)) + 1)


class Gathering:
    """Turns sums over the nodes or the arcs of a network's graph into sums over the nodes or edges of `snapshot`."""

    def __init__(self, network: Network, through: Through | None, snapshot: Adjacency, turned: bool = False) -> None:
        """With `turned`, the network is that of the snapshot's reverse."""
        self._size = snapshot.n_edges if through is Through.ARCS else snapshot.n
        self._edges = None
        if through is Through.ARCS:
            tails, heads = network.owners[network.graph.tails()], network.owners[network.graph.host.indices]
            edges = edge_places(snapshot, heads, tails) if turned else edge_places(snapshot, tails, heads)
            self._edges = np.where(edges < 0, self._size, edges)  # the arc from a terminal to its copy is no edge

    def __call__(self, sums: Array) -> Array:
        gathered = sums if self._edges is None else np.bincount(self._edges, sums, self._size)
        return gathered[: self._size]


def exact_totals(
    backend: Backend, network: Network, snapshot: Adjacency, wanted: Wanted, advance: OnProgress
) -> tuple[PathTotals, Array]:
    """From all sources, and each node's eccentricity. `snapshot` has the edges, whatever their lengths."""
    everyone = np.arange(network.n)
    graph = network.graph
    # On a small diameter, distances cost next to nothing. Elsewhere it is better that both read the same searches.
    shares_searches = wanted.distances and choose_search(graph) is not SearchKind.LEVELS
    if wanted.through is None or graph.directed or shares_searches:
        searches = PathSearches(backend, network, wanted)
        totals = searches.totals(everyone, advance)
        through = 2 * Gathering(network, wanted.through, snapshot)(totals.through)
        return replace(totals, through=through), searches.farthest
    through = _through_folded(backend, graph, snapshot, wanted.through, advance)
    if not wanted.distances:
        return PathTotals(network.n, network.n, through=through), np.zeros(network.n)
    searches = PathSearches(backend, network, wanted._replace(through=None))
    return replace(searches.totals(everyone, lambda _: None), through=through), searches.farthest


def _through_folded(
    backend: Backend, graph: Adjacency, snapshot: Adjacency, through: Through, advance: OnProgress
) -> Array:
    """Of an undirected graph. Only what is left without its trees is searched."""
    trees = folded(graph)
    core = trees.core
    kept = np.flatnonzero(trees.is_kept)
    masses = trees.masses[kept]
    weights = masses
    if through is Through.NODES and not core.weighted:
        weights = np.bincount(stand_ins(core, masses), masses, core.n)
    sources = np.flatnonzero(weights)
    sums = np.zeros(0)
    if len(sources):
        searches = PathSearches(backend, Network(core, kept[:0]), Wanted(through=through), masses=masses)
        sums = 2 * searches.totals(sources, _stretched(advance, len(sources), graph.n), weights).through
    else:
        advance(graph.n)
    if through is Through.NODES:
        pairs = trees.pairs_through_nodes()
        pairs[kept] += sums
        return pairs
    children = np.flatnonzero(trees.parents >= 0)
    tails = np.append(kept[core.tails()], children)
    heads = np.append(kept[core.host.indices], trees.parents[children])
    pairs = np.append(sums, 2 * trees.masses[children] * trees.outside[children])
    return np.bincount(edge_places(snapshot, tails, heads), pairs, snapshot.n_edges).astype(float)


def _stretched(advance: OnProgress, searches: int, sources: int) -> OnProgress:
    """For so many `searches` that stand for more `sources`."""
    done = 0

    def stretched(count: int) -> None:
        nonlocal done
        advance((done + count) * sources // searches - done * sources // searches)
        done += count

    return stretched
