"""What gpuevo writes loses nothing, and stays text."""

import base64
import csv
import errno
import io
import json
import os
import re
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

import gpuevo as ge
from gpuevo.base.storage import atomic

GRAPH = ge.read_snapshot([("a", "b")])


@pytest.mark.parametrize("through_a_link", [False, True])
def test_an_open_file_is_appended_to(through_a_link, write, run, tmp_path):
    log, edges = write("earlier\n", "log"), write("a b\n")
    with log.open("a") as stream:
        name = f"/dev/fd/{stream.fileno()}"
        if through_a_link:
            (tmp_path / "link").symlink_to(name)
            name = tmp_path / "link"
        assert run("diff", edges, edges, "-o", name)[0] == 0
    assert log.read_text().startswith("earlier\nnode")


def test_a_draft_is_as_private_as_its_file_and_keeps_the_owner(tmp_path, monkeypatch):
    state, modes = tmp_path / "state", []
    GRAPH.save(state)
    state.chmod(0o640)
    owner = (65534, 65534) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(state, *owner)
    monkeypatch.setattr(os, "fsync", lambda number: modes.append(stat.S_IMODE(os.fstat(number).st_mode)))
    GRAPH.save(state)
    assert (modes, stat.S_IMODE(state.stat().st_mode)) == ([0o640], 0o640)
    assert (state.stat().st_uid, state.stat().st_gid) == owner


def test_a_loop_of_links_is_an_error(write, run, tmp_path):
    loop, edges = tmp_path / "loop", write("a b\n")
    loop.symlink_to(loop)
    for command in (("diff", edges, edges, "-o", loop), ("diff", loop, edges), ("watch", loop, edges)):
        status, _, error = run(*command)
        assert (status, "symbolic links" in error) == (1, True)


@pytest.mark.parametrize("label", ["x\r=1+1", 'x"\r\n"=1+1', "x\n=1+1"])
def test_a_line_end_in_a_label_stays_in_its_cell(label, write, run, tmp_path):
    files = [write(json.dumps([{"source": "a", "target": end}]), f"{i}.json") for i, end in enumerate(("b", label))]
    run("diff", *files, "-o", tmp_path / "out.csv")
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_bytes().decode(), newline="")))
    assert sorted(row[0] for row in rows) == ["a", "b", "node", label]


@pytest.mark.parametrize("mark", ["\x1b", "\u202e", "\uffff", "\ufffe"])
def test_views_and_pictures_spell_out_what_is_not_text(mark):
    delta = ge.diff(GRAPH, GRAPH.with_edges("a", f"x{mark}"))
    assert mark not in delta._repr_html_()
    picture = ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]+)', delta._picture().as_html())[1]))
    assert f"x{ascii(mark)[1:-1]}" in "".join(picture.itertext())


def test_the_logarithm_of_one_has_no_sign(write, run):
    _, table, _ = run("centrality", write("a b\n", "1"), write("a b\nb c\n", "2"), "--log", "--format", "csv")
    assert "\nc,0.0," in table


@pytest.mark.slow
def test_the_watch_and_the_bench_need_no_unix_module(write, tmp_path):
    script = f"""
import sys
from gpuevo.cli import main
from gpuevo.diagnostics.throughput import _peak
sys.modules["fcntl"] = sys.modules["resource"] = None
assert _peak("cpu") != _peak("cpu")
main(["watch", {str(tmp_path / "state")!r}, {str(write("a b"))!r}])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    assert ge.load(tmp_path / "state").graph.n_edges == 1


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_there_is_one_writer_on_a_file_system_without_locks(code, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    def write_too():
        with atomic.sole_writer(tmp_path / "state"):
            return "written"

    monkeypatch.setattr("fcntl.flock", flock)
    monkeypatch.setattr(atomic, "MARKER_SECONDS", 0.1)
    with ThreadPoolExecutor(1) as other:
        with atomic.sole_writer(tmp_path / "state"), pytest.raises(ge.InputError, match="another run has held"):
            other.submit(write_too).result()
        assert other.submit(write_too).result() == "written"
