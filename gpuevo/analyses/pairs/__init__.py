"""Which pairs of nodes moved closest together, or furthest apart."""

import dataclasses
import math
import time
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.exact.proof import Proof
from gpuevo.algorithms.networks import Ends
from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import Goal, Settings
from gpuevo.algorithms.search.start import open_driver
from gpuevo.analyses.importance.compute import checked_swaps
from gpuevo.analyses.pairs.methods import METHODS, UNBUDGETED, UNDIRECTED_ONLY
from gpuevo.analyses.pairs.result import PairChanges
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import UNDIRECTED, Message
from gpuevo.base.notices import notice
from gpuevo.base.text import examples
from gpuevo.engine.adjacency import pair_keys
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.door.paths import Routes
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import as_index, find

DEFAULT_K = 100
DEFAULT_BUDGET = 100


@recorded
def converging_pairs(
    before: Any,
    after: Any,
    *,
    k: int | None = None,
    min_change: float | None = None,
    sources: Any = None,
    targets: Any = None,
    time_limit: float | None = None,
    budget: int | None = None,
    method: str | None = None,
    landmarks: int = 10,
    samples: int = 100,
    classifier: Any = None,
    trees: int = 10,
    sampling: str = "random",
    swaps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> PairChanges:
    """The pairs, connected in both snapshots, whose shortest-path distance fell most.

    With direction, a pair is a source u and a target v, and its distance runs along the arcs.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k : int, optional
        How many; 100 unless `min_change` is given.
    min_change : float, optional
        Every pair that changed by at least this much, ties included.
    sources, targets : labels, optional
        Only the pairs from one of `sources` to one of `targets`; either is every node by default. Those that a
        snapshot lacks draw a notice.
    time_limit : float, optional
        After about this many seconds, return what is known: `.exact` is then false, and `.bound` still holds.
    budget : int, optional
        Search at most this many nodes, for twice as many searches. Without one the answer is exact.
    method : str, optional
        "exact", "guided" (the default under a budget) or one of the papers'; see docs/methods.md.
    landmarks, samples : int
        For the methods that place landmarks, and those that sample sources or clusters.
    trees, sampling, swaps
        For the methods that rank by importance, as in `edge_importance`.
    classifier : Classifier or path, optional
        For method="classifier". By default, the model that ships with gpuevo.
    seed : int
        For the random choices. It also decides which of the pairs tied with the last are listed.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    PairChanges

    Raises
    ------
    InputError
        For bad graphs or arguments.
    DeviceError
        If a GPU was demanded and cannot be used.

    Notes
    -----
    With weights, a change below 1e-12 of the old distance counts as none.

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(9)]
    >>> converging_pairs(path, [*path, (0, 9)], k=1).table
       u  v  before  after  change
    0  0  9       9      1       8
    """
    if method is None:
        method = "exact" if budget is None else "guided"
    one_of("method", method, METHODS)
    goal = _goal(method, k, min_change, budget, time_limit)
    settings = Settings(
        whole_number("landmarks", landmarks),
        whole_number("samples", samples),
        classifier,
        whole_number("trees", trees),
        one_of("sampling", sampling, ("random", "metis")) == "metis",
        checked_swaps(swaps),
    )
    snapshots = read_snapshot(before), read_snapshot(after)
    if snapshots[0].directed and method in UNDIRECTED_ONLY:
        raise InputError(Message(f"method {method!r} needs an undirected graph; choose another, or use ", UNDIRECTED))
    if method in UNDIRECTED_ONLY:
        snapshots = door.without_terminals(snapshots[0], f"method {method!r}"), snapshots[1].with_terminals([])
    routes = door.Routes(*snapshots)
    if sources is not None or targets is not None:
        goal = goal._replace(ends=(_chosen("sources", sources, *snapshots), _chosen("targets", targets, *snapshots)))
    with open_driver(routes, _as_searched(goal, routes), settings, seed, Where(device, client, progress)) as driver:
        proof = Proof(driver)
        METHODS[method](driver, proof)
    driver.table.trim()
    return _result(driver, proof, method, routes, goal)


def _as_searched(goal: Goal, routes: Routes) -> Goal:
    if goal.ends is not None:
        goal = goal._replace(ends=routes.networks[0].ends(*goal.ends))
    return goal._replace(k=2 * goal.k) if goal.k and routes.lists_pairs_twice else goal


def _goal(method: str, k: int | None, min_change: float | None, budget: int | None, time_limit: float | None) -> Goal:
    if budget is not None and method == "exact":
        raise InputError("the exact method takes no budget; leave out one of the two")
    if k is None and min_change is None:
        k = DEFAULT_K
    if budget is None and method not in UNBUDGETED:
        budget = DEFAULT_BUDGET
    return Goal(
        k=None if k is None else whole_number("k", k),
        min_change=None if min_change is None else number_between("min_change", min_change),
        budget=None if budget is None else whole_number("budget", budget),
        deadline=math.inf if time_limit is None else time.monotonic() + number_between("time_limit", time_limit),
    )


def _chosen(name: str, labels: Any, before: Snapshot, after: Snapshot) -> Array:
    """A mask over the nodes of `before`."""
    if labels is None:
        return np.ones(len(before.nodes), bool)
    wanted = as_index(labels).unique()
    places = find(before.nodes, wanted)
    known = (places >= 0) & (find(after.nodes, wanted) >= 0)
    if not known.any():
        raise InputError(f"none of the {name} is in both snapshots: {examples(wanted) or 'the list is empty'}")
    if not known.all():
        lacking = wanted[~known]
        notice(f"{len(lacking):,} of the {name} left out, for not being in both snapshots: {examples(lacking)}")
    return np.isin(np.arange(len(before.nodes)), places[known])


def _each_once(u: Array, v: Array, ends: Ends | None) -> tuple[Array, Array, Array]:
    """Of pairs without direction, the first row of each, and their ends with the smaller first if either may be."""
    rows = np.sort(np.unique(pair_keys(u, v), return_index=True)[1])
    swapped = u > v if ends is None else (u > v) & ends[0][v] & ends[1][u]
    return rows, np.where(swapped, v, u), np.where(swapped, u, v)


def _result(driver: Driver, proof: Proof, method: str, routes: Routes, goal: Goal) -> PairChanges:
    best = driver.table.pairs
    u, v = (routes.networks[0].owners[end] for end in driver.ends_of(best))
    rows = np.arange(len(u))
    if routes.lists_pairs_twice:
        rows, u, v = _each_once(u, v, goal.ends)
    rows = rows[np.argsort(pair_keys(u[rows], v[rows], ordered=True))]
    rows = rows[np.argsort(-best.change[rows], kind="stable")]
    order = rows[: goal.k]
    largest_surplus = float(best.change[rows[len(order) :]].max(initial=0))
    best = best.take(order)
    lengths = {"before": best.before, "after": best.after, "change": best.change}
    if not routes.difference.weighted:
        lengths = {name: hops.astype(np.int64) for name, hops in lengths.items()}
    verdict = proof.verdict()
    return PairChanges(
        table=pd.DataFrame({"u": routes.labels[u[order]], "v": routes.labels[v[order]], **lengths}),
        exact=verdict.exact,
        bound=max(verdict.bound, largest_surplus),
        searches=driver.budget.searches,
        searched=routes.labels_of(driver.searched.nodes),
        method=method,
        device=driver.comparison.backend.name,
        _routes=routes,
        _sides=driver.searched.sides,
        _goal=goal,
        _attributes=routes.attributes,
    )


@recorded
def diverging_pairs(
    before: Any,
    after: Any,
    *,
    k: int | None = None,
    min_change: float | None = None,
    sources: Any = None,
    targets: Any = None,
    time_limit: float | None = None,
    budget: int | None = None,
    method: str | None = None,
    landmarks: int = 10,
    samples: int = 100,
    classifier: Any = None,
    trees: int = 10,
    sampling: str = "random",
    swaps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> PairChanges:
    """The pairs, connected in both snapshots, whose shortest-path distance grew most.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k, min_change, sources, targets, time_limit, budget, method, landmarks, samples, classifier, seed
        As in `converging_pairs`.
    trees, sampling, swaps, device, client, progress
        Likewise.

    Returns
    -------
    PairChanges

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(9)]
    >>> diverging_pairs([*path, (0, 9)], path, k=1).table
       u  v  before  after  change
    0  0  9       1      9       8
    """
    found = converging_pairs(
        after, before, k=k, min_change=min_change, sources=sources, targets=targets, time_limit=time_limit,
        budget=budget, method=method, landmarks=landmarks, samples=samples, classifier=classifier, trees=trees,
        sampling=sampling, swaps=swaps, seed=seed, device=device, client=client, progress=progress,
    )  # fmt: skip
    table = found.table.rename(columns={"before": "after", "after": "before"})[found.table.columns]
    return dataclasses.replace(found, table=table, _diverging=True)
