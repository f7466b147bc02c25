"""Which origins of a demand are searched, and what a sample of them can claim."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpuevo.algorithms.demand import Demand
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.progress import Progress
from gpuevo.engine.interface import Backend, Batching

T = TypeVar("T")
MOST_EXACT_WORK = 4e9  # origins times arcs, which take a minute or two. Beyond that, "auto" samples all pairs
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

    def shuffled(self, nodes: Array) -> Array:
        """So that the first ones are a sample if the time runs out."""
        return np.random.default_rng(self.seed).permutation(nodes)

    def origins_to_search(self, demand: Demand, arcs: int) -> Array:
        origins = self.shuffled(demand.origins)
        is_long = demand.is_uniform and len(origins) * arcs > MOST_EXACT_WORK
        if self.method == "sampled" or (self.method == "auto" and is_long):
            return origins[: self.samples]
        return origins


def in_batches(
    work: Callable[[Backend, Array], T], origins: Array, backend: Backend, batching: Batching, bar: Progress,
    deadline: float = math.inf,
) -> Iterator[tuple[Array, T]]:  # fmt: skip
    """Each batch of origins with its result, until the time is up. At least two origins are done, to show a spread."""

    def with_its_part(backend: Backend, part: slice) -> tuple[slice, T]:
        with np.errstate(over="ignore", invalid="ignore"):  # the totals are checked
            return part, work(backend, origins[part])

    for part, result in backend.map(with_its_part, len(origins), batching):
        bar.advance(part.stop - part.start)
        yield origins[part], result
        if time.monotonic() > deadline and part.stop > 1:
            return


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
