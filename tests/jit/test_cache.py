import os
import subprocess
import sys

import pytest

KERNEL = """
from gpuevo.jit.decorators import kernel
from parcel.helper import shifted

@kernel
def answer(x):
    return shifted(x)
"""
HELPER = """
from gpuevo.jit.decorators import inlined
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
    dying = "import os, numba.core.caching as c; c.IndexDataCacheFile._save_data = lambda *_: os._exit(0); "
    assert answer(1) == ["2"]
    assert answer(10, dying) == []
    assert answer(10) == ["11"]
