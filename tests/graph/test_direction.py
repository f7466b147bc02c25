"""Direction through readers, histories and other libraries."""

import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import edge_set, graph, path, random_pair

import gpuevo as ge

ARCS = {((1, 2), 2.0), ((2, 1), 5.0), ((2, 3), 1.0)}
MIXED = {((1, 2), 1), ((2, 1), 1), ((2, 3), 1)}
GRAPH = graph([(1, 2, 2), (2, 1, 5), (2, 3, 1)], [4], directed=True)
DECLARED = {
    "dimacs": "p sp 3 3\na 1 2 1\na 2 1 1\na 2 3 1\n",
    "konect": "% asym unweighted\n1 2\n2 1\n2 3\n",
    "snap": "# Directed graph: x\n1 2\n2 1\n2 3\n",
    "shown": "1 2\n2 1\n2 3\n",
    "matrix": "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 1\n2 3\n",
    "pajek": "*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n",
    "gml": "\n".join(nx.generate_gml(nx.DiGraph([(1, 2), (2, 1), (2, 3)]))),
    "graphml": "\n".join(nx.generate_graphml(nx.DiGraph([(1, 2), (2, 1), (2, 3)]))),
    "gexf": '<gexf><graph defaultedgetype="directed"><edges><edge source="1" target="2" type="mutual"/>'
    '<edge source="2" target="3"/></edges></graph></gexf>',
}
UNDIRECTED = {
    "dimacs": "p sp 3 4\na 1 2 1\na 2 1 1\na 2 3 1\na 3 2 1\n",
    "dimacs edges": "p edge 3 2\ne 1 2\ne 2 3\n",
    "konect": "% sym unweighted\n1 2\n2 1\n2 3\n",
    "listed twice": "1 2\n2 1\n2 3\n3 2\n",
    "matrix": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    "graphml": "\n".join(nx.generate_graphml(nx.Graph([(1, 2), (2, 3)]))),
}


def notices(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return [str(warning.message) for warning in caught if "directed=" in str(warning.message)]


@pytest.mark.parametrize("name", DECLARED)
def test_direction_is_kept_on_request_and_otherwise_mentioned_once(name, write):
    file = write(DECLARED[name])
    assert edge_set(ge.read_snapshot(file, directed=True)) == MIXED
    assert edge_set(ge.read_snapshot(file)) == edge_set(graph([(1, 2), (2, 3)]))
    assert len(notices(lambda: ge.read_snapshot(file))) == 1
    assert notices(lambda: [ge.read_snapshot(file, directed=directed) for directed in (False, True)]) == []


@pytest.mark.parametrize("name", UNDIRECTED)
def test_an_undirected_edge_gives_both_arcs_and_no_notice(name, write):
    file = write(UNDIRECTED[name])
    assert edge_set(ge.read_snapshot(file, directed=True)) == MIXED | {((3, 2), 1)}
    assert notices(lambda: ge.read_snapshot(file)) == []


def test_what_a_plain_list_shows():
    assert notices(lambda: ge.read_snapshot(path(5))) == []
    assert len(notices(lambda: ge.Snapshot.from_edges([1, 2], [2, 1], [3, 4]))) == 1
    u, v = np.random.default_rng(0).integers(3000, size=(2, 900_000))
    assert len(notices(lambda: ge.Snapshot.from_edges(u, v))) == 1
    assert notices(lambda: ge.Snapshot.from_edges(np.append(u, v), np.append(v, u))) == []


def test_other_libraries_both_ways():
    for other in (GRAPH.to_networkx(), GRAPH.to_igraph(), GRAPH.edges, GRAPH.reverse().reverse()):
        assert edge_set(ge.read_snapshot(other, directed=True)) == ARCS
    assert isinstance(GRAPH.to_igraph(), igraph.Graph)
    assert GRAPH.to_scipy()[0, 1] == 2
    assert (ge.read_snapshot(GRAPH.to_scipy(), directed=True).to_scipy() != GRAPH.to_scipy()).nnz == 0
    assert edge_set(GRAPH.reverse()) == {((v, u), weight) for (u, v), weight in ARCS}
    assert edge_set(GRAPH.to_undirected(repeats="sum")) == edge_set(graph([(1, 2, 7), (2, 3, 1)]))
    assert (GRAPH.n_edges, GRAPH.reciprocal().directed, ge.read_snapshot(GRAPH, directed=False).n_edges) == (3, True, 2)


def test_cugraph_and_cudf_both_ways(cuda):
    copy = ge.read_snapshot(GRAPH.to_cugraph(), directed=True) if pytest.importorskip("cugraph") else None
    assert (edge_set(copy), copy.nodes.tolist(), copy.reverse().device) == (ARCS, [1, 2, 3, 4], "cuda:0")
    assert ge.read_snapshot(GRAPH.to_undirected().to_cugraph(), directed=True).n_edges == 4


def test_histories_and_repeats():
    rows = pd.DataFrame([("a", "b", 1), ("b", "a", 2), ("a", "b", 3), ("b", "c", 4)], columns=["from", "to", "time"])
    history = ge.read_history(rows, directed=True, repeats="count")
    assert (history.directed, history.n_edges) == (True, 3)
    assert edge_set(history.split(0.7)[0]) == {(("a", "b"), 2), (("b", "a"), 1)}
    assert [g.n_edges for g in history.snapshots(2).values()] == [2, 2]


def test_a_split_keeps_the_two_arcs_of_an_edge_together():
    timed = nx.Graph([(u, v, {"time": u}) for u, v in path(4)])
    assert [g.n_edges for g in ge.read_history(timed, directed=True).split(0.5)] == [2, 6]


@pytest.mark.parametrize(
    "analysis",
    [ge.converging_pairs, ge.similarity, ge.centrality_changes, lambda *pair: ge.viewpoint_evolution(pair)],
)
def test_the_two_kinds_do_not_mix(analysis):
    with pytest.raises(ge.InputError, match="directed snapshot cannot be compared with an undirected"):
        analysis(GRAPH, GRAPH.to_undirected())


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_symmetric_graph_gives_the_undirected_answers(seed, device):
    plain = random_pair(seed, 60)
    both = [ge.read_snapshot(snapshot, directed=True) for snapshot in plain]
    for answer in (
        lambda a, b: ge.distances(a, a.nodes[:9], device=device),
        lambda a, b: ge.rwr(a, a.nodes[:9], device=device),
        lambda a, b: ge.similarity(a, b, device=device).distance,
        lambda a, b: ge.subgraph_centrality(a, device=device),
        lambda a, b: ge.converging_pairs(a, b, k=10 * (1 + a.directed), device=device).table.change[:: 1 + a.directed],
    ):
        np.testing.assert_allclose(answer(*both), answer(*plain), rtol=1e-9, atol=1e-10)


@pytest.mark.filterwarnings("always::gpuevo.Notice")
def test_the_command_line(run, write):
    file = write("a b 1\nb c 2\nc d 3\nd a 4\nb a 4\na d 5\n")
    status, out, err = run("pairs", file, "--at", 5, "--directed", "--format", "csv")
    assert (status, out.split()[1:], "6 directed edges" in err) == (0, ["a,d,3,1,2"], True)
    assert "--directed keeps" in run("pairs", file, "--at", 5)[2]
