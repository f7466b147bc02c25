import csv
import io
import json
import os
import subprocess
import sys

import pytest

from gpuevo.cli import main

HISTORY = "from,to,date\na,b,2004-01-01\nb,c,2004-02-01\nc,d,2004-03-01\nd,e,2004-04-01\ne,a,2004-07-01\n"
TOP = {"u": "a", "v": "e", "before": 4, "after": 1, "change": 3}


def test_three_ways_to_name_the_snapshots(run, write):
    history, before = write(HISTORY), write(HISTORY.rsplit("e,a")[0], "before.csv")
    for arguments in ([history, "--split", 0.8], [history, "--at", "2004-06-01"], [before, history]):
        status, out, err = run("pairs", *arguments, "-k", 1)
        assert (status, out) == (0, "u  v  before  after  change\na  e       4      1       3\n")
        assert "5 nodes, 5 edges" in err
        assert "source='from' target='to'" in err
        assert "1 pair, largest change 3, exact" in err


def test_formats_and_files(run, write, tmp_path):
    history = write(HISTORY)
    assert run("pairs", history, "-k", 1, "--format", "csv")[1] == "u,v,before,after,change\na,e,4,1,3\n"
    assert run("pairs", history, "-k", 1, "-o", tmp_path / "top.json")[:2] == (0, "")
    saved = json.loads((tmp_path / "top.json").read_text())
    assert (saved["table"], saved["exact"], saved["bound"]) == ([TOP], True, 3)
    assert json.loads(run("pairs", history, "--diverging", "--format", "json")[1])["table"] == []
    assert (
        json.loads(run("pairs", history, "--method", "degrel", "--budget", 1, "--format", "json")[1])["searches"] == 2
    )


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (HISTORY, ["-k", 0], "k must be"),
        (HISTORY, ["--method", "best"], "unknown method 'best'; choose from exact"),
        (HISTORY, ["--at", "1999-01-01"], "no edge precedes"),
        (HISTORY, ["--at", "2004-06-01", "--split", 0.5], "only one of"),
        (HISTORY, ["-o", "/no/such/folder/out.csv"], "no such folder"),
        (HISTORY, ["--wat"], "No such option"),
        ("u,v,t,weight\na,b,1,-4\n", [], "line 2: edge ('a', 'b') has weight -4"),
        ("a,b,01/02/2020\n", [], "give --dayfirst or --no-dayfirst"),
    ],
)
def test_errors_take_one_line(content, arguments, message, run, write):
    status, out, err = run("pairs", write(content), *arguments)
    assert (status > 0, out, err.count("gpuevo: error")) == (True, "", 1)
    assert message in err.splitlines()[-1]


def test_labels_stay_text(run, write):
    labels = ["=1+1", "+x", "-5", "@home", "-x", "\x1b[31mred"]
    edges = [f"hub,{label},1\n" for label in labels] + [f"{a},{b},2\n" for a in labels for b in labels if a < b]
    arguments = "pairs", write("source,target,time\n" + "".join(edges)), "--at", 2
    cells = {
        cell for row in list(csv.reader(io.StringIO(run(*arguments, "--format", "csv")[1])))[1:] for cell in row[:2]
    }
    assert cells == {"'=1+1", "'+x", "-5", "'@home", "'-x", "\x1b[31mred"}
    shown = run(*arguments)[1]
    assert ("\x1b" in shown, "\\x1b[31mred" in shown) == (False, True)


def test_a_failed_write_keeps_the_old_file(run, write, monkeypatch, tmp_path):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    history, output = write(HISTORY), write("old", "out.csv")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run("pairs", history, "-o", output)
    assert (status, "No space left" in err, output.read_text(), len(list(tmp_path.iterdir()))) == (
        1,
        True,
        "old",
        2,
    )


@pytest.mark.slow
@pytest.mark.parametrize("sink", ["closed pipe", "/dev/full"])
def test_standard_input_and_an_output_that_fails(sink):
    if sink == "closed pipe":
        reading, output = os.pipe()
        os.close(reading)
    elif os.path.exists(sink):
        output = os.open(sink, os.O_WRONLY)
    else:
        pytest.skip(f"there is no {sink}")
    command = [sys.executable, "-m", "gpuevo", "pairs", "-"]
    done = subprocess.run(command, input=HISTORY, stdout=output, stderr=subprocess.PIPE, text=True)
    os.close(output)
    assert done.returncode == 1
    assert done.stderr.startswith("standard input: 5 nodes")
    assert "Traceback" not in done.stderr
    assert "Exception" not in done.stderr


def test_demo(run):
    status, out, err = run("demo", "--device", "cpu")
    assert (status, len(out.splitlines()), "exact" in err, "20,000 nodes" in err) == (0, 11, True, True)
    assert "Cause 5: " in err


def table_of(run, *arguments):
    status, out, err = run(*arguments, "--format", "json")
    assert status == 0, err
    return json.loads(out)["table"]


def test_similarity(run, write):
    history, same = write(HISTORY), write(HISTORY, "same.csv")
    (row,) = table_of(run, "similarity", history, same)
    assert row == {"score": 1, "distance": 0, "error": 0, "method": "exact", "relative_score": 1}
    assert {row["node"] for row in table_of(run, "similarity", history, "--split", 0.8, "--nodes", 2)} == {"a", "e"}
    assert [row["score"] for row in table_of(run, "similarity", history, same, history)] == [1, 1]
    monthly = table_of(run, "similarity", history, "--every", "1M", "--cumulative")
    assert [row["score"] == 1 for row in monthly] == [False, False, False, True, True, False]
    assert table_of(run, "similarity", history, same, "--matrix")[0] == {"time": "edges", "edges": 1, "same": 1}


def test_centrality(run, write):
    history = write(HISTORY)
    assert len(table_of(run, "centrality", history, "-k", 2)) == 2
    assert {row["node"] for row in table_of(run, "centrality", history, "--split", 0.8, "-k", 2)} == {"a", "e"}
    assert [
        row["centrality"] for row in table_of(run, "centrality", history, "--every", "1M", "--node", "a")
    ] == pytest.approx([1.5430806] * 2)
    assert "give --log" in run("centrality", write("u v weight\n1 2 900\n"))[2]


def test_viewpoint(run, write):
    edges = write("1 2 1\n1 3 1\n2 4 2\n")
    assert table_of(run, "viewpoint", edges, "--root", 1, "-k", 1) == [{"node": 3, "commitment": 0.5, "depth": 1}]
    assert table_of(run, "viewpoint", edges, "--root", 1, "--every", 1, "--cumulative")[0]["events"] == "growth"
    terms = write("1,x.a\n2,x.b\n3,y\n", "terms.csv")
    assert table_of(run, "viewpoint", edges, "--root", 1, "--terms", terms)[0] == {
        "node": 2,
        "commitment": 1,
        "depth": 1,
    }
    assert run("viewpoint", edges, "--root", 9)[2].endswith("node '9' is not in the graph\n")


def test_output_that_takes_only_text(write, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with pytest.raises(SystemExit, match="0"):
        main(["pairs", str(write("a b 1\nb c 2\na c 3\n")), "--at", "2.5", "--format", "csv"])
    assert sys.stdout.getvalue().split()[1:] == ["a,c,2,1,1"]
