"""The nodes whose mean distance to the others changed most (Gupta, Aggarwal and Han 2011, introduction)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array, largest
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import TOLERANCE, search_work
from gpuevo.errors import one_of, whole_number
from gpuevo.io import read_snapshot
from gpuevo.paths.driver import comparer_for
from gpuevo.paths.exact.ends import End
from gpuevo.progress import Progress
from gpuevo.results import Result
from gpuevo.structure.difference import Difference
from gpuevo.structure.probes import Prober
from gpuevo.structure.survey import survey
from gpuevo.text import counted

ROUND = 64  # candidates
LEAST_SAMPLES = 16  # that a node must be connected to, for its estimate to count
DOUBT = 0.01  # candidates are searched until fewer nodes than this are expected to be missing


@dataclass(frozen=True, repr=False, eq=False)
class HotSpots(Result):
    """`table` has node, and its mean distance before and after, and the change (always positive). These are exact.

    exact: whether the ranking is proven too.
    expected_missing: if not, how many nodes are expected to belong in the table but be missing, by the samples' spread.
    """

    table: pd.DataFrame
    exact: bool
    expected_missing: float
    searches: int
    device: str

    def _headline(self) -> str:
        top = f", largest change {self.table['change'].iloc[0]:.4g}" if len(self.table) else ""
        missing = f"under {DOUBT:g}" if self.expected_missing < DOUBT else f"about {self.expected_missing:.2g}"
        sure = "exact" if self.exact else f"values exact, ranking sampled ({missing} nodes expected to be missing)"
        return f"{counted(len(self.table), 'hot spot')}{top}, {sure}, {self.searches:,} searches"


def hot_spots(
    before: Any,
    after: Any,
    *,
    k: int = 20,
    diverging: bool = False,
    method: str = "sampled",
    samples: int = 256,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> HotSpots:
    """The nodes whose mean distance to the others fell most.

    The others are those connected to a node in both snapshots; with direction, those that it reaches.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k : int
        How many.
    diverging : bool
        Those whose mean distance grew most instead.
    method : {"sampled", "exact"}
        "sampled" ranks all nodes by their distances to a sample, and searches the candidates. "exact" searches all.
    samples : int
        The size of that sample. About twice as many candidates are searched at most, or 8·`k`.
    seed : int
        For the sample.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    HotSpots
        With `table`, `exact`, `expected_missing` and `searches`.

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(4)]
    >>> hot_spots(path, [*path, (0, 3)], k=1).table
       node  before  after  change
    0     0     2.5    1.5     1.0
    """
    k, samples, random = (
        whole_number("k", k),
        whole_number("samples", samples),
        np.random.default_rng(whole_number("seed", seed, 0)),
    )
    first, second = (read_snapshot(graph) for graph in ((after, before) if diverging else (before, after)))
    difference, most = Difference.of(first, second), max(2 * samples, 8 * k)
    everything = (
        one_of("method", method, ("sampled", "exact")) == "exact" or len(difference.candidates) <= samples + most
    )
    searches = 2 * (len(difference.candidates) if everything else samples + most)
    job = Where(device, client, progress).job(
        "hot spots",
        "searches",
        searches,
        search_work(searches, difference.before, difference.after),
        first.device,
        second.device,
    )
    with job as (backend, bar):
        means = _Means(difference, backend, bar, k)
        if everything:
            means.search(difference.candidates)
        missing = 0.0 if everything else _rank_by_sample(means, difference, samples, most, random)
    top = means.top()
    old, new = (means.after, means.before) if diverging else (means.before, means.after)
    table = pd.DataFrame({"node": first.nodes[top], "before": old[top], "after": new[top], "change": means.change[top]})
    return HotSpots(table, everything, missing, bar.done, backend.name)


class _Means:
    """The exact means of the nodes searched so far."""

    def __init__(self, difference: Difference, backend: Backend, bar: Progress, k: int) -> None:
        self._backend, self._bar, self._k, self._twins = backend, bar, k, difference.twins
        self._comparer = backend.shared(comparer_for, difference.before, difference.after, difference.twins)
        self.before, self.after, self.change = np.zeros((3, difference.before.n))
        self.searched = np.zeros(difference.before.n, bool)

    def totals(self, nodes: Array, by_node: bool) -> Array:
        """From each of `nodes`; or `by_node`, from every node to them."""
        comparer, partners = self._comparer, self._twins[nodes]

        def work(backend: Backend, part: slice) -> tuple[int, Array]:
            old, new = backend.both(
                lambda: comparer.before.search(nodes[part], None, by_node),
                lambda: comparer.after.search(partners[part], None, by_node),
            )
            return old.lanes, comparer.totals(old, new, by_node)

        totals, done = np.zeros((4, len(self.searched) if by_node else len(nodes))), 0
        for lanes, batch in self._backend.map(work, len(nodes), comparer.batching):
            totals[:, slice(None) if by_node else slice(done, done + lanes)] += batch
            self._bar.advance(2 * lanes)
            done += lanes
        totals[0, nodes if by_node else slice(None)] -= 1  # no node is its own other
        return totals

    def search(self, nodes: Array) -> None:
        count, old, new, _ = self.totals(nodes, by_node=False)
        fall = np.where(old - new > TOLERANCE * old, old - new, 0)
        self.before[nodes], self.after[nodes], self.change[nodes] = np.array([old, new, fall]) / np.maximum(count, 1)
        self.searched[nodes] = True

    def top(self) -> Array:
        changed = np.flatnonzero(self.change)
        return np.asarray(changed[largest(self.change[changed], self._k)])

    def threshold(self) -> float:
        top = self.top()
        return float(self.change[top[-1]]) if len(top) == self._k else 0.0


def _rank_by_sample(
    means: _Means, difference: Difference, samples: int, most: int, random: np.random.Generator
) -> float:
    """Returns how many nodes are expected to be missing from the top."""
    from scipy.special import ndtr

    targets, nodes = difference.reversed.candidates, difference.candidates
    count, old, new, squares = means.totals(random.choice(targets, min(samples, len(targets)), replace=False), True)
    nodes, unsampled = nodes[count[nodes] >= LEAST_SAMPLES], nodes[count[nodes] < LEAST_SAMPLES]
    estimate = (old - new)[nodes] / count[nodes]
    spread = np.sqrt(np.maximum(squares[nodes] / count[nodes] - estimate**2, 0) / (count[nodes] - 1))
    scores, missing = estimate + spread, 0.0
    for _ in range(math.ceil(most / ROUND)):
        free = np.flatnonzero(~means.searched[nodes])
        means.search(nodes[free[largest(scores[free], ROUND)]])
        scores = (estimate - means.threshold()) / (spread + 1e-9 * means.threshold() + 1e-300)
        possible = ~means.searched[nodes] & (scores > -6) & (squares[nodes] > 0)
        if (missing := float(ndtr(scores[possible]).sum())) < DOUBT:
            break
    _search_unsampled(means, difference, unsampled)
    return min(missing, len(means.top()))


def _search_unsampled(means: _Means, difference: Difference, nodes: Array) -> None:
    """Nodes that reach too few of the sample. Their means change by no more than their largest change."""
    shape, everything = survey(difference.before), np.ones(difference.before.n, bool)
    nodes = nodes[shape.reach[nodes] > means.threshold()]
    nearest = End(difference, shape, difference.reversed).nearest if difference.directed else np.zeros(len(everything))
    prober = Prober(difference, False, nearest, ~everything, everything)
    bounds = np.minimum(shape.reach[nodes], prober.bounds(nodes, means.threshold()))
    size = ROUND
    while (open_ := np.flatnonzero((bounds > means.threshold()) & ~means.searched[nodes])).size:
        means.search(nodes[open_[largest(bounds[open_], size)]])
        size *= 2
