"""What a change cost those who travel: in all, pair by pair, node by node, and between groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import search_work
from gpuevo.errors import InputError, notice, whole_number
from gpuevo.graph.adjacency import pair_keys
from gpuevo.graph.meaning import rows_by_label
from gpuevo.io import read_snapshot
from gpuevo.paths.impact.tallies import NO_PAIRS, Pairs, Sums, Tally, tally
from gpuevo.paths.impact.trips import FIXED, Effort, Sample, Trips, amount_in_words, ranking
from gpuevo.paths.routes import Routes
from gpuevo.paths.search.comparison import comparer_for
from gpuevo.results import Result, recorded
from gpuevo.text import brief, counted, examples

MOST_GROUPS = 2000  # whose pairs take some 100 MB
BLOCK_BYTES = 100  # for each origin and target of a batch


@dataclass(frozen=True, repr=False, eq=False)
class Impact(Result):
    """A delay is demand times added length, so a saving is a negative one. It counts pairs connected in both snapshots.

    total_before, total_after: demand times length, over those pairs. `delay` is the difference.
    demand_lost, demand_gained: the demand that has a path in only one snapshot.
    table: u, v, demand, before, after and delay, of the pairs with the largest delays or savings.
    lost: u, v, demand and before, of the pairs with most demand that lost their path.
    nodes: node, demand, demand_lost, delay_arriving and delay. All but the third are of the trips that start there.
        Without direction, each end of a pair has half of it.
    groups: from, to, demand, the mean distance before and after, and delay; or None.
    exact: whether all origins were searched. If not, the totals are estimates, `error` is half the width of a 95%
        interval around `delay`, and the pairs and nodes are those of the sample.
    """

    table: pd.DataFrame
    total_before: float
    total_after: float
    delay: float
    demand_lost: float
    demand_gained: float
    lost: pd.DataFrame
    nodes: pd.DataFrame
    groups: pd.DataFrame | None
    exact: bool
    error: float
    directed: bool
    device: str
    _sample: Sample
    _is_uniform: bool

    def _headline(self) -> str:
        size = amount_in_words(abs(self.delay)) + ("" if self.exact else f" ± {amount_in_words(self.error)}")
        share = f" ({abs(self.delay) / self.total_before:.2%})" if self.total_before else ""
        parts = [f"a {'saving' if self.delay < 0 else 'delay'} of {size}{share}" if self.delay else "no delay in all"]
        if self._is_uniform:
            parts[0] += " over all pairs alike"
        for verb, demand in (("lost", self.demand_lost), ("gained", self.demand_gained)):
            if demand:
                parts.append(f"a demand of {amount_in_words(demand)} {verb} its path")
        return ", ".join([*parts, self._sample.in_words()])

    def _caveats(self) -> list[str]:
        return [FIXED]

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        is_affected = (self.nodes[["delay", "demand_lost"]] != 0).any(axis=1)
        return "The delay of the trips from each node", self.nodes[is_affected]


@recorded
def impact(
    before: Any,
    after: Any,
    demand: Any = None,
    by: Any = None,
    k: int | None = 100,
    *,
    method: str = "auto",
    samples: int = 1024,
    time_limit: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Impact:
    """How much longer, or shorter, all trips became. Everyone takes a shortest path, and lengths stay as given.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    demand : optional
        Anything that `read_demand` takes. By default, every pair of distinct nodes counts once.
    by : str, optional
        An attribute of the nodes, such as a district, for the table `groups`.
    k : int or None
        How many pairs to list; None lists all that changed.
    method : {"auto", "exact", "sampled"}
        Whether to search from all origins, or from `samples` of them. "auto" samples only a large graph without demand.
    samples : int
        The size of that sample.
    time_limit : float, optional
        After about this many seconds, the origins so far serve as the sample.
    seed : int
        For the order of the origins.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Impact
        With `total_before`, `total_after`, `delay`, `demand_lost`, `demand_gained`, `table`, `nodes` and `groups`.

    Examples
    --------
    >>> ring = [(0, 1), (1, 2), (2, 3), (3, 0)]
    >>> impact(ring, ring[1:], {(0, 1): 10, (1, 2): 5})
    Impact(a delay of 20 (133.33%), exact, on cpu; traffic does not rebalance)
    """
    k = None if k is None else whole_number("k", k)
    effort = Effort.of(method, samples, seed, time_limit)
    routes = Routes(read_snapshot(before), read_snapshot(after), aligned=True)
    trips = Trips(demand, routes.labels, routes.networks[0], routes.directed, effort)
    ledger = _Ledger(routes, trips, by, k)
    graphs = routes.difference.before, routes.difference.after
    homes = (snapshot.device for snapshot in routes.snapshots)
    job = Where(device, client, progress).job(
        "impact", "origins", trips.planned, search_work(2 * trips.planned, *graphs), *homes
    )
    with job as (backend, bar):
        if trips.planned:
            comparer = backend.shared(comparer_for, *graphs, np.arange(graphs[0].n))
            groups, listed = ledger.groups_of_targets, ledger.listed

            def work(backend: Backend, part: slice) -> Tally:
                origins = trips.origins[part]
                old, new = (
                    searcher.at(searcher.search(origins, None, trips.backward, wanted=trips.targets), trips.targets)
                    for searcher in (comparer.before, comparer.after)
                )
                old, new = (np.ascontiguousarray(block.T, float) for block in (old, new))
                return tally(origins, trips.targets, trips.block(part), old, new, groups, listed)

            batching = comparer.batching.resized(extra=BLOCK_BYTES * len(trips.targets))
            for _, batch in trips.in_batches(work, backend, batching, effort, bar):
                ledger.add(batch)
    return ledger.result(backend.name)


class _Ledger:
    """Adds up the batches, and turns them into the result."""

    def __init__(self, routes: Routes, trips: Trips, by: Any, k: int | None) -> None:
        self._routes = routes
        self._trips = trips
        self._k = k
        self._owners = routes.networks[0].owners
        self.listed = k and round(k / trips.share)  # a pair may be there from both its ends
        self._by_origin = [np.empty((len(Sums._fields), 0))]
        self._by_target = np.zeros((len(Sums._fields), len(trips.targets)))
        self._changed = [NO_PAIRS]
        self._lost = [NO_PAIRS]
        self._done = 0
        self._names = None
        self._groups = self.groups_of_targets = np.empty(0, np.int64)
        if by is not None:
            self._groups, self._names = _groups_of(routes, by, self._owners[np.append(trips.origins, trips.targets)])
            self.groups_of_targets = self._groups[self._owners[trips.targets]]
            self._by_group = np.zeros((len(self._names), len(self._names), 3))

    def add(self, batch: Tally) -> None:
        origins = self._trips.origins[self._done : self._done + batch.by_origin.shape[1]]
        self._done += len(origins)
        self._by_origin.append(batch.by_origin)
        self._by_target += batch.by_target
        for kept, fresh in ((self._changed, batch.changed), (self._lost, batch.lost)):
            kept[:] = [*kept, fresh] if self.listed is None else [kept[0].first(self.listed, fresh)]
        if self._names is not None:
            seen = self._by_group[:, : batch.by_group.shape[2]]
            np.add.at(seen, self._groups[self._owners[origins]], batch.by_group.transpose(1, 2, 0))

    def result(self, device: str) -> Impact:
        trips = self._trips
        sample = trips.sample(self._done)
        origins = Sums(*np.hstack(self._by_origin))
        total = Sums(*(float(values.sum()) * sample.factor for values in origins))  # type: ignore[arg-type]
        detour = np.abs(origins.delay).sum() / (origins.moved.sum() or 1)
        error = float(sample.error(origins.delay.sum(), (origins.delay**2).sum(), trips.largest * detour))
        changed = self._table(self._changed)
        return Impact(
            table=changed.assign(delay=changed["demand"] * (changed["after"] - changed["before"])),
            total_before=float(total.before),
            total_after=float(total.before + total.delay),
            delay=float(total.delay),
            demand_lost=float(total.lost),
            demand_gained=float(total.gained),
            lost=self._table(self._lost).drop(columns="after"),
            nodes=self._nodes(origins, sample),
            groups=self._between_groups(sample),
            exact=sample.is_whole,
            error=error,
            directed=self._routes.directed,
            device=device,
            _sample=sample,
            _is_uniform=trips.is_uniform,
        )

    def _table(self, batches: list[Pairs]) -> pd.DataFrame:
        pairs = batches[0].first(self.listed, *batches[1:])
        u, v = self._owners[pairs.origins], self._owners[pairs.targets]
        if not self._routes.directed:
            u, v = np.minimum(u, v), np.maximum(u, v)
        elif self._trips.backward:
            u, v = v, u
        rows = np.sort(np.unique(pair_keys(u, v, ordered=True), return_index=True)[1])[: self._k]
        columns = {"demand": pairs.amounts / self._trips.share, "before": pairs.before, "after": pairs.after}
        labels = self._routes.labels
        return pd.DataFrame(
            {"u": labels[u[rows]], "v": labels[v[rows]]} | {name: values[rows] for name, values in columns.items()}
        )

    def _nodes(self, origins: Sums, sample: Sample) -> pd.DataFrame:
        trips = self._trips
        sides = np.zeros((2, len(Sums._fields), len(self._routes.labels)))
        searched = self._owners[trips.origins[: sample.done]]
        sides[0][:, searched] = origins
        sides[1][:, self._owners[trips.targets]] = sample.factor * self._by_target
        shown = searched if not sample.is_whole else np.union1d(searched, self._owners[trips.targets])
        if not self._routes.directed:
            sides[:] = sides[0] if trips.is_uniform else sides.mean(axis=0)
        leaving, arriving = (Sums(*side[:, shown]) for side in (sides[::-1] if trips.backward else sides))
        columns = {"demand": leaving.demand + leaving.lost + leaving.gained, "demand_lost": leaving.lost}
        columns |= {"delay_arriving": arriving.delay, "delay": leaving.delay}
        table = pd.DataFrame({"node": self._routes.labels[shown]} | columns)
        order = ranking(np.abs(leaving.delay), leaving.lost, np.abs(arriving.delay), -shown)
        return table.iloc[order].reset_index(drop=True)

    def _between_groups(self, sample: Sample) -> pd.DataFrame | None:
        if self._names is None:
            return None
        sums = self._by_group.transpose(2, 1, 0) if self._trips.backward else self._by_group.transpose(2, 0, 1)
        if not self._routes.directed:
            sums = np.triu(sums) + np.triu(sums.transpose(0, 2, 1), 1)
        first, second = np.nonzero(sums[0])
        demand, lengths, delays = sample.factor * sums[:, first, second]
        columns = {"demand": demand, "before": lengths / demand, "after": (lengths + delays) / demand, "delay": delays}
        table = pd.DataFrame({"from": self._names[first], "to": self._names[second]} | columns)
        return table.iloc[ranking(np.abs(delays))].reset_index(drop=True)


def _groups_of(routes: Routes, by: Any, used: Array) -> tuple[Array, pd.Index]:
    """For each node, the number of its group, and the groups' names. Only the nodes `used` count."""
    before, after = routes.snapshots
    known = before._meaning.with_node_data(after._meaning.node_data).node_data
    if known is None or by not in known:
        remedy = "node_data= gives them some" if known is None else f"they have {examples(list(known), 12)}"
        raise InputError(f"by={by!r} names no attribute of the nodes; {remedy}")
    used = np.unique(used)
    values = rows_by_label(known[[by]], routes.labels[used])[by]
    if values.hasnans:
        notice(f"{counted(values.isna().sum(), 'node')} without a {brief(by)} form one group")
    groups = np.zeros(len(routes.labels), np.int64)
    groups[used], names = pd.factorize(values, sort=True, use_na_sentinel=False)
    if len(names) > MOST_GROUPS:
        raise InputError(f"by={by!r} makes {len(names):,} groups; the limit is {MOST_GROUPS:,}")
    return groups, pd.Index(names)
