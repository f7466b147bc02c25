"""The start: help is quick, whole and true, and kernels can be compiled ahead."""

import shlex
import subprocess
import sys

import pytest

import gpuevo as ge
from gpuevo.analyses.pairs.methods import METHODS
from gpuevo.cli import commands
from gpuevo.cli.help import EXAMPLES
from gpuevo.cli.pairs import BUDGETED_METHODS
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
    by_folder = {module.partition(".")[0]: names for module, names in ge._NAMES_BY_MODULE.items()}
    firsts = [names.split()[0] for names in by_folder.values()]
    assert subprocess.run([sys.executable, "-c", script, *firsts], check=False).returncode == 0
    assert {name for names in ge._NAMES_BY_MODULE.values() for name in names.split()} == {*ge.__all__} - {"generators"}
    assert set(ge.__all__) <= set(dir(ge))


def test_a_module_can_be_reached_from_the_bare_package():
    script = "import gpuevo; assert gpuevo.errors.Notice is gpuevo.Notice and not hasattr(gpuevo, 'nothing')"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_every_command_shows_an_example_that_it_accepts(run):
    for name, command in commands.commands.items():
        assert f"gpuevo {name} {EXAMPLES[name]}".rstrip() in run(name, "--help")[1]
        flags = {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}
        assert {word for word in shlex.split(EXAMPLES[name]) if word.startswith("-")} <= flags


def test_no_summary_is_cut_off(run):
    assert "..." not in run("--help")[1].partition("Commands:")[2]


def test_the_help_lists_the_methods():
    assert set(BUDGETED_METHODS.split(", ")) == set(METHODS) - {"exact"}


@pytest.mark.slow
def test_doctor_compiles_every_job(run):
    status, out, err = run("doctor", "--compile")
    assert status == 0
    assert [job for job in usual_jobs() if job not in out + err] == []
