"""Choosing a device, and how the CUDA path treats memory and the bus."""

import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from oracles import path, random_pair

import gpuevo as ge
from gpuevo.engine import choice, cuda as cuda_backend
from gpuevo.engine.contracts.paths import PATHS, Cutoff

RING = path(6), [*path(6), (0, 5)]


def test_both_back_ends_give_the_same_table(cuda):
    pair = ge.generators.growing_network(1500, rewiring=0.5).split(0.8)
    on_gpu, on_cpu = (ge.converging_pairs(*pair, device=device) for device in (cuda, "cpu"))
    assert (on_gpu.device, on_cpu.device, on_gpu.searches) == ("cuda:0", "cpu", on_cpu.searches)
    pd.testing.assert_frame_equal(on_gpu.table, on_cpu.table)


def test_auto_takes_the_gpu_for_large_jobs_and_resident_snapshots(cuda, monkeypatch):
    assert ge.converging_pairs(*RING).device == "cpu"
    assert ge.converging_pairs(ge.read_snapshot(RING[0]).to(cuda), RING[1]).device == "cuda:0"
    monkeypatch.setattr(choice, "VISITS_PER_SECOND", 1)
    assert ge.converging_pairs(*RING).device == "cuda:0"


def test_a_card_can_be_chosen(machine):
    assert ge.converging_pairs(*RING, device="cuda:1").device == "cuda:1"
    assert ge.converging_pairs(ge.read_snapshot(RING[0]).to("cuda:1"), RING[1], device="cuda").device == "cuda:1"
    assert machine.current == 0
    with pytest.raises(ge.DeviceError, match="no cuda:2: CUDA sees 2"):
        ge.converging_pairs(*RING, device="cuda:2")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cupy", "cannot be imported.*extra"),
        ("driver", "Insufficient.*driver"),
        ("compiler", "compiled.*ctk"),
    ],
)
def test_cuda_never_falls_back_and_auto_does(fault, message, machine, monkeypatch, recwarn):
    if fault == "cupy":
        monkeypatch.setitem(sys.modules, "cupy", None)
    machine.driver = fault != "driver"
    machine.edit_source = lambda source: "not CUDA"
    monkeypatch.setattr(choice, "VISITS_PER_SECOND", 1)
    with pytest.raises(ge.DeviceError, match=message):
        ge.converging_pairs(*RING, device="cuda")
    monkeypatch.setattr(cuda_backend, "gpu_present", lambda: False)
    assert ge.converging_pairs(*RING).device == "cpu"
    assert not recwarn
    monkeypatch.setattr(cuda_backend, "gpu_present", lambda: True)
    with pytest.warns(ge.Notice, match=message):
        assert ge.converging_pairs(*RING).device == "cpu"


def test_a_snapshot_is_uploaded_once(machine):
    snapshot = ge.generators.erdos_renyi(2000, 6).to("cuda")
    uploaded = machine.counts.bytes_to_device
    assert uploaded == 8 * 2001 + 4 * 12000
    ge.distances(snapshot.to("cuda"), [0, 1])
    assert machine.counts.bytes_to_device - uploaded < 100


def test_running_out_of_memory_halves_the_batch(machine):
    pair = random_pair(1, 1500)
    roomy = ge.converging_pairs(*pair, device="cpu").table
    machine.largest_allocation = 1504 * 32 * 2
    pd.testing.assert_frame_equal(ge.converging_pairs(*pair, device="cuda").table, roomy)
    assert machine.counts.refused_allocations > 0
    sys.modules["cupy"].get_default_memory_pool().free_all_blocks()
    machine.largest_allocation //= 2
    with pytest.raises(ge.DeviceError, match="out of memory even for the smallest batch"):
        ge.converging_pairs(*pair, device="cuda")


def test_batches_follow_free_memory(machine):
    snapshot = ge.generators.erdos_renyi(1000, 6)
    machine.capacity, machine.largest_allocation = 900_000, 1024 * 64 * 4
    ge.distances(snapshot, range(256), device="cuda")
    assert machine.counts.refused_allocations == 0


def test_traffic_does_not_grow_with_sources_times_nodes(machine):
    def traffic(**options):
        counts = machine.recount()
        found = ge.converging_pairs(*pair, device="cuda", **options)
        return found.searches, counts.bytes_to_host, counts.launches.total(), counts.waits

    pair = ge.generators.growing_network(4000, rewiring=0.5).split(0.8)
    searches, copied, launches, waits = traffic()
    assert copied < searches * len(pair[0].nodes) * 4 / 10
    assert launches < searches / 2
    assert waits < launches / 5
    few, many = traffic(method="random", budget=32), traffic(method="random", budget=1024)
    assert many[1] < 3 * few[1]
    assert many[2] < 2 * few[2]


@pytest.mark.parametrize("reverse", [False, True])
def test_doctor_runs_every_kernel(reverse, machine, run):
    machine.reverse, machine.cards = reverse, 1
    status, out, _ = run("doctor")
    assert (status, "Simulated GPU" in out, "matches the CPU" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("= (CELL)(level + later)", "= (CELL)level"),
        (
            "__syncthreads();\n            if (threadIdx.x < half) totals[threadIdx.x].add",
            "if (threadIdx.x < half) totals[threadIdx.x].add",
        ),
        ("bound = -warp_max(-bound);", ""),
    ],
)
def test_doctor_notices_a_planted_bug(right, wrong, machine, run):
    machine.cards, machine.edit_source = 1, lambda source: source.replace(right, wrong)
    status, out, _ = run("doctor")
    assert (status, "DIFFERS" in out) == (1, True)


def test_doctor_without_a_gpu(machine, run):
    machine.driver = False
    status, out, _ = run("doctor")
    assert (status, "analyses run on the CPU" in out) == (0, True)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda xp: {"columns": 1}, "unknown arguments: columns"),
        (lambda xp: {"rows": 1.5}, "rows must be int64"),
        (lambda xp: {"x": xp.zeros(4, dtype="float32")}, "x must be a contiguous device array of float64"),
        (lambda xp: {"x": xp.zeros(8)[::2]}, "x must be a contiguous"),
        (lambda xp: {"x": xp.zeros(4).get()}, "x must be a contiguous"),
    ],
)
def test_a_launch_is_checked_against_the_kernels_signature(fault, message, cuda):
    backend = choice.named_backend(cuda)
    xp = backend.xp
    right = {"sums": xp.zeros(3), "parts": 1, "width": 1, "rows": 4, "y": xp.ones(4), "x": xp.full(4, 2.0)}
    backend.launch("sum_columns", 1, float, **right)
    assert right["sums"].get().tolist() == [8, 4, 4]
    with pytest.raises(TypeError, match=message):
        backend.launch("sum_columns", 1, float, **right | fault(xp))


def test_min_change_rounds_as_on_the_cpu(cuda):
    """Fused, the product of the distance and the slack would tip this sum to the next float."""
    random, pair = np.random.default_rng(0), None
    for was in random.uniform(1, 2, 200).tolist():
        slack = 0.3
        if (rounded := was - 0.5 + was * slack) > float(Fraction(was - 0.5) + Fraction(was) * Fraction(slack)):
            pair = [ge.Snapshot.from_edges([0], [1], [length])._adjacency for length in (was, 0.5)]
            break
    for backend in map(choice.named_backend, (cuda, "cpu")):
        comparer, source = backend.kernels(PATHS).Comparer(backend, *pair, np.arange(2)), np.zeros(1, int)
        rows = comparer.before.search(source), comparer.after.search(source)
        assert len(comparer.top_changes(*rows, 0, np.int32([0, 9]), Cutoff.at_least(rounded, slack), 5).node) == 1


def test_workers_with_a_card_get_its_batches(machine):
    snapshot = ge.generators.erdos_renyi(600, 2)
    local = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    local |= {"worker_dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with Client(host="127.0.0.1", protocol="tcp", **local) as client:
        for job in (ge.rwr, ge.distances):
            alone = machine.recount()
            expected = job(snapshot, range(256), device="cuda")
            remote = machine.recount()
            np.testing.assert_array_equal(job(snapshot, range(256), device="cuda", client=client), expected)
            assert 0 < remote.launches.total() <= alone.launches.total() + 2
