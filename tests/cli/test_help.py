"""The start: help is quick, whole and true, and kernels can be compiled ahead."""

import os
import shlex
import subprocess
import sys

import pytest

import gpuevo as ge
from gpuevo.analyses.pairs.methods import METHODS
from gpuevo.cli import commands
from gpuevo.cli.subcommands.changes.pairs import BUDGETED_METHODS
from gpuevo.engine.jit.ahead import usual_jobs


@pytest.mark.parametrize("arguments", [["--help"], ["pairs", "--help"], ["pairs", "--no-such-flag"]])
def test_help_and_a_mistyped_flag_load_no_large_library(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gpuevo", *arguments], capture_output=True, text=True, check=False
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "pyarrow", "scipy"}


@pytest.mark.slow
def test_each_folder_can_be_the_first_to_be_loaded():
    """Names are loaded on demand, so a cycle of imports would show for some orders only."""
    script = """
import sys, numba, pandas, scipy.sparse.linalg
for name in sys.argv[1:]:
    for module in [module for module in sys.modules if module.startswith("gpuevo")]:
        del sys.modules[module]
    getattr(__import__("gpuevo"), name)
"""
    firsts = {".".join(module.split(".")[:2]): name for name, module in ge._MODULES.items()}.values()
    assert subprocess.run([sys.executable, "-c", script, *firsts], check=False).returncode == 0
    assert set(ge.__all__) <= set(dir(ge))


def test_a_module_can_be_reached_from_the_bare_package():
    script = "import gpuevo; assert gpuevo.errors.Notice is gpuevo.Notice and not hasattr(gpuevo, 'nothing')"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_every_command_shows_an_example_that_it_accepts(run):
    for name, command in commands.commands.items():
        assert f"gpuevo {name} {command.example}".rstrip() in run(name, "--help")[1]
        flags = {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}
        assert {word for word in shlex.split(command.example) if word.startswith("-")} <= flags


def test_no_summary_is_cut_off(run):
    assert "..." not in run("--help")[1].partition("Commands:")[2]


def test_the_help_lists_the_methods():
    assert set(BUDGETED_METHODS.split(", ")) == set(METHODS) - {"exact"}


@pytest.mark.slow
def test_doctor_compiles_what_a_later_process_loads(tmp_path):
    """With an empty cache, and one short job in place of the usual ones."""
    kernel = next(line for lines in usual_jobs().values() for line in lines if "host.cores" in line)
    doctor = f"""
from gpuevo.cli import main
from gpuevo.diagnostics import doctor
from gpuevo.engine.jit import ahead
ahead.usual_jobs = lambda: {{"cores": [{kernel!r}]}}
doctor.examine = list
main(["doctor", "--compile"])
"""
    later = f"""
from numba.core import event
from gpuevo.engine.jit.signatures import compile_line
with event.install_recorder("numba:compile") as compiling:
    compile_line({kernel!r})
print(len(compiling.buffer))
"""

    def output(script, cache):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache), "GPUEVO_THREADS": "1"}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    assert output(doctor, "filled") == ["compiled", "cores"]
    assert output(later, "filled") == ["0"]
    assert output(later, "empty") != ["0"]


def test_a_label_is_printed_as_it_was_typed(run, write):
    label = "https://x.org/?source=mail&weight=False"
    status, _, err = run("viewpoint", write("a,b\nb,c\n"), "--root", label)
    assert status == 1
    assert label in err


def test_advice_names_the_flag_of_the_command(run, write):
    assert "--no-weight ignores" in run("inspect", write("u,v,weight\na,b,1\nb,c,x=1\n"), "--weight", "weight")[2]
