"""What each analysis asks of CuPy's pool at real sizes. Nothing is executed, so the answers are not looked at."""

import functools
import sys

import numpy as np
import pytest
from card_jobs import JOBS, large_pair, run_dry
from device.machine import GB
from oracles import path

import gpuevo as ge
from gpuevo.analyses.centrality.updates import EdgeUpdate, exact_gain
from gpuevo.base.arrays import beside
from gpuevo.diagnostics import throughput
from gpuevo.engine.choice import named_backend

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
pair_of = functools.cache(large_pair)


@pytest.fixture
def dry(machine):
    machine.executing, machine.multiprocessors = False, 128
    return machine


@pytest.mark.parametrize("job", JOBS)
def test_a_job_fits_each_card(job, dry):
    """At com-dblp's size."""
    for dry.capacity in (8 * GB, 24 * GB, 80 * GB):
        counts = dry.recount()
        run_dry(job, *pair_of(320_000, 1_000_000))
        assert 0 < counts.peak_bytes <= dry.capacity


@pytest.mark.parametrize("job", JOBS)
def test_too_small_a_card_is_a_clear_error(job, dry):
    dry.capacity = 1 << 20
    with pytest.raises(ge.DeviceError, match="out of memory"):
        run_dry(job, *large_pair(30_000, 300_000))


@pytest.mark.parametrize(("nodes", "gigabytes"), [(317_080, 8), (800_000, 24), (800_000, 8)])
def test_an_exact_centrality_update_fits(nodes, gigabytes, dry):
    dry.capacity, backend = gigabytes * GB, named_backend("cuda")
    tree = ge.Snapshot.from_edges(np.arange(1, nodes), np.arange(nodes - 1) // 9, np.ones(nodes - 1))._adjacency
    with backend.active():
        exact_gain(backend, EdgeUpdate(tree, tree, 0, nodes - 1, 1.0), 116.0)
    assert max(batch for batch, *_ in dry.counts.products) == 1 <= len(dry.counts.products) < 1000


def test_another_allocator_is_neither_used_nor_starved(machine):
    """As after `import cudf`, which installs one without a pool."""
    cupy, asked = sys.modules["cupy"], []
    cupy.cuda.set_allocator(lambda size: asked.append(size) or cupy.cuda.MemoryPointer(cupy.cuda.Memory(size), 0))
    try:
        ge.converging_pairs(path(90), [*path(90), (0, 89)], device="cuda")
        assert (asked, cupy.get_default_memory_pool().n_free_blocks() < 20) == ([], True)
        assert min(row["peak_gb"] for row in throughput.throughputs(ge.read_snapshot(path(90)), "cuda", 0)) > 1e-5
        cupy.empty(5)
        assert asked == [40]
    finally:
        cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc)


def test_a_graph_is_not_staged_in_pinned_memory_and_none_is_kept(machine):
    from device.cuda_api import pinned_bytes

    large = ge.Snapshot.from_edges(np.arange(300_000), np.arange(1, 300_001))
    large.to("cuda")
    assert machine.counts.peak_pinned_bytes < 1 << 20
    ge.subgraph_centrality(path(3000), nodes=range(2000), device="cuda")
    assert pinned_bytes() < machine.counts.peak_pinned_bytes / 2


def test_a_sort_that_finds_no_memory_is_a_clear_error(machine):
    backend = named_backend("cuda")
    keys = backend.xp.arange(1 << 16)
    machine.capacity = machine.counts.peak_bytes
    for context in (backend.active(), beside(keys)):
        with pytest.raises(ge.DeviceError, match=r"out of memory \(std::bad_alloc"), context:
            keys.sort()


def test_work_is_ordered_when_each_thread_has_its_own_stream(machine):
    """As with CUPY_CUDA_PER_THREAD_DEFAULT_STREAM=1."""
    machine.executing = False
    star = ge.Snapshot.from_edges(np.zeros(5000, int), np.arange(1, 5001))
    with sys.modules["cupy"].cuda.Stream.ptds:
        ge.distances(star, star.nodes, device="cuda")
    assert (machine.counts.launches.total() > 10, machine.counts.unordered) == (True, 0)
