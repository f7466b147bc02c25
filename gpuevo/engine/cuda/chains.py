"""`contracts.chains` on a GPU."""

from typing import Any

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.contracts.chains import NEVER, WORDS, ArcsInTime, Seeds, Timing, bit_batching, value_batching
from gpuevo.engine.cuda import CudaBackend
from gpuevo.engine.cuda.sources import BLOCK, WARP
from gpuevo.engine.host.events.rounds import rounds_of

LARGE_ROUND = 512  # arcs. A block would take 16 turns over so many, which is longer than two launches take
OFFERING, TAKING, SMALL_ROUNDS = range(3)  # what a launch does


class _EventRounds:
    """The arcs on the card, in rounds whose events do not depend on each other."""

    def __init__(self, backend: CudaBackend, schedule: ArcsInTime) -> None:
        self._backend = backend
        steps = np.repeat(np.arange(len(schedule.steps) - 1, dtype=np.int32), np.diff(schedule.steps))
        rounds = rounds_of(*schedule)[steps]
        self._order = np.argsort(rounds, kind="stable")
        self._starts = np.append(0, np.cumsum(np.bincount(rounds)))
        self._starts_on_card = backend.xp.asarray(self._starts)
        self._ends = {"tails": self.arranged(schedule.tails), "heads": self.arranged(schedule.heads)}
        self.steps = self.arranged(steps)

    def arranged(self, by_arc: Array) -> AnyArray:
        return self._backend.xp.asarray(by_arc[self._order])

    def follow(self, kernel: str, halves: tuple[int, ...], columns: int, **state: Any) -> None:
        """Each of a large round's `halves` is a launch, and so are all the small rounds between two large ones."""

        def launch(first: int, last: int, half: int, threads: int) -> None:
            if first < last:
                rounds = {"rounds": self._starts_on_card[first : last + 1], "round_count": last - first}
                self._backend.launch(kernel, threads, **rounds, half=half, columns=columns, **self._ends, **state)

        sizes = np.diff(self._starts)
        block_threads = -(-columns // WORDS) * BLOCK
        done = 0
        for large in np.flatnonzero(sizes >= LARGE_ROUND).tolist():
            launch(done, large, SMALL_ROUNDS, block_threads)
            for half in halves:
                launch(large, large + 1, half, int(sizes[large]) * columns)
            done = large + 1
        launch(done, len(sizes), SMALL_ROUNDS, block_threads)


def _places(backend: CudaBackend, seeds: Seeds) -> AnyArray:
    """Of the seeds, in a flat (nodes, lanes)."""
    return backend.xp.asarray(seeds.nodes.astype(np.int64) * seeds.width + seeds.lanes)


class BitScanner:
    """A `contracts.chains.Scanner` that takes events which do not depend on each other together."""

    def __init__(self, backend: CudaBackend, schedule: ArcsInTime) -> None:
        self._backend = backend
        self._n = schedule.n
        self._rounds = _EventRounds(backend, schedule)
        self.batching = bit_batching(schedule.n)

    def counts(self, seeds: Seeds) -> Array:
        xp = self._backend.xp
        words = -(-seeds.width // 64)
        bits = xp.zeros((self._n, words), dtype=np.uint64)
        starts = {"nodes": xp.asarray(seeds.nodes), "lanes": xp.asarray(seeds.lanes), "count": len(seeds.nodes)}
        self._backend.launch("seed_bits", len(seeds.nodes), **starts, columns=words, bits=bits)
        self._rounds.follow("scan_bits", (OFFERING, TAKING), words, bits=bits, fresh=bits.copy())
        counts = xp.empty(self._n, dtype=np.int64)
        self._backend.launch("count_bits", self._n * WARP, bits=bits, n=self._n, columns=words, counts=counts)
        return np.asarray(counts.get())

    def first_steps(self, seeds: Seeds) -> Array:
        """The steps themselves say who is reached, so this does without bits."""
        firsts = self._backend.xp.full((self._n, seeds.width), NEVER, dtype=np.int32)
        places = _places(self._backend, seeds)
        firsts.ravel()[places] = -1
        self._rounds.follow("scan_steps", (OFFERING,), seeds.width, steps=self._rounds.steps, first_steps=firsts)
        firsts.ravel()[places] = NEVER
        return np.asarray(firsts.get().T)


class ValueScanner:
    """A `contracts.chains.Valuer`. Instant events go in rounds. If some last, each lane has one thread."""

    def __init__(self, backend: CudaBackend, schedule: ArcsInTime, timing: Timing) -> None:
        xp = backend.xp
        self._backend = backend
        self._n = schedule.n
        self._seed_value = 0 if timing.counts_hops else np.inf
        self.batching = value_batching(schedule.n)
        self._rounds = None if timing.row_starts[-1] else _EventRounds(backend, schedule)
        if self._rounds is None:
            given = schedule._asdict() | timing._asdict() | {"step_count": len(timing.moments)}
            self._inputs = {name: xp.asarray(part) if np.ndim(part) else part for name, part in given.items()}
        else:
            self._inputs = {
                "steps": self._rounds.steps,
                "moments": xp.asarray(timing.moments),
                "firsts": self._rounds.arranged(timing.firsts),
                "lasts": self._rounds.arranged(timing.lasts),
                "wait": timing.wait,
                "counts_hops": timing.counts_hops,
            }

    def _scan(self, seeds: Seeds) -> tuple[AnyArray, AnyArray]:
        """The values and the first steps, as (nodes, lanes)."""
        xp = self._backend.xp
        shape = self._n, seeds.width
        values = xp.full(shape, -np.inf)
        values.ravel()[_places(self._backend, seeds)] = self._seed_value
        steps = xp.full(shape, NEVER, dtype=np.int32)
        state = {**self._inputs, "values": values, "offers": values.copy(), "first_steps": steps}
        if self._rounds is None:
            queues = {"queue": xp.empty(shape, dtype=np.int32), "is_queued": xp.zeros(shape, dtype=np.uint8)}
            self._backend.launch("scan_values", seeds.width, lanes=seeds.width, **state, **queues)
        else:
            self._rounds.follow("scan_instants", (OFFERING, TAKING), seeds.width, **state)
        return values, steps

    def counts(self, seeds: Seeds) -> Array:
        return np.asarray((self._scan(seeds)[0] > -np.inf).sum(axis=1).get())

    def first_steps(self, seeds: Seeds) -> Array:
        return np.asarray(self._scan(seeds)[1].get().T)

    def values(self, seeds: Seeds) -> Array:
        return np.asarray(self._scan(seeds)[0].get().T)
