"""The exact mean distances of the nodes that have been searched."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.networks import Network
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.analyses.hot_spots.islands import Islands
from gpuevo.base.arrays import Array, largest
from gpuevo.base.progress import Progress
from gpuevo.engine.contracts.paths import TOLERANCE
from gpuevo.engine.interface import Backend


class ChangeSums(NamedTuple):
    """Sums over the others of each node, which are those connected to it in both snapshots."""

    others: Array  # their number
    old: Array
    new: Array
    squares: Array  # of the changes


class Means:
    """Searches nodes, and keeps the `k` whose mean distance fell most."""

    def __init__(self, comparison: Comparison, islands: Islands, network: Network, k: int, bar: Progress) -> None:
        self._network = network
        self.comparison = comparison
        self.k = k
        self.bar = bar
        self.before, self.after, self.change, self.mean_square = np.zeros((4, comparison.n))
        self.others = np.zeros(comparison.n)
        self.searched = np.zeros(comparison.n, bool)
        self._islands = islands
        self._is_judged = np.zeros(comparison.n, bool)
        self._is_stranded = np.zeros(comparison.n, bool)

    def totals_to(self, targets: Array) -> ChangeSums:
        """For every node, over those of its others that are `targets`."""
        totals = ChangeSums(*sum(self._batches(targets, by_node=True), np.zeros((4, self.comparison.n))))
        totals.others[targets] -= 1  # no node is its own other
        is_copy = targets >= self._network.n
        self._leave_out_own_copies(totals, self._network.owners[targets[is_copy]])
        return totals

    def _leave_out_own_copies(self, totals: ChangeSums, places: Array) -> None:
        totals.others[places] -= 1
        totals.old[places] -= self._network.own_length
        totals.new[places] -= self._network.own_length

    def search(self, nodes: Array) -> None:
        if not len(nodes):
            return
        totals = ChangeSums(*np.hstack(list(self._batches(nodes, by_node=False))))
        self._leave_out_own_copies(totals, np.flatnonzero(np.isin(nodes, self._network.split)))
        count, old, new, squares = totals
        self.others[nodes] = count - 1
        divisor = np.maximum(count - 1, 1)
        self.before[nodes] = old / divisor
        self.after[nodes] = new / divisor
        self.change[nodes] = np.where(old - new > TOLERANCE * old, old - new, 0) / divisor
        self.mean_square[nodes] = squares / divisor
        self.searched[nodes] = True

    def _batches(self, nodes: Array, by_node: bool) -> Iterator[Array]:
        comparer = self.comparison.comparer
        in_after = self.comparison.difference.in_after[nodes]

        def work(backend: Backend, part: slice) -> tuple[int, Array]:
            old, new = backend.both(
                lambda: comparer.before.search(nodes[part], None, by_node),
                lambda: comparer.after.search(in_after[part], None, by_node),
            )
            return old.lanes, comparer.totals(old, new, by_node)

        for lanes, totals in self.comparison.backend.map(work, len(nodes), comparer.batching):
            self.bar.advance(2 * lanes)
            yield totals

    def top(self) -> Array:
        """The best so far, largest change first. Only those that get this far are checked for being stranded."""
        while True:
            changed = np.flatnonzero((self.change > 0) & ~self._is_stranded)
            top = changed[largest(self.change[changed], self.k)]
            unjudged = top[~self._is_judged[top]]
            if not len(unjudged):
                return np.asarray(top)
            self._is_stranded[unjudged] = self._islands.are_stranded(unjudged, self.others[unjudged])
            self._is_judged[unjudged] = True

    def threshold(self) -> float:
        """The change that a further node must exceed."""
        top = self.top()
        return float(self.change[top[-1]]) if len(top) == self.k else 0.0

    def stranded(self) -> Array:
        """The nodes that would be in the table, had they not been cut off."""
        threshold = self.threshold()
        return np.flatnonzero(self._is_stranded & (self.change > threshold))

    def search_by_bounds(self, nodes: Array, bounds: Array, round_size: int, most: float = np.inf) -> bool:
        """Search `nodes`, the largest `bounds` first, until none can exceed the threshold or `most` are searched.

        Returns whether none can.
        """
        done = 0
        while True:
            open_ = np.flatnonzero((bounds > self.threshold()) & ~self.searched[nodes])
            if not len(open_) or done >= most:
                return not len(open_)
            chosen = nodes[open_[largest(bounds[open_], max(round_size, done))]]
            self.search(chosen)
            done += len(chosen)
