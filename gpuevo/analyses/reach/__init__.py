"""How many nodes each one can reach in the order of time, and be reached by."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.chains.rules import Chains, as_history, chains_in, report_unchained
from gpuevo.base.arrays import Array
from gpuevo.base.errors import number_between, whole_number
from gpuevo.base.progress import Progress
from gpuevo.base.text import counted
from gpuevo.engine.contracts.chains import BIT_LANES, Seeds
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph.results import Result, recorded

# A sketch of m registers has a relative deviation of ln 2 / √m, and 95% intervals are given a little room.
DEVIATIONS = 2.2
SPARE_LEVELS = 4  # beyond those that all nodes together would fill


@dataclass(frozen=True, repr=False, eq=False)
class Reach(Result):
    """`table` has node, how many others it `reaches`, and how many it is `reached_by`, with the widest reach first.

    exact: if not, both are estimates, and `reaches_error` and `reached_by_error` are half the widths of 95% intervals.
    """

    table: pd.DataFrame
    exact: bool
    device: str

    def _headline(self) -> str:
        pairs = int(self.table["reaches"].sum())
        share = pairs / max(1, len(self.table) * (len(self.table) - 1))
        size = (
            counted(pairs, "ordered pair")
            if self.exact
            else f"about {counted(int(float(f'{pairs:.2g}')), 'ordered pair')}"
        )
        sure = "exact" if self.exact else "estimated"
        return f"{size} ({share:.1%}) of {counted(len(self.table), 'node')} connected in the order of time, {sure}"


@recorded
def reach(
    history: Any,
    start: Any = None,
    end: Any = None,
    max_wait: Any = None,
    *,
    simultaneous: bool = False,
    error: float | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Reach:
    """For every node, how many others it can reach by a chain of events, and how many can reach it.

    The events of a chain have strictly rising times. An edge that lasts can be taken at any moment of its life.

    Parameters
    ----------
    history : History
        Or anything that `read_history` takes.
    start, end : optional
        Only what happens from `start` up to, but not including, `end`.
    max_wait : number or duration, optional
        The longest time between two events of a chain, such as "2h". A chain may visit a node again.
    simultaneous : bool
        Let events at one instant follow each other too, as suits times that are only days or years.
    error : float, optional
        Estimate the counts to about this relative error, in a time that hardly grows with the nodes.
    seed : int
        For the estimate.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Reach
        Its `table` has node, reaches and reached_by.

    Examples
    --------
    >>> reach([("a", "b", 2), ("b", "c", 1)]).table
      node  reaches  reached_by
    0    b        2           2
    1    c        2           1
    2    a        1           2
    """
    history = as_history(history)
    n = len(history.nodes)
    sketch = None if error is None else _Sketch(n, number_between("error", error, 0, 1), whole_number("seed", seed, 0))
    if sketch is not None and sketch.lanes >= n:  # then a lane for each node is cheaper
        sketch = None
    both_ways = [chains_in(history, start, end, max_wait, simultaneous, backward) for backward in (True, False)]
    report_unchained(both_ways[1])
    # A node that starts no arc reaches nobody, and needs no lane.
    sources = [np.flatnonzero(np.bincount(chains.schedule.tails, minlength=n)) for chains in both_ways]
    lanes = sum(map(len, sources)) if sketch is None else 2 * sketch.lanes
    work = lanes * len(both_ways[0].schedule.tails) / (1 if both_ways[0].needs_values else BIT_LANES / 4)
    columns = {}
    with Where(device, client, progress).job("reach", "searches", lanes, work) as (backend, bar):
        for name, chains, nodes in zip(("reaches", "reached_by"), both_ways, sources, strict=True):
            if sketch is None:
                columns[name] = _lanes_at_each(chains, Seeds(nodes, np.arange(len(nodes)), len(nodes)), backend, bar)
                columns[name][nodes] -= 1  # its own
            else:
                columns[name] = sketch.others(_lanes_at_each(chains, sketch.seeds, backend, bar))
    if sketch is not None:
        columns |= {f"{name}_error": sketch.errors(counts) for name, counts in columns.items()}
    order = np.argsort(-columns["reaches"], kind="stable")
    table = pd.DataFrame({"node": history.nodes[order]} | {name: counts[order] for name, counts in columns.items()})
    return Reach(table, sketch is None, backend.name)


def _lanes_at_each(chains: Chains, seeds: Seeds, backend: Backend, bar: Progress) -> Array:
    """How many of the lanes reach each node, or start there."""
    scanner = chains.scanner(backend)

    def work(backend: Backend, part: slice) -> tuple[int, Array]:
        rows = slice(*np.searchsorted(seeds.lanes, [part.start, part.stop]))
        lanes = (seeds.lanes[rows] - part.start).astype(np.int32)
        return part.stop - part.start, scanner.counts(
            Seeds(seeds.nodes[rows].astype(np.int32), lanes, part.stop - part.start)
        )

    counts = np.zeros(chains.schedule.n, np.int64)
    for done, found in backend.map(work, seeds.width, scanner.batching):
        counts += found
        bar.advance(done)
    return counts


class _Sketch:
    """Counts nodes by the lanes that they fill (Flajolet and Martin, 1985).

    Each node seeds one lane: of a random register, and of level i with the chance 2⁻ⁱ⁻¹. The more nodes reach a node,
    the more lanes arrive there, and that relation is inverted.
    """

    def __init__(self, n: int, error: float, seed: int) -> None:
        self._n = n
        self._error = error
        self._seed = seed
        self._registers = math.ceil((DEVIATIONS * math.log(2) / error) ** 2)
        self._levels = SPARE_LEVELS + max(0, math.ceil(math.log2(n / self._registers)))
        self.lanes = self._registers * self._levels

    @property
    def seeds(self) -> Seeds:
        random = np.random.default_rng(self._seed)
        levels = np.minimum(random.geometric(0.5, self._n), self._levels) - 1
        lanes = levels * self._registers + random.integers(self._registers, size=self._n)
        nodes = np.argsort(lanes, kind="stable")
        return Seeds(nodes, lanes[nodes], self.lanes)

    def others(self, filled: Array) -> Array:
        chances = 0.5 ** np.minimum(np.arange(1, self._levels + 1), self._levels - 1) / self._registers
        sizes = np.geomspace(1, self._n, 2000)
        expected = self._registers * -np.expm1(sizes[:, None] * np.log1p(-chances)).sum(axis=1)
        return np.asarray(np.interp(filled, expected, sizes).round().astype(np.int64) - 1)

    def errors(self, counts: Array) -> Array:
        return np.asarray(np.ceil(self._error * (counts + 1)).astype(np.int64))
