"""A demand on a network, and what all the analyses that weigh pairs by it share."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array, mask_of, ranges, ranks_from_the_top
from gpuevo.base.errors import InputError
from gpuevo.engine.contracts.impact import DemandRows

UNIT = "demand × length"  # of a delay or a saving
SUM_ROUNDING = 1e-12  # the share by which two sums of the same numbers may differ


class Listed(NamedTuple):
    """An amount for each of some pairs of nodes."""

    origins: Array
    targets: Array
    amounts: Array


class Demand:
    """How much each of its `origins` sends to each of its `targets`, which both ascend.

    Every origin sends `even` to every target, and on top of that the amounts that are listed for it. If it is
    `backward`, searches run against the arcs: its origins are where the trips end, and its targets where they start.
    """

    def __init__(self, n: int, listed: Listed, even: float = 0.0, backward: bool = False) -> None:
        self.even = even
        self.backward = backward
        self.origins = np.unique(listed.origins)
        self.targets = np.unique(listed.targets)
        order = np.argsort(listed.origins, kind="stable")
        self._listed = Listed(*(column[order] for column in listed))
        self._starts = np.searchsorted(self._listed.origins, np.arange(n + 1))
        self._base = even * mask_of(self.targets, n)

    @classmethod
    def between_all(cls, network: Network, directed: bool, count: int | None = None) -> "Demand":
        """Every pair of the first `count` nodes counts once. Without direction, each of its ends sends half of that."""
        even = 1.0 if directed else 0.5
        nodes = np.arange(network.n)[:count]
        nothing_to_itself = Listed(nodes, network.entrances[nodes], np.full(len(nodes), -even))
        return cls(network.graph.n, nothing_to_itself, even)

    def turned(self) -> "Demand":
        """The same trips, to be searched from their other ends."""
        origins, targets, amounts = self._listed
        return Demand(len(self._base), Listed(targets, origins, amounts), self.even, not self.backward)

    @property
    def is_uniform(self) -> bool:
        return self.even > 0

    @property
    def is_symmetric(self) -> bool:
        """Whether every trip is also made the other way, so that each pair is there twice."""
        return 0 < self.even < 1

    @cached_property
    def sent(self) -> Array:
        """By each of `origins`."""
        listed = np.bincount(self._listed.origins, self._listed.amounts, len(self._base))
        return np.asarray(listed[self.origins] + self.even * len(self.targets))

    @property
    def most_sent(self) -> float:
        return float(self.sent.max(initial=0))

    @property
    def largest_amount(self) -> float:
        return self.even + float(self._listed.amounts.max(initial=0))

    def rows(self, origins: Array) -> DemandRows:
        counts = self._starts[origins + 1] - self._starts[origins]
        entries = ranges(self._starts[origins], counts)
        targets = self._listed.targets[entries].astype(np.int32)
        starts = np.append(0, np.cumsum(counts))
        return DemandRows(origins.astype(np.int32), self._base, starts, targets, self._listed.amounts[entries])

    def block(self, origins: Array) -> Array:
        """(origins, targets): the amounts."""
        rows = self.rows(origins)
        block = np.full((len(origins), len(self.targets)), self.even)
        own_row = np.repeat(np.arange(len(origins)), np.diff(rows.starts))
        block[own_row, np.searchsorted(self.targets, rows.nodes)] += rows.amounts
        return block


def ranking(*columns: Array) -> Array:
    """The rows by the first column, the largest first, and then by the next. Sums that only round apart are equal."""
    return np.asarray(np.lexsort([ranks_from_the_top(column, SUM_ROUNDING) for column in reversed(columns)]))


def refuse_infinite_sums(*sums: Any) -> None:
    if not all(np.isfinite(values).all() for values in sums):
        raise InputError("demand times length adds up to more than a float can hold; scale the demand down")


def rebalancing_caveat(has_capacities: bool) -> str:
    caveat = "traffic does not rebalance"
    if has_capacities:
        return f"{caveat}, but the links have capacities, so congestion can change the ranking and the figures"
    return caveat


def amount_in_words(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
