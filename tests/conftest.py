"""One suite for both back ends. `--gpu` runs its CUDA half on real hardware instead of the stand-in."""

import shutil
import sys

import pytest
from standin import cupy, rapids

from gpuevo.cli import main


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="run the CUDA tests on a real GPU")


@pytest.fixture
def machine(monkeypatch):
    """The stand-in's knobs and counters, with the stand-in in place of CuPy."""
    if shutil.which("g++") is None:
        pytest.skip("the CUDA emulator needs g++")
    for name, module in {"cupy": cupy.fresh_module(), **rapids.fresh_modules()}.items():
        monkeypatch.setitem(sys.modules, name, module)
    return cupy.machine


@pytest.fixture
def cuda(request):
    if not request.config.getoption("--gpu"):
        # Half of the tests run their threads in reverse.
        request.getfixturevalue("machine").reverse = sum(request.node.name.encode()) % 2 == 1
    return "cuda"


@pytest.fixture(params=["cpu", "cuda"])
def device(request):
    return "cpu" if request.param == "cpu" else request.getfixturevalue("cuda")


@pytest.fixture
def big_device(request):
    """For inputs too large to emulate: the GPU under --gpu, else the CPU."""
    return "cuda" if request.config.getoption("--gpu") else "cpu"


@pytest.fixture
def data():
    """The folder of real graphs."""
    import cases

    if not (cases.DATA / "cases.json").exists():
        pytest.skip("the real graphs are absent; GPUEVO_DATA names their folder")
    return cases.DATA


@pytest.fixture
def write(tmp_path):
    def write(content, name="edges.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def run(capsys):
    """Run the command line; gives the exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
