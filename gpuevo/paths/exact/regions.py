"""Core pairs by where their old path runs. Each region has bounds and pending nodes of its own.

A region is a large strong component, or one from each of several weak components, which can then share their
landmarks' lanes. Without direction, all components are one region. With it, a last region holds the pairs whose
old paths avoid all the others.
"""

from functools import partial

import numpy as np

from gpuevo.arrays import Array, mask_of, places_in_runs
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Cut
from gpuevo.paths.driver import SOURCES, TARGETS, Driver
from gpuevo.paths.exact.ends import End, is_large
from gpuevo.structure.meeting import by_way_of_landmarks, short_distances
from gpuevo.structure.probes import Prober
from gpuevo.structure.survey import survey

MOST_REGIONS, MOST_PAIRED, MOST_COVERED = 8, 2048, 512


class Region:
    """Holds, for each active node, a bound on the core pairs that it could still be hiding here."""

    def __init__(self, driver: Driver, ends: list[End], members: Array, possible: Array) -> None:
        """Only the nodes of the mask `possible` can have pairs here."""
        self._driver, self._ends, self.members = driver, ends, members
        shape = survey(driver.difference.before)
        reaches = shape.reach, shape.inward_reach
        self.bounds = [reach - end.nearest for reach, end in zip(reaches, ends, strict=False)]
        self._rounding = [2 * driver.tolerance * reach for reach in reaches] if driver.goal.min_change else None
        self._pending = [np.flatnonzero(end.active & possible) for end in ends]
        self._sifted_at: tuple[Cut, float, int] | None = None

    def pending(self) -> list[Array]:
        """On each side, the active nodes that are neither searched nor cleared."""
        if self._sifted_at != (now := (self._driver.cut, self._driver.harmless, len(self._driver.searched))):
            self._pending = [self.still_pending(side, nodes) for side, nodes in enumerate(self._pending)]
            self._sifted_at = now
        return list(self._pending)

    def still_pending(self, side: int, nodes: Array) -> Array:
        nodes = self._driver.unsearched(nodes, side)
        margin = 0 if self._rounding is None else self._rounding[side][nodes]
        return np.asarray(nodes[self._driver.matters(self.bounds[side][nodes] + margin)])

    def left(self) -> int:
        """A missing pair has both ends pending, so emptying the shorter side is enough."""
        return min(map(len, self.pending()))

    def doubt(self) -> float:
        """By how much at most a missing core pair changed."""
        return min(float(self.bounds[side][nodes].max(initial=-np.inf)) for side, nodes in enumerate(self.pending()))

    def lower(self, side: int, nodes: Array, bounds: Array) -> None:
        self.bounds[side][nodes] = np.minimum(self.bounds[side][nodes], bounds)
        self._sifted_at = None


class Hub(Region):
    """The pairs with an old path through one of `members`."""

    def tighten(self, landmarks: Array, lanes: Array, by_pairs: bool = False) -> None:
        """Bound the pending nodes from `landmarks`, for two searches a lane and side.

        Landmarks share a lane only if they lie in different weak components, and `lanes` ascends from 0.
        `by_pairs` also bounds those that remain pair by pair, which is for hops without direction.
        """
        driver, comparer, pending = self._driver, self._driver.comparer, self.pending()
        arcs = [end.arcs(pending[side], pending[-1 - side]) for side, end in enumerate(self._ends)]

        def work(backend: Backend, part: slice) -> tuple[int, list[Array], tuple[Array, Array] | None]:
            chosen = slice(*np.searchsorted(lanes, (part.start, part.stop)))
            search = partial(
                comparer.before.search, landmarks[chosen], lanes[chosen] - part.start, wanted=np.concatenate(pending)
            )
            if len(arcs) == 1:
                radii = search()
                bounds = comparer.bounds(radii, radii, arcs[0], arcs[0], False)
                left = arcs[0].nodes[bounds > harmless]
                return radii.lanes, [bounds], (left, comparer.before.at(radii, left)) if by_pairs else None
            outward, inward = backend.both(partial(search, True), search)
            of_sources = partial(comparer.bounds, outward, inward, arcs[0], arcs[1], False)
            return (
                inward.lanes,
                [*backend.both(of_sources, partial(comparer.bounds, inward, outward, arcs[1], arcs[0], True))],
                None,
            )

        harmless, known = driver.harmless, []
        tightest = [np.full(len(side.nodes), np.inf) for side in arcs]
        batching = comparer.batching.resized(len(arcs))
        for used, found, radii in driver.backend.map(work, int(lanes[-1]) + 1, batching):
            driver.spend(2 * len(arcs) * used)
            tightest = list(map(np.minimum, tightest, found))
            known += [radii] if radii else []
            if driver.late:
                break
        component = survey(driver.difference.before).component
        tried = mask_of(component[landmarks], driver.n)
        for side, bounds in enumerate(tightest):  # a node with no path to a landmark has none through its component
            nodes = arcs[side].nodes
            self.lower(side, nodes, np.where(np.isposinf(bounds) & tried[component[nodes]], -np.inf, bounds))
        if known:
            self._bound_pairs(known)

    def _bound_pairs(self, known: list[tuple[Array, Array]]) -> None:
        """Each pair takes its own best landmark, and a new distance from small balls. `known` has nodes and radii.

        Then one end of each pair that is still in doubt is searched, if few will do.
        """
        (pending,), difference = self.pending(), self._driver.difference
        new = short_distances(difference.after, difference.twins[pending]) if 1 < len(pending) <= MOST_PAIRED else None
        if new is None:
            return
        radii = []
        for nodes, lanes in known:
            order = np.argsort(nodes)
            radii.append(lanes[order[np.searchsorted(nodes, pending, sorter=order)]])
        old, component = by_way_of_landmarks(np.hstack(radii)), survey(difference.before).component[pending]
        old[component[:, None] != component] = -np.inf
        np.fill_diagonal(old, -np.inf)
        changes, cover = old - new, list[int]()
        self.lower(SOURCES, pending, changes.max(axis=1))
        doubtful = self._driver.matters(changes)
        counts = doubtful.sum(axis=1)
        while counts.max() > 0 and len(cover) <= MOST_COVERED:
            cover.append(int(counts.argmax()))
            counts[cover[-1]] = 0
            counts -= doubtful[cover[-1]]
        if len(cover) <= min(MOST_COVERED, self._driver.room):
            self._driver.search(pending[cover])
            changes[:, self._driver.is_searched[SOURCES][pending]] = -np.inf
            self.lower(SOURCES, pending, changes.max(axis=1))


class Periphery(Region):
    """The pairs whose old paths stay among `members`, which lie in small strong components."""

    def prober(self, side: int) -> Prober:
        """Of small searches on the host, which spend no budget."""
        return Prober(self._driver.difference, side == TARGETS, self.nearest(side), ~self.members, self.wanted(side))

    def nearest(self, side: int) -> Array:
        return self._ends[side].nearest

    def wanted(self, side: int) -> Array:
        """A mask of the nodes that are pending at the other end."""
        return mask_of(self.pending()[TARGETS - side], self._driver.n)


def regions_of(driver: Driver, ends: list[End]) -> list[Region]:
    shape, everything = survey(driver.difference.before), np.ones(driver.n, bool)
    if not driver.difference.directed:
        return [Hub(driver, ends, everything, everything)]
    sizes = np.bincount(shape.strong)
    weak = np.zeros(len(sizes), np.int64)
    weak[shape.strong] = shape.component
    large = np.flatnonzero(is_large(sizes))
    large = large[np.lexsort((-sizes[large], weak[large]))]
    number = np.full(len(sizes), MOST_REGIONS)
    number[large] = np.minimum(places_in_runs(weak[large]), MOST_REGIONS)
    hubs: list[Region] = []
    for region in np.unique(number[number < MOST_REGIONS]):
        possible = mask_of(weak[number == region], driver.n)[shape.component]
        hubs.append(Hub(driver, ends, (number == region)[shape.strong], possible))
    rest = (number == MOST_REGIONS)[shape.strong]
    return [*hubs, Periphery(driver, ends, rest, rest)]
