"""Every example runs: in docstrings, the README, docs/ and notebooks/."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import gpuevo as ge

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_docstrings():
    names = (module.name for module in pkgutil.walk_packages(ge.__path__, "gpuevo.") if "__main__" not in module.name)
    failed, tried = map(sum, zip(*(doctest.testmod(importlib.import_module(name)) for name in names), strict=True))
    assert (failed, tried > 20) == (0, True)


PUBLIC = [getattr(ge, name) for name in ge.__all__] + [getattr(ge.generators, name) for name in ge.generators.__all__]


@pytest.mark.parametrize(
    "call",
    [*filter(inspect.isfunction, PUBLIC), ge.CentralityTracker, ge.Semantics, ge.Watch],
    ids=lambda call: call.__name__,
)
def test_a_public_call_spells_out_and_explains_its_parameters(call):
    parameters = inspect.signature(call).parameters
    assert inspect.Parameter.VAR_KEYWORD not in {parameter.kind for parameter in parameters.values()}
    _, *parts = re.split(r"\n(\w+)\n-+\n", inspect.getdoc(call))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    explained = re.findall(r"\w+", " ".join(re.findall(r"(?m)^[*\w][^:\n]*", sections["Parameters"])))
    assert sorted(explained) == sorted(parameters)
    assert f"{call.__name__}(" in sections["Examples"]
    assert "Returns" in sections or inspect.isclass(call)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    blocks = re.findall(r"```py(?:thon|con)\n(.*?)```", text, re.DOTALL)
    assert all(block.startswith(">>> ") for block in blocks), "write examples as sessions, so that they are checked"
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {"ge": ge}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples).failed == 0
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in ge.__all__ if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize("notebook", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks(notebook):
    saved = nbformat.read(notebook, as_version=4)

    def pictures():
        return sum("image/png" in output.get("data", {}) for cell in saved.cells for output in cell.get("outputs", []))

    expected = pictures()
    NotebookClient(saved, timeout=600).execute()
    assert pictures() == expected == sum(".plot(" in cell.source for cell in saved.cells)
