"""When each node can first be reached from some sources, and by which chain of events."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.chains.rules import Chains, as_history, chains_in, report_unchained, seeds_of
from gpuevo.algorithms.chains.tracing import traced
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.text import brief, counted
from gpuevo.engine.contracts.chains import NEVER
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit.threads import side_by_side
from gpuevo.engine.where import Where
from gpuevo.graph.results import Result, recorded
from gpuevo.rows.clock import Clock
from gpuevo.rows.labels import as_index, locate

ROW_BYTES = 4  # for each source and node of a batch


@dataclass(frozen=True, repr=False, eq=False)
class Arrivals(Result):
    """`table` has source, node and time, with a row for each node that a source reaches, in the order of arrival.

    backward: whether each node instead reaches the source. The time is then the latest at which it could have left.

    Over an edge that lasts, a node may be reached just after its time, or have to leave just before.
    """

    sources: pd.Index
    backward: bool
    device: str
    _nodes: pd.Index
    _chains: Chains
    _clock: Clock
    _first_steps: list[Array]  # of each batch, as the scanner gave them

    @cached_property
    def table(self) -> pd.DataFrame:
        """Writing out its rows takes longer than finding them, so that waits until they are asked for."""
        batches = side_by_side(partial(_in_order_of_arrival, steps) for steps in self._first_steps)
        counts, nodes, steps = map(np.concatenate, zip([np.empty(0, np.int32)] * 3, *batches, strict=True))
        times = self._clock.shown(self._chains.times)
        columns = {"source": self.sources.repeat(counts), "node": self._nodes.take(nodes), "time": times.take(steps)}
        return pd.DataFrame(columns, copy=False)

    def _headline(self) -> str:
        reached = np.any([(steps < NEVER).any(axis=0) for steps in self._first_steps], axis=0)
        others = counted(reached.sum(), "node")
        sources = counted(len(self.sources), "source")
        return f"{others} can reach {sources}" if self.backward else f"{others} can be reached from {sources}"

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        nearest = self.table.sort_values("time", ascending=not self.backward, kind="stable").drop_duplicates("node")
        return "The order in which nodes are reached", nearest.assign(value=np.arange(1, len(nearest) + 1))

    def path(self, source: Any, node: Any) -> pd.DataFrame:
        """u, v and time of the events of a chain that keeps the time in the table, from the first event to the last."""
        start, end = locate(self._nodes, [source, node]).tolist()
        chain = traced(self._chains, start, end)
        if chain is None:
            first, last = (node, source) if self.backward else (source, node)
            raise InputError(f"no chain of events leads from {brief(first)} to {brief(last)}")
        tails, heads = self._nodes[chain.tails], self._nodes[chain.heads]
        times = self._clock.shown(chain.times)
        if self.backward:
            return pd.DataFrame({"u": heads, "v": tails, "time": times})
        return pd.DataFrame({"u": tails[::-1], "v": heads[::-1], "time": times[::-1]})


@recorded
def arrivals(
    history: Any,
    sources: Any,
    start: Any = None,
    end: Any = None,
    max_wait: Any = None,
    backward: bool = False,
    *,
    simultaneous: bool = False,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Arrivals:
    """When each node is first reached from each of `sources`, by a chain of events in the order of time.

    Parameters
    ----------
    history : History
        Or anything that `read_history` takes.
    sources : labels
        A chain may leave its source at any time.
    start, end, max_wait, simultaneous
        As in `reach`.
    backward : bool
        Ask who could have reached each source, and how late they could have left.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Arrivals
        With `table` (source, node and time) and `path(source, node)`.

    Examples
    --------
    >>> arrivals([("a", "b", 1), ("c", "d", 2), ("b", "c", 3)], ["a"]).path("a", "c")
       u  v  time
    0  a  b     1
    1  b  c     3
    """
    history = as_history(history)
    labels = history.nodes
    starts = locate(labels, as_index(sources).unique())
    chains = chains_in(history, start, end, max_wait, simultaneous, bool(backward))
    report_unchained(chains)
    work = len(starts) * len(chains.schedule.tails) / (1 if chains.needs_values else 16)
    batches = []
    with Where(device, client, progress).job("arrivals", "sources", len(starts), work) as (backend, bar):
        scanner = chains.scanner(backend)

        def scan(backend: Backend, part: slice) -> Array:
            return scanner.first_steps(seeds_of(starts[part]))

        batching = scanner.batching.resized(extra=ROW_BYTES * len(labels))
        for steps in backend.map(scan, len(starts), batching._replace(step=1)):
            batches.append(chains.own_steps(steps))
            bar.advance(len(steps))
    return Arrivals(labels[starts], bool(backward), backend.name, labels, chains, history._clock, batches)


def _in_order_of_arrival(first_steps: Array) -> tuple[Array, Array, Array]:
    """How many nodes each source reaches; and source after source, those nodes and their steps."""
    width = len(first_steps)
    by_node = first_steps.T.ravel()  # as the scanners hold them, so this is no copy
    reached = np.flatnonzero(by_node < NEVER)
    nodes, sources = np.divmod(reached, width)
    keys = by_node[reached].astype(np.int64) << 32 | nodes
    # NumPy sorts small integers by radix, and short rows in the cache, so two sorts are faster than one.
    keys = keys[np.argsort(sources.astype(np.min_scalar_type(width)), kind="stable")]
    counts = np.bincount(sources, minlength=width)
    for row in np.split(keys, np.cumsum(counts)[:-1]):
        row.sort()
    halves = keys.view(np.int32)
    return counts, halves[0::2], halves[1::2]
