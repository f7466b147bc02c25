import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpuevo.engine.jit import ahead
from gpuevo.engine.jit.signatures import as_line, compile_line

pytestmark = pytest.mark.slow

KERNELS = """
from gpuevo.engine.jit.decorators import kernel

@kernel
def first(x):
    return x + 1

@kernel
def second(rows, x):
    return rows[0][0] * x
"""
LIST = '#\n\na job\nparcel:first ["int64"]\nparcel:second [["float64[1]","bool"],"int64"]\n'
SCRIPT = """
import os, pathlib, numpy, parcel
from gpuevo.engine.jit import ahead
ahead.USUAL_KERNELS = pathlib.Path("list.txt")
parcel.first(1)
for errand in ahead._crew(os.getpid())._errands.values():
    errand.future.cancelled() or errand.future.exception()
print(parcel.second((numpy.ones(1), True), 3), len(parcel.second.stats.cache_hits))
"""


@pytest.mark.parametrize(
    ("threads", "listed", "hits"),
    [("2", LIST, "1"), ("1", LIST, "0"), ("2", LIST.replace(',"int64"]', "]"), "0")],
    ids=["a helper", "one thread", "an outdated list"],
)
def test_a_helper_compiles_the_kernel_that_comes_next(threads, listed, hits, tmp_path):
    (tmp_path / "parcel.py").write_text(KERNELS)
    (tmp_path / "list.txt").write_text(listed)
    environment = os.environ | {"GPUEVO_THREADS": threads, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, cwd=tmp_path, text=True)
    assert output.split() == ["3.0", hits]


def test_the_list_is_up_to_date(tmp_path):
    def jobs(file):
        return [sorted(paragraph.splitlines()) for paragraph in file.read_text().split("\n\n")]

    subprocess.run([sys.executable, Path(__file__).parents[2] / "usual_kernels.py", tmp_path / "list.txt"], check=True)
    assert jobs(tmp_path / "list.txt") == jobs(ahead.USUAL_KERNELS), "run `python tests/usual_kernels.py`"


def test_each_line_compiles_to_the_types_that_it_was_written_from():
    for lines in ahead.usual_jobs().values():
        for line in lines:
            compile_line(line)
            kernel = pkgutil.resolve_name(line.partition(" ")[0])
            assert line in [as_line(kernel, signature) for signature in kernel.signatures]
