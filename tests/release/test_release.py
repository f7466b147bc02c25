"""What was released keeps working. Additions pass; a removal, a moved column or a changed default fails."""

import json
from pathlib import Path

import pytest
from oracles import path
from release.surface import surface

import gpuevo as ge

HERE = Path(__file__).parent
# Defaults that gave a wrong result. Leavers counted as repelled and joiners as nothing, so growth was unpopular.
CORRECTED = {"viewpoint_evolution(newcomers_attract)": "keyword-only, True"}


@pytest.fixture(scope="module")
def facts():
    return surface(), json.loads((HERE / "surface.json").read_text()) | CORRECTED


def test_the_released_surface_holds(facts):
    now, released = facts
    assert {fact: now.get(fact) for fact in released} == released


def test_released_calls_need_no_new_argument(facts):
    now, released = facts
    calls = {fact.partition("(")[0] for fact in released if fact.endswith(")")}
    added = [fact for fact in now if fact not in released and fact.rpartition("(")[0] in calls]
    assert [fact for fact in added if now[fact].endswith("required")] == []


def test_a_released_classifier_file_opens_whole():
    saved = json.loads((HERE / "classifier-1.json").read_text())
    model = ge.Classifier.load(HERE / "classifier-1.json")
    assert (model.weights, model.intercept) == (saved["weights"], saved["intercept"])
    found = ge.converging_pairs(path(60), [*path(60), (0, 59)], method="classifier", classifier=model, k=1)
    assert found.table.change.tolist() == [58]
