"""A message reads as Python in a program and as flags on the command line, and users' text stays as it is."""

import pickle

import pytest

import gpuevo as ge
from gpuevo.base.messages import LONGEST_MESSAGE, RECIPROCAL, Message, option


@pytest.mark.parametrize(
    ("named", "in_python", "as_flag"),
    [
        (option("skip_rows"), "skip_rows=", "--skip-rows"),
        (option("directed", True), "directed=True", "--directed"),
        (option("weight", False), "weight=False", "--no-weight"),
        (option("source", 0), "source=0", "--source 0"),
        (option("format", "adjlist"), "format='adjlist'", "--input-format 'adjlist'"),
        (option("end", flag="--until"), "end=", "--until"),
        (RECIPROCAL, ".reciprocal()", "--reciprocal"),
    ],
)
def test_an_option_survives_errors_and_pickles(named, in_python, as_flag):
    error = pickle.loads(pickle.dumps(ge.InputError(Message("time=3.csv: ", ge.InputError(Message("give ", named))))))
    assert str(error) == f"time=3.csv: give {in_python}"
    assert Message(error).as_flags() == f"time=3.csv: give {as_flag}"


def test_a_long_message_keeps_its_remedy():
    error = ge.InputError(Message("x" * 5000, option("header", False)))
    assert len(str(error)) < LONGEST_MESSAGE + 10
    assert str(error).endswith("header=False")
    assert Message(error).as_flags().endswith("--no-header")


def test_a_saved_notice_keeps_its_options(tmp_path):
    with pytest.warns(ge.Notice, match="directed=True"):
        ge.read_snapshot([(0, 1), (1, 0), (1, 2)]).save(tmp_path / "graph")
    (kept,) = ge.read_snapshot(tmp_path / "graph")._meaning.notices
    assert "--directed keeps" in kept.as_flags()
