"""What a change cost those who travel: in all, pair by pair, node by node, and between groups."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import FIXED, Demand, amount_in_words, ranking
from gpuevo.algorithms.demand.sampling import Effort, Sample
from gpuevo.algorithms.distances import search_work
from gpuevo.analyses.impact.compute import Estimate, Question, estimate
from gpuevo.analyses.impact.tallies import Pairs, Sums
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError, notice, whole_number
from gpuevo.base.text import brief, counted, examples
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import Routes
from gpuevo.graph.results import Result, recorded
from gpuevo.io import read_snapshot
from gpuevo.rows.meaning import rows_by_label

MOST_GROUPS = 2000  # whose pairs take some 100 MB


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
        interval around `delay`, and the pairs and nodes are those of the origins that were searched. An `error` of 0
        means that every changed pair was found all the same, so the delay and the tables of pairs are exact.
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
    _changes_are_exact: bool
    _is_uniform: bool

    def _headline(self) -> str:
        size = amount_in_words(abs(self.delay)) + (f" ± {amount_in_words(self.error)}" if self.error else "")
        share = f" ({abs(self.delay) / self.total_before:.2%})" if self.total_before else ""
        parts = ["no delay in all"]
        if self.delay or self.error:
            parts = [f"a {'saving' if self.delay < 0 else 'delay'} of {size}{share}"]
        if self._is_uniform:
            parts[0] += " over all pairs alike"
        for verb, demand in (("lost", self.demand_lost), ("gained", self.demand_gained)):
            if demand:
                parts.append(f"a demand of {amount_in_words(demand)} {verb} its path")
        if self.exact:
            parts.append("exact")
        elif self._changes_are_exact:
            parts.append(f"exact but for the totals, which are {self._sample.in_words()}")
        else:
            parts.append(self._sample.in_words())
        return ", ".join(parts)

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
        The size of that sample. Up to as many nodes again, on either side, are searched because the change hits them.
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
    network = routes.networks[0]
    trips = Demand.read(demand, routes.labels, network, routes.directed)
    groups = names = None
    if by is not None:
        groups, names = _groups_of(routes, by, network.owners[np.append(trips.origins, trips.targets)])
        groups = groups[network.owners]
    question = Question(routes.difference, trips, network.owners, groups, k)
    graphs = routes.difference.before, routes.difference.after
    work = search_work(2 * len(effort.origins_to_search(trips, graphs[0].arcs)), *graphs)
    homes = (snapshot.device for snapshot in routes.snapshots)
    with Where(device, client, progress).job("impact", "searches", None, work, *homes) as (backend, bar):
        found = estimate(question, effort, backend, bar)
    totals = found.totals
    total = Sums(*totals.by_target.sum(axis=1))
    changed = _pair_table(totals.changed, trips, routes)
    return Impact(
        table=changed.assign(delay=changed["demand"] * (changed["after"] - changed["before"])),
        total_before=float(total.before),
        total_after=float(total.before + total.delay),
        delay=float(total.delay),
        demand_lost=float(total.lost),
        demand_gained=float(total.gained),
        lost=_pair_table(totals.lost, trips, routes).drop(columns="after"),
        nodes=_node_table(found, trips, routes),
        groups=None if names is None else _group_table(totals.by_group, names, trips, routes),
        exact=found.sample.is_whole,
        error=found.error,
        directed=routes.directed,
        device=backend.name,
        _sample=found.sample._replace(origins=len(trips.origins)),
        _changes_are_exact=found.changes_are_exact,
        _is_uniform=trips.is_uniform,
    )


def _pair_table(batches: list[Pairs], demand: Demand, routes: Routes) -> pd.DataFrame:
    pairs = Pairs.joined(batches)
    batches.clear()  # ten million pairs should not be in memory three times
    pairs = pairs.first(len(pairs.origins))
    owners = routes.networks[0].owners
    u, v = owners[pairs.origins], owners[pairs.targets]
    if not routes.directed:
        u, v = np.minimum(u, v), np.maximum(u, v)
    elif demand.backward:
        u, v = v, u
    amounts = 2 * pairs.amounts if demand.is_symmetric else pairs.amounts
    ends = {"u": routes.labels[u], "v": routes.labels[v]}
    return pd.DataFrame(ends | {"demand": amounts, "before": pairs.before, "after": pairs.after}, copy=False)


def _node_table(found: Estimate, demand: Demand, routes: Routes) -> pd.DataFrame:
    owners = routes.networks[0].owners
    leaving, arriving = np.zeros((2, len(Sums._fields), len(routes.labels)))
    leaving[:, owners[demand.origins]] = found.totals.by_origin[:, demand.origins]
    arriving[:, owners[demand.targets]] = found.totals.by_target[:, demand.targets]
    if not routes.directed:
        leaving = arriving = leaving if demand.is_uniform else (leaving + arriving) / 2
    elif demand.backward:
        leaving, arriving = arriving, leaving
    shown = owners[found.totals.searched]
    if found.sample.is_whole:
        shown = np.union1d(shown, owners[demand.targets])
    own, incoming = Sums(*leaving[:, shown]), Sums(*arriving[:, shown])
    columns = {"node": routes.labels[shown], "demand": own.demand + own.lost + own.gained, "demand_lost": own.lost}
    table = pd.DataFrame(columns | {"delay_arriving": incoming.delay, "delay": own.delay})
    return table.iloc[ranking(np.abs(own.delay), own.lost, np.abs(incoming.delay), -shown)].reset_index(drop=True)


def _group_table(sums: Array, names: pd.Index, demand: Demand, routes: Routes) -> pd.DataFrame:
    if demand.backward:
        sums = sums.transpose(0, 2, 1)
    if not routes.directed:
        sums = np.triu(sums) + np.triu(sums.transpose(0, 2, 1), 1)
    first, second = np.nonzero(sums[0])
    amounts, lengths, delays = sums[:, first, second]
    columns = {"demand": amounts, "before": lengths / amounts, "after": (lengths + delays) / amounts, "delay": delays}
    table = pd.DataFrame({"from": names[first], "to": names[second]} | columns)
    return table.iloc[ranking(np.abs(delays))].reset_index(drop=True)


def _groups_of(routes: Routes, by: Any, used: Array) -> tuple[Array, pd.Index]:
    """For each node, the number of its group, and the groups' names. Only the nodes `used` count."""
    if not isinstance(by, Hashable):
        raise InputError(f"by={by!r} must name one attribute of the nodes; to group by several, combine them into one")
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
