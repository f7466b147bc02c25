"""Threads, forks, interrupts and read-only installs."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import gpuevo as ge
from gpuevo.engine import cpu
from gpuevo.engine.interface import Batching
from gpuevo.engine.jit import memory
from gpuevo.engine.jit.scratch import zeroed_marks
from gpuevo.engine.jit.threads import with_helpers


def top_pairs(seed=0):
    return ge.converging_pairs(*ge.generators.growing_network(3000, seed=seed).split(0.8), device="cpu").table.to_dict()


def test_two_threads_share_snapshots():
    pair = ge.generators.growing_network(3000).split(0.8)
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: ge.converging_pairs(*pair, device="cpu").table.to_dict(), range(8)))
    assert tables == [top_pairs()] * 8


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_after_a_first_call():
    expected = top_pairs()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(top_pairs).get(timeout=120) == expected


@pytest.mark.parametrize(("budget", "together"), [(None, True), ("1G", False)])
def test_batches_beyond_the_default_budget_share_the_cores_unless_one_is_set(budget, together, monkeypatch):
    monkeypatch.setattr(cpu, "installed_memory", lambda: 16 << 30)
    monkeypatch.setenv("GPUEVO_MEMORY", budget or "")
    threads, meeting = set(), threading.Barrier(1 + together, timeout=60)

    def work(backend, part):
        threads.add(threading.get_ident())
        meeting.wait()

    list(cpu.CpuBackend(2).map(work, 4, Batching(900 << 20, 1, 1)))
    assert len(threads) == 1 + together


@pytest.mark.parametrize(("batches", "threads_used"), [(1, 2), (2, 1)])
def test_the_halves_of_a_batch_take_only_idle_cores(batches, threads_used):
    def work(backend, part):
        meeting = threading.Barrier(threads_used, timeout=60)  # or the caller could finish both before a helper wakes

        def half():
            meeting.wait()
            return threading.get_ident()

        return len(set(backend.both(half, half)))

    assert list(cpu.CpuBackend(2).map(work, batches, Batching(0, 1, 1))) == [threads_used] * batches


def test_helpers_may_share_out_their_own_parts(monkeypatch):
    monkeypatch.setenv("GPUEVO_THREADS", "2")

    def parts(depth):
        return sum(with_helpers([partial(parts, depth - 1)] * 3, 3)) if depth else 1

    assert parts(4) == 81
    with pytest.raises(ZeroDivisionError):
        with_helpers([int, lambda: 1 / 0, int], 2)


def test_a_containers_limit_counts(write, monkeypatch):
    monkeypatch.setattr(memory, "CONTAINER_LIMITS", [write("max\n", "none"), write("4096\n", "some"), "absent"])
    assert memory.installed_memory.__wrapped__() == 4096


def test_a_kernel_out_of_memory_leaves_no_marks():
    def fail():
        with zeroed_marks(5) as marks:
            marks[3] = 1
            raise MemoryError

    with pytest.raises(MemoryError):
        fail()
    with zeroed_marks(5) as marks:
        assert not marks.any()


@pytest.mark.slow
def test_without_a_writable_cache():
    script = """
import numba.core.caching
numba.core.caching.CacheImpl._locator_classes = []  # what Numba is left with when it can write nowhere
import gpuevo
print(gpuevo.distances([(1, 2), (2, 3)], [1]).tolist())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[[0.0, 1.0, 2.0]]\n"


@pytest.mark.slow
def test_an_interrupt_stops_a_long_job():
    script = """
import gpuevo as ge
graph = ge.generators.erdos_renyi(300_000, 6)
ge.converging_pairs(graph, graph, method="random", budget=1, device="cpu")
print(flush=True)
ge.converging_pairs(graph, graph, method="random", budget=300_000, device="cpu")
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        job.stdout.readline()
        time.sleep(0.5)
        os.kill(job.pid, signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in job.communicate(timeout=60)[1]
        finally:
            job.kill()


def test_progress_goes_to_standard_error(capsys):
    ge.distances([(1, 2)], [1], progress=True)
    out, err = capsys.readouterr()
    assert (out, "distances" in err) == ("", True)
    ge.distances([(1, 2)], [1])
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", ["GPUEVO_THREADS", "GPUEVO_MEMORY"])
def test_a_bad_setting_is_named(name, monkeypatch):
    monkeypatch.setenv(name, "lots")
    with pytest.raises(ge.InputError, match=f"{name} must be"):
        ge.distances([(1, 2)], [1])
