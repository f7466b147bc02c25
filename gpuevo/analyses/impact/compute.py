"""An impact in numbers: its sums by node and by group, and the pairs that changed most.

If not all origins can be searched, those that carry much of the delay are, and so are the targets that do. Only the
pairs that have neither as an end are estimated, from a sample of the other origins.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.demand import Demand, refuse_infinite_sums
from gpuevo.algorithms.demand.sampling import UNSEEN, Effort, Sample, in_batches
from gpuevo.algorithms.search.top_pairs import MAX_PAIRS
from gpuevo.analyses.impact.cover import Cover, find_cover
from gpuevo.analyses.impact.tallies import Searches, Sums, Tally, TripPairs, tally
from gpuevo.base.arrays import Array, largest
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.interface import Backend

NO_TURN = np.iinfo(np.int64).max
HEAVY = 4  # times the mean, from which on an origin is searched instead of being left to the sample
LARGEST_BUDGET = 0.25  # of the origins, that the search for heavy ones may take on either side
NO_NODES = np.empty(0, np.int64)


class Question(NamedTuple):
    """What is to be added up. For each node of the searched graphs, `owners` has the snapshots' own node."""

    difference: Difference
    demand: Demand
    owners: Array
    groups: Array | None  # of each node of the searched graphs, numbered from 0
    k: int | None  # how many pairs to list


class Totals:
    """Of the searches from some origins."""

    def __init__(self, question: Question) -> None:
        self._groups = question.groups
        self._k = question.k
        self.searched = NO_NODES
        self.by_origin, self.by_target = np.zeros((2, len(Sums._fields), len(question.owners)))
        count = 0 if question.groups is None else int(question.groups.max(initial=-1)) + 1
        self.by_group = np.zeros((3, count, count))  # the first three `Sums`, by the groups of origin and target
        self.changed: list[TripPairs] = []
        self.lost: list[TripPairs] = []

    def add(self, origins: Array, targets: Array, batch: Tally) -> None:
        self.searched = np.append(self.searched, origins)
        self.by_origin[:, origins] = batch.by_origin
        self.by_target[:, targets] += batch.by_target
        if self._groups is not None:
            seen = self.by_group[:, :, : batch.by_group.shape[2]]
            np.add.at(seen.transpose(1, 0, 2), self._groups[origins], batch.by_group.transpose(1, 0, 2))
        self._list(batch.changed, batch.lost)

    def include(self, other: "Totals", factor: float = 1.0, turned: bool = False) -> None:
        """With `turned`, the other one searched from the targets. `factor` scales all but the sums by origin."""
        if turned:
            self.by_origin += other.by_target
            self.by_target += other.by_origin
            self.by_group += other.by_group.transpose(0, 2, 1)
        else:
            self.searched = np.append(self.searched, other.searched)
            self.by_origin += other.by_origin
            self.by_target += factor * other.by_target
            self.by_group += factor * other.by_group
        for changed, lost in zip(other.changed, other.lost, strict=True):
            self._list(changed.turned() if turned else changed, lost.turned() if turned else lost)

    def _list(self, changed: TripPairs, lost: TripPairs) -> None:
        for kept, fresh in ((self.changed, changed), (self.lost, lost)):
            kept.append(fresh)
            if self._k is not None and self._k <= MAX_PAIRS:
                kept[:] = [TripPairs.joined(kept).first(self._k)]
            elif sum(len(pairs.origins) for pairs in kept) > MAX_PAIRS:
                raise InputError(f"more than {MAX_PAIRS:,} pairs changed, which is too many for a table; lower k")


@dataclass(frozen=True)
class Estimate:
    """`totals.by_origin` is complete for the origins that were searched. Its other sums are estimates for all."""

    totals: Totals
    sample: Sample  # of the origins that are not heavy
    error: float  # half the width of a 95% interval around the delay
    changes_are_exact: bool  # whether the sample serves only for the pairs that did not change


class _PairTallier:
    """Tallies pairs, each only in the first search that has it."""

    def __init__(self, question: Question, backend: Backend, bar: Progress) -> None:
        self.question = question
        self.searches = Searches(backend, question.difference.before, question.difference.after)
        self._backend = backend
        self._bar = bar
        # For the searches along the arcs and against them: when each of the snapshots' nodes has its turn.
        self._turns = np.full((2, len(question.owners)), NO_TURN)
        self._turns_taken = 0

    def totals(self, demand: Demand, origins: Array, deadline: float = math.inf) -> Totals:
        _, _, owners, groups, k = self.question
        own, opposite = self._turns[::-1] if demand.backward else self._turns
        own[owners[origins]] = self._turns_taken + np.arange(len(origins))
        self._turns_taken += len(origins)
        is_new = opposite[owners[demand.targets]] == NO_TURN
        groups_of_targets = NO_NODES if groups is None else groups[demand.targets]
        searches = self.searches

        def listed(pairs: TripPairs) -> TripPairs:
            if demand.is_symmetric:  # a pair is listed only from the end that comes first
                turn_of_mirror = np.minimum(own[owners[pairs.targets]], opposite[owners[pairs.origins]])
                pairs = pairs.take(own[owners[pairs.origins]] < turn_of_mirror)
            return pairs if k is None else pairs.first(k)

        def work(backend: Backend, batch: Array) -> Tally:
            amounts = demand.block(batch)
            amounts[:, ~is_new] = 0
            old, new = searches.distances(batch, demand.targets, demand.backward)
            found = tally(batch, demand.targets, amounts, old, new, groups_of_targets)
            return found._replace(changed=listed(found.changed), lost=listed(found.lost))

        totals = Totals(self.question)
        batching = searches.batching(len(demand.targets))
        for batch, found in in_batches(work, origins, self._backend, batching, self._bar, deadline):
            refuse_infinite_sums(found.by_origin, found.by_target)
            totals.add(batch, demand.targets, found)
        return totals


class _Heavy(NamedTuple):
    """The origins and the targets that are not left to the sample."""

    origins: Array
    targets: Array
    cover_all_changes: bool
    largest_other_delay: float  # of an origin, as far as a trial shows
    largest_unseen_demand: float  # of one origin, that the trial may have missed


def estimate(question: Question, effort: Effort, backend: Backend, bar: Progress) -> Estimate:
    demand = question.demand
    planned = len(effort.origins_to_search(demand, question.difference.before.arcs))
    searcher = _PairTallier(question, backend, bar)
    heavy = _Heavy(NO_NODES, NO_NODES, False, 0.0, demand.most_sent)
    if planned < len(demand.origins) or effort.deadline < math.inf:
        heavy = _find_heavy(question, searcher.searches, effort, backend, bar)
    others = effort.shuffled(np.setdiff1d(demand.origins, heavy.origins))
    bar.total = bar.done + len(heavy.origins) + len(heavy.targets) + len(others[:planned])

    totals = searcher.totals(demand, heavy.origins)
    if len(heavy.targets):
        totals.include(searcher.totals(demand.turned(), heavy.targets), turned=True)
    sampled = searcher.totals(demand, others[:planned], effort.deadline)
    sample = Sample(len(sampled.searched), len(others), is_symmetric=False)
    totals.include(sampled, sample.factor)
    refuse_infinite_sums(totals.by_target.sum(axis=1))
    if sample.is_whole or heavy.cover_all_changes:
        return Estimate(totals, sample, 0.0, True)
    delays = Sums(*sampled.by_origin).delay
    most = max(heavy.largest_other_delay, heavy.largest_unseen_demand * _usual_detour(question, totals))
    return Estimate(totals, sample, float(sample.error(delays.sum(), (delays**2).sum(), most)), False)


def _find_heavy(question: Question, searches: Searches, effort: Effort, backend: Backend, bar: Progress) -> _Heavy:
    """A cover of the changed pairs. If that grows too large, a trial from some targets shows who else is hit hard."""
    demand = question.demand
    budget = min(effort.samples, math.ceil(LARGEST_BUDGET * len(demand.origins)))
    cover = find_cover(question.difference, searches, budget, effort, backend, bar)
    origins, targets = _as_searched(cover, demand)
    if cover.is_complete or effort.late:
        return _Heavy(origins, targets, cover.is_complete, 0.0, demand.most_sent)

    # The trial has a seed of its own, since the sample must not depend on it.
    others = effort._replace(seed=effort.seed + 1).shuffled(np.setdiff1d(demand.targets, targets))
    bar.total = (bar.total or 0) + len(others[:budget])
    trial = _PairTallier(question._replace(groups=None, k=1), backend, bar)
    tried = trial.totals(demand.turned(), others[:budget], effort.deadline)
    factor = Sample(len(tried.searched), len(others), is_symmetric=False).factor
    sizes = Sums(*(factor * np.abs(tried.by_target[:, demand.origins])))
    is_heavy = np.isin(demand.origins, origins)
    for size in (sizes.delay, sizes.lost + sizes.gained, demand.sent):
        left = np.where(is_heavy, 0, size)
        heaviest = largest(left, budget)
        is_heavy[heaviest[left[heaviest] > HEAVY * size.mean()]] = True
    most_sent = float(demand.sent[~is_heavy].max(initial=0))
    unseen = min(most_sent, UNSEEN * factor * demand.largest_amount)
    return _Heavy(demand.origins[is_heavy], targets, False, float(sizes.delay[~is_heavy].max(initial=0)), unseen)


def _as_searched(cover: Cover, demand: Demand) -> tuple[Array, Array]:
    """Those of its nodes that are origins of the demand, and those that are targets."""
    origins, targets = (cover.targets, cover.sources) if demand.backward else (cover.sources, cover.targets)
    return np.intersect1d(origins, demand.origins), np.intersect1d(targets, demand.targets)


def _usual_detour(question: Question, totals: Totals) -> float:
    """The mean change of the pairs that were seen to change. If there are none, a mean distance stands in for it."""
    sums = Sums(*totals.by_target)
    if sums.moved.any():
        return float(np.abs(sums.delay).sum() / sums.moved.sum())
    if sums.demand.any():
        return float(sums.before.sum() / sums.demand.sum())
    return float(question.difference.before.arc_weights().max(initial=1))
