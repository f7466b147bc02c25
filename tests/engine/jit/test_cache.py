import os
import subprocess
import sys

import pytest

from gpuevo.engine.jit.cache import KernelFiles

KERNEL = """
from gpuevo.engine.jit.decorators import kernel
from parcel.helper import shifted

@kernel
def answer(x):
    return shifted(x)
"""
HELPER = """
from gpuevo.engine.jit.decorators import inlined
from parcel.constants import SHIFT

@inlined
def shifted(x):
    return x + SHIFT
"""
SCRIPT = "from parcel.kernel import answer; print(answer(1), len(answer.stats.cache_hits))"


@pytest.mark.slow
def test_a_cached_kernel_is_reused_until_something_that_it_imports_changes(tmp_path):
    def answer_and_hits(**files):
        for name, text in files.items():
            (tmp_path / "parcel" / f"{name}.py").write_text(text)
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True).split()

    (tmp_path / "parcel").mkdir()
    assert answer_and_hits(__init__="", kernel=KERNEL, helper=HELPER, constants="SHIFT = 1") == ["2", "0"]
    assert answer_and_hits() == ["2", "1"]
    assert answer_and_hits(constants="SHIFT = 10") == ["11", "0"]
    assert answer_and_hits(helper=HELPER.replace("x + SHIFT", "x + 2 * SHIFT")) == ["21", "0"]


@pytest.mark.slow
def test_a_save_that_is_cut_short_does_not_bring_an_older_kernel_back(tmp_path):
    def answer(shift, prelude=""):
        (tmp_path / "parcel" / "constants.py").write_text(f"SHIFT = {shift}")
        command = [sys.executable, "-B", "-c", prelude + SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()[:1]

    (tmp_path / "parcel").mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "helper": HELPER}.items():
        (tmp_path / "parcel" / f"{name}.py").write_text(text)
    dying = "import os; os.replace = lambda *_: os._exit(0); "
    assert answer(1) == ["2"]
    assert answer(10, dying) == []
    assert answer(10) == ["11"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-9], lambda old: old[:-200] + bytes(200)])
def test_a_damaged_file_counts_as_missing_and_is_replaced(damage, tmp_path):
    files = KernelFiles(tmp_path, "answer", b"sources")
    files.save("int64", "code" * 100)
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert files.load("int64") is None
    files.save("int64", "code")
    assert files.load("int64") == "code"


def test_saving_removes_only_the_files_of_older_sources(tmp_path):
    KernelFiles(tmp_path, "answer", b"old").save("int64", 1)
    KernelFiles(tmp_path, "another", b"old").save("int64", 2)
    files = KernelFiles(tmp_path, "answer", b"new")
    files.save("int64", 3)
    files.save("float64", 4)
    assert (len(list(tmp_path.iterdir())), files.load("int64"), files.load("float64")) == (3, 3, 4)


@pytest.mark.slow
def test_kernels_are_cached_without_locks_and_compiled_again_if_their_files_are_emptied(tmp_path):
    def answer_and_hits():
        command = [sys.executable, "-c", "import fcntl; del fcntl.flock; " + SCRIPT]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (tmp_path / "parcel").mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "helper": HELPER, "constants": "SHIFT = 1"}.items():
        (tmp_path / "parcel" / f"{name}.py").write_text(text)
    assert [answer_and_hits(), answer_and_hits()] == [["2", "0"], ["2", "1"]]
    for file in tmp_path.glob("cache/*/*"):
        file.write_bytes(b"")
    assert [answer_and_hits(), answer_and_hits()] == [["2", "0"], ["2", "1"]]
