"""Every kernel under the simulated device's watch, and the watch itself against planted faults."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from device import ptx

import gpuevo as ge
from gpuevo.diagnostics.doctor import CHECKS
from gpuevo.engine.choice import named_backend
from gpuevo.engine.cuda.sources import programs

# A kernel, a piece of each of the two accesses, and why they may meet.
BENIGN = {
    ("relax_round", "read: const REAL here = tile", "atomic: "): "an improvement that it misses queues the item again",
    (
        "relax_round",
        "read: const bool closer = offered < tile",
        "atomic: ",
    ): "a stale value is too high, and the atomic decides",
}


def excuses(fault):
    return {key for key in BENIGN if key[0] == fault.kernel and key[1] in fault.first and key[2] in fault.second}


def test_every_race_is_a_known_and_benign_one(machine):
    machine.watching = True
    for check in CHECKS.values():
        check("cuda")
    assert {name for name, _ in programs()} <= set(machine.counts.launches)
    assert [fault for fault in machine.faults if not excuses(fault)] == []
    assert set().union(*map(excuses, machine.faults)) == set(BENIGN), "one of these no longer occurs"


def planted(machine, right, wrong):
    machine.watching, machine.edit_source = True, lambda source: source.replace(right, wrong)


@pytest.mark.parametrize(
    ("check", "right", "wrong", "seen"),
    [
        ("spreading", "atomicAdd(space.kept + slot, stays);", "space.kept[slot] += stays;", "space.kept[slot] +="),
        ("paths, small world", "(Index)atomicAdd(count, 1ULL)", "(*count)++", "(*count)++"),
        ("blocks of columns", "            __syncthreads();\n", "\n", "totals["),
    ],
    ids=["an atomic within a warp", "an atomic across blocks", "a barrier"],
)
def test_what_is_missing_is_caught(check, right, wrong, seen, machine):
    planted(machine, right, wrong)
    CHECKS[check]("cuda")
    assert any(seen in fault.first + fault.second and not excuses(fault) for fault in machine.faults)


def test_an_overrun_is_caught(machine):
    planted(machine, "item < nodes * words ? next[item] : 0", "next[item]")
    with pytest.raises(RuntimeError, match="out of bounds"):
        ge.distances([(0, 1), (1, 2)], [0], device="cuda")


def test_sectors_follow_the_pattern_of_access(machine):
    xp, machine.counting_sectors = named_backend("cuda").xp, True
    values = xp.zeros(1 << 14, dtype=np.float32)
    for step, read in ((1, 128), (4, 512), (16, 1024)):
        counts = machine.recount()
        values[::step][:1024] + 1
        assert counts.sectors.total() == read + 128


@pytest.mark.parametrize("unknown", ["tex.1d.f32 %r1, [%r0]", "add.cc.u32 %r1, %r1, 1", "mov.u32 %r1, %clock"])
def test_an_unknown_instruction_is_refused(unknown):
    with pytest.raises(NotImplementedError, match="does not know"):
        ptx.translate(f".entry k() {{\n.reg .b32 %r<2>;\n{unknown};\n}}")


def test_an_unknown_call_is_refused(machine):
    with pytest.raises(NotImplementedError, match="does not know the call mallocManaged"):
        named_backend("cuda").xp.cuda.malloc_managed(8)


@pytest.mark.slow
def test_a_process_that_used_the_simulated_device_ends_cleanly(machine):
    """Parallel workers would hide a crash at exit."""
    script = (
        "import device, gpuevo; device.install()\n"
        "with device.switched_on(): gpuevo.distances([(1, 2)], [1], device='cuda')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[1], check=True)
