"""`backends.chains` on a GPU."""

from typing import Any

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.chains import BIT_LANES, NEVER, WORDS, Schedule, Seeds, Timing, bit_batching, value_batching
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import BLOCK
from gpuevo.structure.rounds import rounds_of

LARGE_ROUND = 512  # arcs. A block would take 16 turns over so many, which is longer than two launches take


class BitScanner:
    """A `backends.chains.Scanner` that takes events which do not depend on each other together."""

    def __init__(self, backend: CudaBackend, schedule: Schedule) -> None:
        self._backend = backend
        self._n = schedule.n
        self.batching = bit_batching(schedule.n)
        steps = np.repeat(np.arange(len(schedule.steps) - 1, dtype=np.int32), np.diff(schedule.steps))
        rounds = rounds_of(*schedule)[steps]
        order = np.argsort(rounds, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(rounds)))
        self._starts = starts
        self._rounds = backend.xp.asarray(starts)
        columns = {
            "tails": schedule.tails[order],
            "heads": schedule.heads[order],
            "steps": steps[order],
        }
        self._arcs = {name: backend.xp.asarray(column) for name, column in columns.items()}

    def _scan(self, seeds: Seeds, first_steps: AnyArray, timed: bool) -> AnyArray:
        xp = self._backend.xp
        groups = -(-seeds.width // BIT_LANES)
        bits = xp.zeros((groups, self._n, WORDS), dtype=np.uint64)
        starts = {"nodes": xp.asarray(seeds.nodes), "lanes": xp.asarray(seeds.lanes), "count": len(seeds.nodes)}
        self._backend.launch("seed_bits", len(seeds.nodes), **starts, n=self._n, bits=bits)
        state = dict(
            self._arcs, n=self._n, groups=groups, bits=bits, fresh=bits.copy(), timed=timed, first_steps=first_steps
        )
        done = 0
        for large in np.flatnonzero(np.diff(self._starts) >= LARGE_ROUND).tolist():
            self._scan_small_rounds(done, large, state)
            first, last = self._starts[large : large + 2].tolist()
            for taking in (False, True):
                threads = groups * (last - first) * WORDS
                self._backend.launch("spread_bits", threads, first=first, count=last - first, taking=taking, **state)
            done = large + 1
        self._scan_small_rounds(done, len(self._starts) - 1, state)
        return bits

    def _scan_small_rounds(self, first: int, last: int, state: dict[str, Any]) -> None:
        if first < last:
            rounds = self._rounds[first : last + 1]
            self._backend.launch("scan_bits", state["groups"] * BLOCK, rounds=rounds, round_count=last - first, **state)

    def counts(self, seeds: Seeds) -> Array:
        xp = self._backend.xp
        bits = self._scan(seeds, xp.empty(1, dtype=np.int32), timed=False)
        counts = xp.empty(self._n, dtype=np.int64)
        self._backend.launch("count_bits", self._n, bits=bits, n=self._n, groups=len(bits), counts=counts)
        return np.asarray(counts.get())

    def first_steps(self, seeds: Seeds) -> Array:
        steps = self._backend.xp.full((seeds.width, self._n), NEVER, dtype=np.int32)
        self._scan(seeds, steps, timed=True)
        return np.asarray(steps.get())


class ValueScanner:
    """A `backends.chains.Valuer` with a thread for each lane."""

    def __init__(self, backend: CudaBackend, schedule: Schedule, timing: Timing) -> None:
        self._backend = backend
        self._n = schedule.n
        self._seed_value = 0 if timing.counts_hops else np.inf
        self.batching = value_batching(schedule.n)
        given = schedule._asdict() | timing._asdict() | {"step_count": len(timing.moments)}
        self._inputs = {name: backend.xp.asarray(part) if np.ndim(part) else part for name, part in given.items()}

    def _scan(self, seeds: Seeds) -> tuple[AnyArray, AnyArray]:
        """The values and the first steps, as (nodes, lanes)."""
        xp = self._backend.xp
        shape = self._n, seeds.width
        values = xp.full(shape, -np.inf)
        values.ravel()[xp.asarray(seeds.nodes.astype(np.int64) * seeds.width + seeds.lanes)] = self._seed_value
        steps = xp.full(shape, NEVER, dtype=np.int32)
        self._backend.launch(
            "scan_values", seeds.width, **self._inputs, lanes=seeds.width, values=values, offers=values.copy(),
            first_steps=steps, queue=xp.empty(shape, dtype=np.int32), is_queued=xp.zeros(shape, dtype=np.uint8),
        )  # fmt: skip
        return values, steps

    def counts(self, seeds: Seeds) -> Array:
        return np.asarray((self._scan(seeds)[0] > -np.inf).sum(axis=1).get())

    def first_steps(self, seeds: Seeds) -> Array:
        return np.asarray(self._scan(seeds)[1].get().T)

    def values(self, seeds: Seeds) -> Array:
        return np.asarray(self._scan(seeds)[0].get().T)
