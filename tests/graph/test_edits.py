import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import edge_set, either_pair, graph, path

import gpuevo as ge


@either_pair
@pytest.mark.parametrize("seed", range(8))
def test_edits_match_networkx(make_pair, seed):
    snapshot, random = make_pair(seed, 40)[1], np.random.default_rng(seed)
    mirror, edges = snapshot.to_networkx(), snapshot.edges.sample(5, random_state=seed)
    gone = random.choice(snapshot.nodes, 3).tolist()
    mirror.remove_edges_from(zip(edges.u, edges.v, strict=True))
    mirror.remove_nodes_from(gone)
    rows = [row for row in random.integers(45, size=(60, 3)).tolist() if row[0] != row[1]]
    mirror.add_weighted_edges_from(rows)
    changed = snapshot.without(edges=edges, nodes=gone).with_edges(*zip(*rows, strict=True))
    assert edge_set(changed) == edge_set(ge.read_snapshot(mirror, directed=snapshot.directed))
    assert set(changed.nodes) == set(mirror)
    lengths = nx.single_source_dijkstra_path_length(mirror, rows[0][0])
    assert ge.distances(changed, [rows[0][0]])[0].tolist() == pytest.approx(
        [lengths.get(n, np.inf) for n in changed.nodes]
    )


def test_edits_stay_on_the_device(device):
    snapshot = graph(path(4)).to(device)
    results = snapshot.without(nodes=[0]), snapshot.with_edges(0, 9), snapshot.relabel(str)
    assert [(result.device, result.weighted) for result in results] == [(snapshot.device, False)] * 3


def test_an_edge_without_a_weight_in_a_weighted_graph():
    with pytest.warns(ge.Notice, match="weigh 1"):
        assert graph([("a", "b", 7)]).with_edges(["a", "a"], ["b", "c"]).edges.weight.tolist() == [7, 1]


def test_relabelled_graphs_answer_in_names():
    names = pd.Series({"0": "zoo", "3": "park"})
    before, after = (graph(edges).relabel(names) for edges in (path(4), [*path(4), (0, 3)]))
    assert ge.converging_pairs(before, after).explain("zoo", "park").path_before == ["zoo", 1, 2, "park"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.without(edges=[(0, 2)]), r"edge \(0, 2\) is not in the graph"),
        (lambda g: g.without(edges=(0, 1)), "list of pairs"),
        (lambda g: g.without(nodes=["x"]), "node 'x' is not"),
        (lambda g: g.with_edges([0], [2], weight=-1), "has weight -1"),
        (lambda g: g.relabel({0: 2}), "nodes 0 and 2 would both be labelled 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ge.InputError, match=message):
        call(graph(path(3)))
