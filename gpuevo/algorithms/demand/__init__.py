"""A demand on a network, and what all the analyses that weigh pairs by it share."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array, mask_of, ranges, ranks_from_the_top
from gpuevo.base.errors import InputError, Message, notice
from gpuevo.base.text import counted, examples
from gpuevo.engine.adjacency import pair_keys
from gpuevo.engine.contracts.impact import DemandRows
from gpuevo.io.demand import read_demand
from gpuevo.rows.labels import as_index, find

FIXED = "traffic does not rebalance"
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
    def between_all(cls, network: Network, directed: bool) -> "Demand":
        """Every pair of distinct nodes counts once. Without direction, each of its ends sends half of that."""
        even = 1.0 if directed else 0.5
        nothing_to_itself = Listed(np.arange(network.n), network.entrances, np.full(network.n, -even))
        return cls(network.graph.n, nothing_to_itself, even)

    @classmethod
    def read(cls, data: Any, labels: pd.Index, network: Network, directed: bool) -> "Demand":
        """From the argument as users give it. It is turned round if that halves the searches."""
        if data is None:
            return cls.between_all(network, directed)
        starts, ends, amounts = _pairs(data, labels, directed)
        demand = cls(network.graph.n, Listed(starts, network.entrances[ends], amounts))
        return demand.turned() if len(demand.targets) < len(demand.origins) // 2 else demand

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


def _pairs(demand: Any, labels: pd.Index, directed: bool) -> tuple[Array, Array, Array]:
    """The ends and the amounts of those between known nodes. Without direction, a pair's two amounts add up."""
    table = read_demand(demand)
    u, v = (find(labels, as_index(table[end])) for end in "uv")
    amounts = table["demand"].to_numpy()
    known = (u >= 0) & (v >= 0)
    if not known.all():
        strangers = as_index(pd.concat([table["u"][u < 0], table["v"][v < 0]])).unique()
        lacking = f"{counted(len(strangers), 'node')} that the graph lacks ({examples(strangers)})"
        if not known.any():
            raise InputError(f"all the demand is from or to {lacking}; its nodes are such as {examples(labels, 2)}")
        size = f"a demand of {amounts[~known].sum():,.10g}"
        notice(
            Message(
                f"{size}, in {counted((~known).sum(), 'pair')}, is from or to {lacking}, and was left out",
                f"{size} has unknown nodes",
            )
        )
    u, v = u[known], v[known]
    if not directed:  # the end with more partners becomes the origin, so that there are few of those
        partners = np.bincount(np.append(u, v), minlength=len(labels)) * len(labels) - np.arange(len(labels))
        stays = partners[u] > partners[v]
        u, v = np.where(stays, u, v), np.where(stays, v, u)
    pairs, rows = np.unique(pair_keys(u, v, ordered=True), return_inverse=True)
    return pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(rows, amounts[known]).astype(float)


def ranking(*columns: Array) -> Array:
    """The rows by the first column, the largest first, and then by the next. Sums that only round apart are equal."""
    return np.asarray(np.lexsort([ranks_from_the_top(column, SUM_ROUNDING) for column in reversed(columns)]))


def refuse_overflow(*sums: Any) -> None:
    if not all(np.isfinite(values).all() for values in sums):
        raise InputError("demand times length adds up to more than a float can hold; scale the demand down")


def amount_in_words(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
