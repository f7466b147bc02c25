"""A demand on a network, in the batches that its origins are searched in, and what a sample of those can claim."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends.impact import Wishes
from gpuevo.backends.interface import Backend, Batching
from gpuevo.errors import InputError, Message, notice, number_between, one_of, whole_number
from gpuevo.graph.adjacency import pair_keys
from gpuevo.graph.labels import as_index, find
from gpuevo.io.demand import read_demand
from gpuevo.paths.routes import Network
from gpuevo.progress import Progress
from gpuevo.text import counted, examples

T = TypeVar("T")
MOST_EXACT_WORK = 4e9  # origins times arcs, which take a minute or two. Beyond that, "auto" samples all pairs
FIXED = "traffic does not rebalance"
UNSEEN = 3.0  # origins of one kind that a sample can be expected to hold, and still miss one time in twenty


class Effort(NamedTuple):
    """How many origins may be searched, and until when."""

    method: str
    samples: int
    seed: int
    deadline: float

    @classmethod
    def of(cls, method: str, samples: int, seed: int, time_limit: float | None) -> "Effort":
        deadline = math.inf if time_limit is None else time.monotonic() + number_between("time_limit", time_limit)
        method = one_of("method", method, ("auto", "exact", "sampled"))
        return cls(method, whole_number("samples", samples, 2), whole_number("seed", seed, 0), deadline)

    @property
    def late(self) -> bool:
        return time.monotonic() > self.deadline


class Trips:
    """The demand between the nodes of `network.graph`. Its `origins` are in a random order, so the first are a sample.

    Where fewer nodes receive than send, the searches run `backward`, and origins and `targets` swap their parts.
    """

    def __init__(self, demand: Any, labels: pd.Index, network: Network, directed: bool, effort: Effort) -> None:
        self.is_uniform = demand is None
        self.backward = False
        self._base = np.zeros(network.graph.n)
        # Without direction or demand, both ends of a pair send half of it.
        self.share = 0.5 if self.is_uniform and not directed else 1.0
        if self.is_uniform:
            self._base[network.entrances] = self.share
            starts, ends = np.arange(network.n), network.entrances
            amounts = np.full(network.n, -self.share)  # nothing is sent to the node itself
        else:
            starts, ends, amounts = _pairs(demand, labels, directed)
            ends = network.entrances[ends]
            self.backward = len(np.unique(ends)) < len(np.unique(starts)) // 2
            if self.backward:
                starts, ends = ends, starts
        self.origins = np.random.default_rng(effort.seed).permutation(np.unique(starts))
        self.targets = np.unique(ends)
        self._hold_by_origin(starts, ends, amounts)
        to_everyone = self._base.sum()
        sent = to_everyone + np.bincount(self._rows, self._amounts)
        self.total = float(amounts.sum() + len(self.origins) * to_everyone)
        self.largest = float(sent.max(initial=0))  # that one origin sends
        self.planned = self._origins_to_search(effort, network.graph.arcs)

    def _hold_by_origin(self, starts: Array, ends: Array, amounts: Array) -> None:
        """In the order of `origins`. These amounts come on top of `_base`, which every origin sends to each node."""
        places = np.zeros(len(self._base), np.int64)
        places[self.origins] = np.arange(len(self.origins))
        order = np.argsort(places[starts], kind="stable")
        self._rows = places[starts][order]
        self._ends = ends[order].astype(np.int32)
        self._amounts = amounts[order]

    def _origins_to_search(self, effort: Effort, arcs: int) -> int:
        is_long = self.is_uniform and len(self.origins) * arcs > MOST_EXACT_WORK
        if effort.method == "sampled" or (effort.method == "auto" and is_long):
            return min(effort.samples, len(self.origins))
        return len(self.origins)

    def sample(self, done: int) -> "Sample":
        return Sample(done, len(self.origins), self.share < 1)

    def wishes(self, part: slice) -> Wishes:
        starts = np.searchsorted(self._rows, np.arange(part.start, part.stop + 1))
        entries = slice(starts[0], starts[-1])
        origins = self.origins[part].astype(np.int32)
        return Wishes(origins, self._base, starts - starts[0], self._ends[entries], self._amounts[entries])

    def block(self, part: slice) -> Array:
        """(origins, targets): the amounts."""
        _, base, starts, ends, amounts = self.wishes(part)
        block = np.tile(base[self.targets], (len(starts) - 1, 1))
        block[np.repeat(np.arange(len(block)), np.diff(starts)), np.searchsorted(self.targets, ends)] += amounts
        return block

    def in_batches(
        self, work: Callable[[Backend, slice], T], backend: Backend, batching: Batching, effort: Effort, bar: Progress
    ) -> Iterator[tuple[int, T]]:
        """How many origins are done, and each batch's result, until the time is up. There is at least one batch."""

        def counted_work(backend: Backend, part: slice) -> tuple[slice, T]:
            return part, work(backend, part)

        for part, result in backend.map(counted_work, self.planned, batching):
            bar.advance(part.stop - part.start)
            yield part.stop, result
            if effort.late and part.stop > 1:
                return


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


class Sample(NamedTuple):
    """How many of the origins were searched."""

    done: int
    origins: int
    is_symmetric: bool  # whether every trip is also made the other way

    @property
    def is_whole(self) -> bool:
        return self.done == self.origins

    @property
    def factor(self) -> float:
        """From a sum over the sample to an estimate for all."""
        return self.origins / self.done if self.done else 1.0

    def error(self, sums: Any, squares: Any, most: Any) -> Any:
        """Half the width of a 95% interval around `sums` times `factor`, given the sums of each origin's squares.

        The spread within the sample says nothing of rare origins that are hit far harder than the rest, such as those
        right behind a bridge. So a few are allowed for, each at the `most` that one can add. If trips are symmetric,
        the rare origins can hide no more than the common ones show.
        """
        from scipy.special import stdtrit

        if self.is_whole:
            return 0.0 * sums
        variance = np.maximum(squares - sums * sums / self.done, 0) / (self.done - 1)
        spread = stdtrit(self.done - 1, 0.975) * np.sqrt(variance * self.origins * (self.factor - 1))
        unseen = UNSEEN * (self.factor - 1) * most
        shown = np.where(sums != 0, np.abs(sums) * self.factor, np.inf)
        return spread + (np.minimum(unseen, shown) if self.is_symmetric else unseen)

    def in_words(self) -> str:
        return "exact" if self.is_whole else f"estimated from {self.done:,} of {self.origins:,} origins"


def ranking(*columns: Array) -> Array:
    """The rows by the first column, the largest first, and then by the next. Sums that only round apart are equal."""
    keys = [np.round(column / (np.abs(column).max(initial=0) or 1), 12) for column in columns]
    return np.asarray(np.lexsort([-key for key in reversed(keys)]))


def amount_in_words(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
