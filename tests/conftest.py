"""One suite for both back ends. `--gpu` runs its CUDA half on real hardware instead of the simulated device."""

import importlib.util
import shutil
import sys
from collections import Counter

import device as simulated
import pytest

from gpuevo.base.errors import DeviceError, InputError
from gpuevo.base.messages import Message, Option
from gpuevo.cli import main

pytest_plugins = ["search_fixtures"]


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="run the CUDA tests on a real GPU")


def obstacle(config):
    """Why there is no simulated device, if so."""
    if config.getoption("--gpu"):
        return "the simulated device is off under --gpu"
    if shutil.which("g++") is None or importlib.util.find_spec("cupy") is None:
        return "the simulated device needs Linux, g++ and the test extra"
    return None


def pytest_configure(config):
    if not obstacle(config):
        simulated.install()


QUICK_CASES = 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tests are the first few cases of each test that needs no card or real graph, and is not marked slow."""
    seen = Counter()
    for item in items:
        on_card = "cuda" in item.name or {"cuda", "machine"} & set(item.fixturenames)
        if on_card or "data" in item.fixturenames or item.get_closest_marker("slow"):
            continue
        test = item.nodeid.partition("[")[0]
        seen[test] += 1
        if seen[test] <= QUICK_CASES:
            item.add_marker("quick")


@pytest.fixture
def machine(request, monkeypatch):
    """The simulated device's knobs and counters, with the device switched on."""
    if reason := obstacle(request.config):
        pytest.skip(reason)
    for name, module in importlib.import_module("device.rapids").fresh_modules().items():
        monkeypatch.setitem(sys.modules, name, module)
    with simulated.switched_on() as switched_on:
        yield switched_on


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

    if not cases.DATA.is_dir():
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


@pytest.fixture(autouse=True)
def messages_keep_their_options(monkeypatch):
    """An f-string in gpuevo must not turn an option into text, or the command line would print its keyword."""

    def formatted(value, spec):
        loses_options = Message(value).as_flags() != Message(value)
        if loses_options and sys._getframe(1).f_globals["__name__"].startswith("gpuevo."):
            pytest.fail(f"an f-string has flattened the message {str(value)!r}")
        return format(str(value), spec)

    for kind in (Message, Option, InputError, DeviceError):
        monkeypatch.setattr(kind, "__format__", formatted, raising=False)
