"""False alarms on ordinary series, and the cost of loading and appending.

Usage: python benchmarks/timeline.py
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from timing import best_time, heading, row

import gpuevo as ge

SEEDS, STEPS = range(100, 120), 30  # the tests use other seeds


def stationary(flips: float, random: np.random.Generator) -> Iterator[ge.Snapshot]:
    ends = (
        ge.generators.growing_network(400, seed=int(random.integers(1000)))
        .until()
        .edges[["u", "v"]]
        .to_numpy(copy=True)
    )
    for count in random.poisson(flips, STEPS):
        ends[random.integers(len(ends), size=count)] = random.integers(400, size=(count, 2))
        yield ge.Snapshot.from_edges(*ends.T)


def growing(random: np.random.Generator) -> Iterator[ge.Snapshot]:
    history = ge.generators.growing_network(1500, rewiring=0.3, seed=int(random.integers(1000)))
    yield from list(history.snapshots(history.span[1] // STEPS, cumulative=True).values())[:STEPS]


def false_alarms() -> None:
    kinds: dict[str, Callable[[np.random.Generator], Iterator[ge.Snapshot]]] = {
        "quiet": partial(stationary, 0.5),
        "busy": partial(stationary, 200),
        "growing": growing,
    }
    heading("False alarms", "Series", "Steps judged", "Flagged")
    for name, make in kinds.items():
        tables = [ge.anomalies(list(make(np.random.default_rng(seed)))).table.dropna() for seed in SEEDS]
        row(name, sum(map(len, tables)), sum(table.flagged.sum() for table in tables))


def storage(edges: int = 10_000_000) -> None:
    random = np.random.default_rng(0)
    rows = np.column_stack([random.integers(edges // 5, size=(edges, 2)), np.arange(edges)])
    history = ge.read_history(rows, directed=False)
    heading(f"{edges:,} edges", "Step", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        for thing in (history.until(), history):
            thing.save(f"{folder}/state")
            row(f"load a {type(thing).__name__}", f"{best_time(lambda: ge.load(f'{folder}/state')):.3f}")
    chain = [history]
    row(
        "append 1,000 rows",
        f"{best_time(lambda: chain.append(chain[-1].append(rows[:1000] + edges * len(chain)))):.4f}",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ge.Notice)
    false_alarms()
    storage()
