import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gpuevo.base import processes
from gpuevo.base.processes import Helpers


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return True
    return False


def test_one_helper_runs_the_errands_until_it_is_closed():
    with Helpers(1, {"COLOUR": "red"}) as helpers:
        helper = helpers.offer(os.getpid).result()
        assert helper != os.getpid()
        assert helpers.offer(print, "noise", "among the answers").result() is None
        assert helpers.offer(os.getenv, "COLOUR").result() == "red"
        assert helpers.offer(os.getpid).result() == helper
    assert has_ended(helper)
    assert helpers.offer(os.getpid).result() == os.getpid()


def test_an_idle_helper_ends_and_another_takes_the_next_errand(monkeypatch):
    monkeypatch.setattr(processes, "IDLE_SECONDS", 0.01)
    with Helpers(1) as helpers:
        first = helpers.offer(os.getpid).result()
        eventually(lambda: has_ended(first))
        assert helpers.offer(os.getpid).result() not in (first, os.getpid())


def test_an_error_is_raised_where_the_result_is_asked_for():
    with Helpers(1) as helpers:
        with pytest.raises(ValueError, match="seven"):
            helpers.offer(int, "seven").result()
        assert helpers.offer(os.getpid).result() != os.getpid()


@pytest.mark.parametrize(("count", "name", "value"), [(0, "frozen", False), (1, "frozen", True), (1, "executable", "")])
def test_without_a_helper_the_work_is_done_here(count, name, value, monkeypatch):
    monkeypatch.setattr(sys, name, value, raising=False)
    with Helpers(count) as helpers:
        assert helpers.offer(os.getpid).result() == os.getpid()


def test_an_errand_that_waits_can_be_taken_back(tmp_path):
    with Helpers(1) as helpers:
        done = helpers.offer(os.getpid)
        done.result()
        busy = helpers.offer(time.sleep, 600)
        eventually(busy.future.running)
        assert helpers.offer(Path.touch, tmp_path / "never").take_back()
        assert helpers.offer(os.getpid).result_soonest() == os.getpid()
        assert not done.take_back()
    assert busy.take_back()
    assert not (tmp_path / "never").exists()


def test_a_script_is_not_run_again_and_leaves_no_helper_behind(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time\nfrom gpuevo.base.processes import Helpers\n"
        f"open({str(tmp_path / 'runs')!r}, 'a').write('run')\n"
        "helpers = Helpers(1)\nprint(helpers.offer(os.getpid).result())\nhelpers.offer(time.sleep, 600)\n"
    )
    helper = int(subprocess.check_output([sys.executable, script], timeout=300))
    assert has_ended(helper)
    assert (tmp_path / "runs").read_text() == "run"


@pytest.mark.parametrize("name", ["qgis", "python3"])
def test_no_other_program_is_started_in_the_place_of_python(name, tmp_path, monkeypatch):
    host = tmp_path / name
    host.write_text(f"#!/bin/sh\ntouch {tmp_path / 'started'}\n")
    host.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(host))
    with Helpers(1) as helpers:
        assert helpers.offer(os.getpid).result() == os.getpid()
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    ("start_up", "helps"),
    [("print('loaded', end='', flush=True)", True), ("input()", False), ("import os; os._exit(0)", False)],
    ids=["prints", "waits", "ends"],
)
def test_no_answer_depends_on_how_a_helper_starts(start_up, helps, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(start_up)
    if not helps:
        monkeypatch.setattr(processes, "START_SECONDS", 0.5)
    with Helpers(1, {"PYTHONPATH": str(tmp_path)}) as helpers:
        errands = [helpers.offer(os.getpid) for _ in range(3)]
        assert [errand.result() != os.getpid() for errand in errands] == [helps] * 3


def test_a_helper_that_hangs_is_given_up(monkeypatch):
    with Helpers(1) as helpers:
        helper = helpers.offer(os.getpid).result()
        monkeypatch.setattr(processes, "ERRAND_SECONDS", 0.2)
        os.kill(helper, signal.SIGSTOP)
        assert helpers.offer(os.getpid).result() == os.getpid()
    assert has_ended(helper)
