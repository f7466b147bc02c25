"""What the benchmarks share."""

import os
import pickle
import platform
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gpuevo as ge
from gpuevo.engine.jit.threads import thread_count

warnings.simplefilter("ignore", ge.Notice)


def best_time(run: Callable[..., Any], fresh: tuple = (), repeats: int = 3) -> float:
    """The fastest of some runs. Each gets new copies of `fresh`, so nothing derived from a snapshot is reused."""
    times = []
    for _ in range(repeats):
        arguments = pickle.loads(pickle.dumps(fresh))
        start = time.perf_counter()
        run(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def process_cost(*arguments: str, **environment: str) -> tuple[float, float]:
    """Seconds and peak gigabytes of a new Python process."""
    # A small process starts it, since the peak of a child counts the memory of the parent that forked it.
    starter = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", starter, *arguments],
        env=os.environ | {"PYTHONWARNINGS": "ignore"} | environment,
        cwd=Path(__file__).parent,
        stdout=subprocess.PIPE,
        check=True,
    )
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes * 1024 / 1e9


def heading(title: str, *columns: str) -> None:
    print(f"\n{title} ({platform.machine()}, {thread_count()} threads)\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: Any) -> None:
    shown = (f"{c:,.0f}" if c >= 100 else f"{c:.3g}" for c in cells if isinstance(c, float))
    print("| " + " | ".join(next(shown) if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)
