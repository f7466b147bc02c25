"""Graph file formats, other libraries' objects, and series of files."""

import gzip
import io

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
from oracles import edge_set, graph
from scipy import sparse

import gpuevo as ge

EXPECTED = graph([(1, 2, 2.5), (2, 3, 1.0)], nodes=[4])
FRAME = pd.DataFrame(
    {
        "Source": [1, 2],
        "Target": [2, 3],
        "Weight": [2.5, 1.0],
        "Date": pd.to_datetime(["2020-01-01", "2020-02-01"]),
    }
)
GEXF = """<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph mode="dynamic" timeformat="double">
<nodes><node id="a"/><node id="b"/><node id="c"/><node id="alone"/></nodes><edges>
<edge id="0" source="a" target="b"><spells><spell start="0" end="15"/><spell start="30" end="31"/></spells></edge>
<edge id="1" source="b" target="c" start="20"/></edges></graph></gexf>"""


def by_networkx(generate):
    return "\n".join(generate(EXPECTED.to_networkx()))


FILES = {
    "dimacs": "c roads\np sp 4 3\na 1 2 2.5\nc both ways\na 2 1 2.5\na 2 3 1\n",
    "matrix market": "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n2 1 2.5\n3 2 1\n",
    "pajek": "*Vertices 4\n*Arcs\n*Edges\n1 2 2.5\n2 3\n",
    "graphml": by_networkx(nx.generate_graphml),
    "gexf": by_networkx(nx.generate_gexf),
    "gml": by_networkx(nx.generate_gml),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))])
def test_graph_files(name, pack, write):
    snapshot = ge.read_snapshot(write(pack(FILES[name])))
    assert (edge_set(snapshot), snapshot.nodes.tolist()) == (edge_set(EXPECTED), [1, 2, 3, 4])


def test_tables(tmp_path):
    FRAME.to_parquet(tmp_path / "e.parquet")
    FRAME.to_excel(tmp_path / "e.xlsx", index=False, startrow=2, startcol=1)
    streams = io.StringIO(FRAME.to_csv()), io.BytesIO(FRAME.to_csv().encode())
    for source in (FRAME, *tmp_path.iterdir(), pa.table(FRAME), polars.from_pandas(FRAME), *streams):
        history = ge.read_history(source)
        assert edge_set(history.until()) == edge_set(EXPECTED)
        assert history.until("2020-02-01").nodes.tolist() == [1, 2]


def test_a_workbook_of_several_sheets_asks_which(tmp_path):
    with pd.ExcelWriter(tmp_path / "e.xlsx") as book:
        FRAME.to_excel(book, sheet_name="all", index=False)
        FRAME[:1].to_excel(book, sheet_name="first", index=False)
        pd.DataFrame({"Read me": ["notes"]}).to_excel(book, sheet_name="notes", index=False)
    with pytest.raises(ge.InputError, match="'all', 'first', 'notes' with sheet="):
        ge.read_snapshot(tmp_path / "e.xlsx")
    assert ge.read_snapshot(tmp_path / "e.xlsx", sheet="first").n_edges == 1


def test_konect_declares_weights_and_sides(write):
    assert ge.read_snapshot(write("% asym posweighted\n% 1 2 2\n1 2  0.5\n")).edges.weight.tolist() == [0.5]
    history = ge.read_history(write("% sym positive\n1 2 1 70\n2 3 1 90\n"))
    assert (history.until().weighted, history.span) == (False, (70, 90))
    assert ge.read_snapshot(write("% bip unweighted\n1 1\n")).nodes.tolist() == ["left 1", "right 1"]


def test_gexf_spells_last(write):
    series = ge.read_history(write(GEXF)).snapshots(10)
    assert [g.nodes.drop("alone").tolist() for g in series.values()] == [
        ["a", "b"],
        ["a", "b"],
        ["b", "c"],
        ["a", "b", "c"],
    ]


def test_matrices():
    one_edge = sparse.coo_array(([3.0, 0.0], ([0, 2], [1, 3])), shape=(5, 5))
    for matrix in (one_edge, sparse.csr_matrix(one_edge), one_edge.toarray()):
        with pytest.warns(ge.Notice, match="directed"):
            snapshot = ge.read_snapshot(matrix)
        assert (len(snapshot.nodes), edge_set(snapshot)) == (5, {(frozenset((0, 1)), 3)})
    assert ge.read_snapshot(one_edge + one_edge.T, repeats="sum").edges.weight.tolist() == [3]
    assert ge.read_snapshot(np.array([[5, 6], [6, 7], [7, 8]])).n_edges == 3


def test_other_libraries_graphs():
    partly = nx.DiGraph([(1, 2, {"weight": 2.5, "length": 9}), (2, 3, {})])
    with pytest.warns(ge.Notice, match="directed"):
        assert edge_set(ge.read_snapshot(partly)) == edge_set(EXPECTED)
    assert ge.read_snapshot(partly, weight="length").edges.weight.tolist() == [9, 1]
    with pytest.raises(ge.InputError, match="has weight nan"):
        ge.read_snapshot(nx.Graph([(1, 2, {"weight": np.nan})]))
    named = igraph.Graph(4, [(0, 1), (1, 2)], vertex_attrs={"name": [1, 2, 3, 4]}, edge_attrs={"weight": [2.5, 1]})
    assert (edge_set(ge.read_snapshot(named)), len(ge.read_snapshot(named).nodes)) == (edge_set(EXPECTED), 4)
    assert ge.read_snapshot(nx.empty_graph(3)).nodes.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p sp 4 3\na 1 2 1\na 2 3 1\n", "line 3: the header declares 3 edges"),
        ("p sp 2 2\na 1 2 1\na 2 3 1\n", "line 3: nodes must be numbered 1 to 2"),
        ("p sp 99999999999 1\na 1 2 1\n", "limit is 200,000,000"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 1\n1 2\n", "limit is"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "Truncated"),
        ("*Vertices 2\n*Edges\n1 2\n1\n", "line 4"),
        (
            '<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>',
            "line 2: .*entities",
        ),
        (FILES["graphml"][:-30], "GraphML.*line"),
        (FILES["gml"][:-9], "GML"),
        (b"PAR1\0\0", "Parquet file is broken"),
    ],
)
def test_damaged_files(content, message, write):
    with pytest.raises(ge.InputError, match=message):
        ge.read_snapshot(write(content))


def test_a_series_comes_in_natural_order(write, tmp_path):
    files = [write("1 2\n", f"day{day}.txt") for day in (10, 2, 1)]
    assert list(ge.read_snapshots(tmp_path)) == list(ge.read_snapshots(f"{tmp_path}/d*")) == ["day1", "day2", "day10"]
    assert list(ge.read_snapshots(files)) == ["day10", "day2", "day1"]
    assert len(ge.read_snapshots([files[0], files[0]])) == 2
    with pytest.raises(ge.InputError, match="no snapshot files"):
        ge.read_snapshots(f"{tmp_path}/night*")


def test_every_real_file_reads(data, run):
    sizes = {}
    for file in (path for path in data.rglob("*.*") if path.suffix not in (".md", ".json")):
        snapshot = ge.read_snapshot(file)
        sizes[file.name] = len(snapshot.nodes), snapshot.n_edges
        if file.parent.name in ("formats", "wikispeedia"):
            status, _, err = run("pairs", file, file)
            assert (status, f"{len(snapshot.nodes):,} nodes, {snapshot.n_edges:,} edges" in err) == (0, True)
    assert sizes["links.tsv.gz"] == (4592, 106537)
    assert sizes["hospital-contacts.csv.gz"] == (75, 1139)
    assert sizes["us-air97.net"] == (332, 2126)
    assert sizes["chesapeake.mtx"] == (39, 170)
    assert sizes["lesmiserables.gml"] == (77, 254)
    assert sizes["email-Enron.txt.gz"] == (36692, 183831)
    assert len(ge.read_history(data / "formats/ht2009_15min.gexf.gz").nodes) == 113


def test_the_three_copies_of_the_college_messages_agree(data):
    files = (
        "college-messages.txt.gz",
        "formats/out.opsahl-ucsocial.gz",
        "formats/college-messages-dates.csv.gz",
    )
    snap, konect, dates = ([edge_set(g) for g in ge.read_history(data / file).split(0.8)] for file in files)
    assert snap == konect == dates
