"""The best pairs that a search has found so far."""

import math
from typing import Protocol

import numpy as np

from gpuevo.algorithms.search.goal import Goal
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.engine.contracts.paths import EVERY_KEY, Cutoff, Pairs

MAX_PAIRS = 10_000_000  # about a gigabyte, once they have labels
# Sifting a table costs its length. So one of this many rows may grow by this share before it is sifted again.
LONG_TABLE, SURPLUS = 1 << 16, 0.125
ROUNDING_ROOM = 1e-6  # the share by which a weighted change must stay below the cutoff to be sure not to reach it


class Threshold(Protocol):
    """The size from which a change matters. A proof rests on one that never falls."""

    @property
    def harmless(self) -> float:
        """A change that is too small to matter, with room for rounding."""

    def matters(self, changes: Array) -> Array:
        """Whether a pair that changed by this much must not be missed."""


class TopPairs:
    """Keeps the goal's best pairs, and the cutoff that a further pair must pass to join them. It is a `Threshold`."""

    def __init__(self, goal: Goal, tolerance: float) -> None:
        """`tolerance` is the share of a distance that counts as rounding, and 0 for whole hops."""
        self.k = min(goal.k or MAX_PAIRS + 1, MAX_PAIRS + 1)
        self._whole_hops = not tolerance
        self._pairs = Pairs.none()
        self._cutoff = Cutoff(0.0)
        if goal.min_change is not None:
            least = float(math.ceil(goal.min_change)) if self._whole_hops else goal.min_change
            self._cutoff = Cutoff.at_least(least, tolerance)

    @property
    def pairs(self) -> Pairs:
        """They are in no order, and a long table may hold a surplus until `trim`."""
        return self._pairs

    @property
    def cutoff(self) -> Cutoff:
        return self._cutoff

    def matters(self, changes: Array) -> Array:
        if self._cutoff.key == EVERY_KEY:
            return np.asarray(changes >= self._cutoff.change)
        return np.asarray(changes > self._cutoff.change)

    @property
    def harmless(self) -> float:
        if self._cutoff.key != EVERY_KEY:
            return self._cutoff.change
        return self._cutoff.change - 1 if self._whole_hops else self._cutoff.change * (1 - ROUNDING_ROOM)

    def add(self, fresh: list[Pairs]) -> None:
        held = len(self._pairs.node)
        count = sum(len(pairs.node) for pairs in fresh)
        if not count:
            return
        if LONG_TABLE <= self.k <= held and held + count < (1 + SURPLUS) * self.k:
            self._pairs = Pairs(*map(np.concatenate, zip(self._pairs, *fresh, strict=True)))
        else:
            self.trim(*fresh)

    def trim(self, *fresh: Pairs) -> None:
        """Keep only the best k of the pairs held and the `fresh` ones, and tighten the cutoff to the last of them."""
        self._pairs = self._pairs.best(self.k, *fresh)
        if len(self._pairs.node) > MAX_PAIRS:
            raise InputError(f"more than {MAX_PAIRS:,} pairs qualify; raise min_change or lower k")
        self._cutoff = self._cutoff.tightened(self._pairs, self.k)

    def give_up_below(self, change: float) -> None:
        """From now on, collect only larger changes, even while the table has room."""
        self._cutoff = max(self._cutoff, Cutoff(change))
