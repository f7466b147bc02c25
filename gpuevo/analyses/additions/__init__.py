"""What each of some new edges would save: alone, or one after the other."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import FIXED, Demand, amount_in_words, ranking, refuse_overflow
from gpuevo.algorithms.demand.sampling import Effort, Sample, in_batches
from gpuevo.algorithms.distances import search_work, searcher_for
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import AnyArray, Array
from gpuevo.base.errors import InputError, notice, whole_number
from gpuevo.base.progress import Progress
from gpuevo.base.text import counted, examples
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.impact import DemandPaths, savings
from gpuevo.engine.contracts.paths import Searcher
from gpuevo.engine.edits import edited, moved, weights_of
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph.door.weights import lengths_of
from gpuevo.graph.results import Result, recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_snapshot
from gpuevo.io.edge_rows import read_edge_rows
from gpuevo.rows.labels import as_index, extended, find
from gpuevo.rows.meaning import STRENGTH

ONWARD_BYTES = 1 << 28  # of the distances from the new arcs, beyond which those are taken in several goes
BLOCK_BYTES = 60  # for each origin and target of a batch


@dataclass(frozen=True, repr=False, eq=False)
class Additions(Result):
    """What new edges would save, with the best first.

    table: u, v and weight; the `saving`, as demand times length, of those who have a path already; and the
        `demand_gained`, which has none without it. If origins were sampled, `error` is half the width of a 95%
        interval around the saving.
    together: whether each row assumes that those above it are built. If not, their savings do not add up.
    exact: whether all origins were searched, for all the rows that were asked for.
    """

    table: pd.DataFrame
    together: bool
    exact: bool
    directed: bool
    device: str
    _sample: Sample
    _connectors: int  # candidates outside the table that would give some demand a path

    def _headline(self) -> str:
        savings = self.table["saving"].to_numpy()
        count = counted(len(self.table), "addition")
        if self.together:
            worth = f"{count} in turn, saving {amount_in_words(savings.sum())} in all"
        else:
            worth = f"{count}, each alone, the best saving {amount_in_words(savings.max(initial=0))}"
        is_cut_short = self._sample.is_whole and not self.exact
        return f"{worth}, {'stopped by the time limit' if is_cut_short else self._sample.in_words()}"

    def _caveats(self) -> list[str]:
        others = f"{counted(self._connectors, 'other candidate')} would connect demand that has no path"
        return [others, FIXED] if self._connectors else [FIXED]

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        return "The additions that save most", self.table


class _Arcs(NamedTuple):
    """The candidates as arcs of the searched graph. Of the two arcs of an edge, only one can help any one origin."""

    tails: Array
    heads: Array
    lengths: Array
    owners: Array  # the candidate of each


class _Worth(NamedTuple):
    """Of each candidate, estimated for all origins."""

    saving: Array
    demand_gained: Array
    error: Array
    sample: Sample


@recorded
def best_additions(
    graph: Any,
    candidates: Any,
    demand: Any = None,
    k: int | None = 20,
    together: bool = False,
    *,
    method: str = "auto",
    samples: int = 1024,
    time_limit: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Additions:
    """Which new edges would save most.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    candidates : path, table or list
        Rows of u, v and a weight of the graph's kind. Where there is an edge already, the better of the two holds.
    demand : optional
        Anything that `read_demand` takes. By default, every pair of distinct nodes counts once.
    k : int or None
        How many; None lists all.
    together : bool
        Take the best, then the best given that one, and so on while any helps. That need not be the best set of `k`.
    method, samples, time_limit, seed
        As in `impact`.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Additions
        Its `table` has u, v, weight, saving and demand_gained.

    Examples
    --------
    >>> best_additions([(0, 1), (1, 2), (2, 3)], [(0, 2), (0, 3)], {(0, 3): 10}).table
       u  v  weight  saving  demand_gained
    0  0  3     1.0    20.0            0.0
    1  0  2     1.0    10.0            0.0
    """
    k = None if k is None else whole_number("k", k)
    effort = Effort.of(method, samples, seed, time_limit)
    snapshot = read_snapshot(graph)
    table = _candidates(candidates, snapshot)
    labels, _ = extended(snapshot.nodes, as_index(pd.concat([table["u"], table["v"]])).unique())
    if len(strangers := labels[len(snapshot.nodes) :]):
        notice(f"the candidates name {counted(len(strangers), 'node')} that the graph lacks: {examples(strangers)}")
    lengths = moved(lengths_of(snapshot), np.arange(len(snapshot.nodes)), len(labels))
    network = Network(lengths, find(labels, snapshot.terminals))
    trips = Demand.read(demand, labels, network, snapshot.directed)
    origins = effort.origins_to_search(trips, network.graph.arcs)
    arcs = _as_arcs(table, labels, network, snapshot)
    work = search_work(len(origins) + len(arcs.tails), network.graph) + len(arcs.tails) * len(origins)
    with Where(device, client, progress).job("additions", "origins", None, work, snapshot.device) as (backend, bar):
        appraiser = _Appraiser(trips, origins, len(table), effort, backend, bar)
        if together:
            rows, worth, is_complete = _in_turn(appraiser, network.graph, arcs, min(k or len(table), len(table)))
            connectors = 0
        else:
            worth = appraiser.worth(network.graph, arcs)
            rows = ranking(worth.saving, worth.demand_gained)[:k]
            is_complete = True
            connectors = int(np.count_nonzero(np.delete(worth.demand_gained, rows)))
    table = table.assign(saving=worth.saving, demand_gained=worth.demand_gained)
    if not worth.sample.is_whole:
        table["error"] = worth.error
    table = table.iloc[rows].reset_index(drop=True)
    exact = is_complete and worth.sample.is_whole
    return Additions(table, bool(together), exact, snapshot.directed, backend.name, worth.sample, connectors)


def _candidates(data: Any, snapshot: Snapshot) -> pd.DataFrame:
    table = read_edge_rows(data, snapshot, weighted=True)
    if table.empty:
        raise InputError("there are no candidates")
    if "weight" not in table and snapshot.weighted:
        notice("the graph has weights, and the candidates weigh 1; a third column gives them others")
    return table if "weight" in table else table.assign(weight=1.0)


def _as_arcs(table: pd.DataFrame, labels: pd.Index, network: Network, snapshot: Snapshot) -> _Arcs:
    u, v = (find(labels, as_index(table[end])) for end in "uv")
    with np.errstate(divide="ignore"):
        lengths = 1 / table["weight"].to_numpy() if snapshot.weight_kind == STRENGTH else table["weight"].to_numpy()
    owners = np.flatnonzero((u != v) & np.isfinite(lengths))
    tails, heads = u[owners], v[owners]
    if not snapshot.directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
        owners = np.tile(owners, 2)
    return _Arcs(tails, network.entrances[heads], lengths[owners], owners)


class _Resident:
    """An array that is moved to each device once."""

    def __init__(self, backend: Backend, array: Array) -> None:
        self.array: AnyArray = backend.xp.asarray(array)


class _Appraiser:
    """Finds the worth of all candidates in some graph."""

    def __init__(
        self, trips: Demand, origins: Array, candidates: int, effort: Effort, backend: Backend, bar: Progress
    ) -> None:
        self.candidates = candidates
        self.effort = effort
        self._trips = trips
        self._origins = origins
        self._backend = backend
        self._bar = bar

    def worth(self, graph: Adjacency, arcs: _Arcs) -> _Worth:
        trips = self._trips
        if trips.backward:
            arcs = arcs._replace(tails=arcs.heads, heads=arcs.tails)
        searcher = self._backend.shared(searcher_for, graph)
        worth = np.zeros((3, self.candidates))
        least = self._sample(len(trips.origins))
        at_once = max(1, ONWARD_BYTES // (16 * len(trips.targets) + 1))
        self._bar.total = self._bar.done + len(self._origins) * -(-self.candidates // at_once)
        for first in range(0, self.candidates if len(self._origins) else 0, at_once):
            chosen = (first <= arcs.owners) & (arcs.owners < first + at_once)
            if chosen.any():
                sample = self._add_worth(searcher, _Arcs(*(column[chosen] for column in arcs)), worth)
                least = min(least, sample)
        return _Worth(worth[0], worth[1], worth[2], least)

    def _sample(self, done: int) -> Sample:
        """A new edge may help only a few origins at both its ends, so symmetry bounds nothing."""
        return Sample(done, len(self._trips.origins), is_symmetric=False)

    def _add_worth(self, searcher: Searcher, arcs: _Arcs, worth: Array) -> Sample:
        trips = self._trips
        onward = self._backend.shared(_Resident, self._from_heads(searcher, arcs.heads))
        wanted = np.concatenate([arcs.tails, arcs.heads, trips.targets])

        def work(backend: Backend, origins: Array) -> Array:
            found = searcher.at(searcher.search(origins, None, trips.backward, wanted=wanted), wanted)
            to_tails, to_heads, old = np.split(found.T.astype(float), [len(arcs.tails), 2 * len(arcs.tails)], axis=1)
            by_arcs = to_tails + arcs.lengths
            arrivals = np.ascontiguousarray(np.where(by_arcs < to_heads, by_arcs, np.inf))
            amounts = trips.block(origins)
            rows, columns = np.nonzero(amounts > 0)
            starts = np.searchsorted(rows, np.arange(len(amounts) + 1))
            paths = DemandPaths(starts, columns.astype(np.int32), amounts[rows, columns], old[rows, columns])
            saved, gained = savings(backend, paths, arrivals, onward.array)
            old_ways = np.where(arrivals < np.inf, np.nan_to_num(to_heads, posinf=0), 0)
            shortcuts = old_ways - np.nan_to_num(arrivals, posinf=0)
            return np.array([saved.sum(axis=0), gained.sum(axis=0), (saved**2).sum(axis=0), shortcuts.max(axis=0)])

        sums = np.zeros((3, len(arcs.tails)))
        longest = np.zeros(self.candidates)  # the most by which a candidate shortened a path
        done = 0
        batching = searcher.batching.resized(extra=BLOCK_BYTES * len(wanted))
        for origins, batch in in_batches(work, self._origins, self._backend, batching, self._bar, self.effort.deadline):
            with np.errstate(over="ignore"):
                sums += batch[:3]
            np.maximum.at(longest, arcs.owners, batch[3])
            done += len(origins)
        sample = self._sample(done)
        saved, gained, squares = (np.bincount(arcs.owners, values, self.candidates) for values in sums)
        longest[arcs.owners] = np.where(longest > 0, longest, longest.max())[arcs.owners]  # if it helped nobody so far
        refuse_overflow(saved, gained)
        errors = sample.error(saved, squares, trips.most_sent * longest)
        worth += sample.factor * saved, sample.factor * gained, errors
        return sample

    def _from_heads(self, searcher: Searcher, heads: Array) -> Array:
        """(heads, targets): the distances."""
        targets, backward = self._trips.targets, self._trips.backward
        distinct, places = np.unique(heads, return_inverse=True)

        def work(backend: Backend, part: slice) -> Array:
            return searcher.at(searcher.search(distinct[part], None, backward, wanted=targets), targets).T

        rows = np.vstack(list(self._backend.map(work, len(distinct), searcher.batching)))
        return np.ascontiguousarray(rows[places], float)


def _in_turn(appraiser: _Appraiser, graph: Adjacency, arcs: _Arcs, k: int) -> tuple[Array, _Worth, bool]:
    """The candidates in their order, each one's worth at its turn, and whether the time was enough."""
    rows: list[int] = []
    kept = np.zeros((3, appraiser.candidates))
    samples = []
    is_complete = True
    while len(rows) < k and is_complete:
        worth = appraiser.worth(graph, arcs)
        samples.append(worth.sample)
        best = int(ranking(worth.saving, worth.demand_gained)[0])
        if not worth.saving[best] and not worth.demand_gained[best]:
            break
        rows.append(best)
        kept[:, best] = worth.saving[best], worth.demand_gained[best], worth.error[best]
        tails, heads, lengths, _ = (column[arcs.owners == best] for column in arcs)
        graph = edited(graph, tails, heads, np.fmin(lengths, weights_of(graph, tails, heads)))
        arcs = _Arcs(*(column[arcs.owners != best] for column in arcs))
        is_complete = len(rows) == k or not appraiser.effort.late
    return np.array(rows, np.int64), _Worth(kept[0], kept[1], kept[2], min(samples)), is_complete
