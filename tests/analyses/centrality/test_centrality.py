import itertools
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import edge_set, either_pair, graph, path
from scipy.linalg import expm

import gpuevo as ge
from gpuevo.analyses.centrality import updates


def dense(snapshot):
    snapshot = ge.read_snapshot(snapshot, directed=isinstance(snapshot, nx.DiGraph) or None)
    return pd.Series(np.diag(expm(snapshot.to_scipy().toarray())), snapshot.nodes)


def check(values, snapshot, tolerance=1e-9):
    expected = dense(snapshot)
    assert set(values.index) == set(expected.index)
    np.testing.assert_allclose(values, expected[values.index], rtol=tolerance)


@pytest.mark.parametrize("seed", range(12))
@either_pair
def test_matches_expm(make_pair, seed, device):
    snapshot = make_pair(seed)[1]
    values = ge.subgraph_centrality(snapshot, device=device)
    check(values, snapshot)
    some = snapshot.nodes[[3, 0, 3]]
    np.testing.assert_allclose(
        ge.subgraph_centrality(snapshot, nodes=some, log=True, device=device), np.log(values[some]), atol=1e-10
    )


def test_walks_that_stay_local(device):
    roads = graph([(u, v, 0.2 + u % 3 / 4) for u, v in path(900)])
    check(ge.subgraph_centrality(roads, device=device), roads)


def test_small_values_beside_a_dense_core(device):
    assert ge.subgraph_centrality(nx.lollipop_graph(100, 10), nodes=[109], device=device)[109] == pytest.approx(
        13.706907666, rel=1e-10
    )


def test_directed_walks_that_stay_local(device):
    ladder = graph(
        [
            *path(700),
            *(
                (
                    i + 3,
                    i,
                )
                for i in range(0, 690, 2)
            ),
        ],
        directed=True,
    )
    tracker = ge.CentralityTracker(ladder, device=device)
    check(tracker.values, ladder)
    tracker.add_edge(310, 300, 2)
    check(tracker.values, tracker.graph)
    local = ge.CentralityTracker(ladder, method="local", hops=4, device=device)
    local.add_edge(305, 303)
    check(local.values, local.graph, 1e-3)
    assert local.values[304] > 1.1 * dense(ladder)[304]


def test_heavy_arcs_count_only_on_cycles(device):
    arcs = graph([(0, 1, 2000), (1, 0, 500), (1, 2, 1e30), (2, 3, 1), (3, 2, 1)], ["alone"], directed=True)
    logs = ge.subgraph_centrality(arcs, log=True, device=device)
    assert logs[[0, 1, 2, 3, "alone"]].tolist() == pytest.approx(
        [1000 - np.log(2)] * 2 + [np.log(np.cosh(1))] * 2 + [0], rel=1e-11
    )
    tracker = ge.CentralityTracker(graph(path(4), directed=True), device=device)
    tracker.update([*path(4), (3, 0)])
    check(tracker.values, graph([*path(4), (3, 0)], directed=True))


@pytest.mark.slow
def test_logs_of_a_large_clique(big_device):
    clique = nx.complete_graph(712)
    clique.add_node("alone")
    assert ge.subgraph_centrality(clique, log=True, nodes=[0, "alone"], device=big_device).tolist() == pytest.approx(
        [711 - np.log(712), 0]
    )


def test_overflow_points_to_logs(device):
    heavy = graph([("a", "b", 2000), ("x", "y", 1)])
    assert ge.subgraph_centrality(heavy, log=True, device=device).tolist() == pytest.approx(
        [2000 - np.log(2)] * 2 + [np.log(np.cosh(1))] * 2, rel=1e-11
    )
    with pytest.raises(ge.InputError, match=r"node 'a' .* log=True"):
        ge.subgraph_centrality(heavy, device=device)
    with pytest.raises(ge.InputError, match="weights are too large"):
        ge.subgraph_centrality(graph([("a", "b", 1e9)]), log=True)


def test_the_estimate_keeps_its_stated_error(device):
    sparse = nx.disjoint_union(nx.lollipop_graph(20, 30), nx.gnm_random_graph(500, 600, seed=1))
    estimate = ge.subgraph_centrality(sparse, error=0.2, device=device)
    assert estimate.attrs["error"] == 0.2
    assert 0.9 < (abs(estimate / dense(sparse) - 1) < 0.2).mean() < 0.99


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_a_thousand_mixed_updates(directed, device):
    random, mirror = np.random.default_rng(0), (nx.DiGraph if directed else nx.Graph)(nx.lollipop_graph(12, 40))
    tracker = ge.CentralityTracker(ge.read_snapshot(mirror, directed=directed), device=device)
    for step in range(1000 if device == "cpu" else 100):
        u, v = list(mirror.edges)[random.integers(mirror.number_of_edges())]
        if step % 5 in (0, 1):
            mirror.remove_edge(u, v)
            tracker.remove_edge(*((u, v) if directed else (v, u)))
        else:
            u, v = (u, v) if step % 5 == 2 else random.choice(70, 2, replace=False).tolist()
            mirror.add_edge(u, v, weight=random.uniform(0, 2))
            tracker.add_edge(u, v, mirror.edges[u, v]["weight"])
        if step % 50 == 49:
            check(tracker.values, mirror, 1e-8)
    assert edge_set(tracker.graph) == edge_set(ge.read_snapshot(mirror, directed=directed))


def test_a_deletion_that_cancels_every_digit(device):
    tracker = ge.CentralityTracker(graph([(0, 1, 60), (1, 2, 1), (2, 3, 1)]), device=device)
    tracker.remove_edge(0, 1)
    check(tracker.values, graph([(1, 2), (2, 3)], [0]))


@pytest.mark.parametrize("memory", ["1G", "40K"])
def test_updates_on_a_long_graph_in_any_memory(memory, device, monkeypatch):
    monkeypatch.setenv("GPUEVO_MEMORY", memory)
    tracker = ge.CentralityTracker(path(400), device=device)
    tracker.add_edge(100, 300)
    check(tracker.values, [*path(400), (100, 300)])


def test_refusals_leave_the_tracker_as_it_was(device):
    tracker = ge.CentralityTracker(graph([(0, 1, 2), (1, 2, 1)]), device=device)
    before = tracker.values
    tracker.add_edge(1, 0)
    tracker.add_edge(1, 2, 1)
    for change, message in (
        (lambda: tracker.remove_edge(0, 2), r"edge \(0, 2\) is not in the graph"),
        (lambda: tracker.remove_edge(0, "x"), "not in the graph"),
        (lambda: tracker.add_edge(0, "new", -1), "has weight -1"),
        (lambda: tracker.add_edge(0, None), "missing"),
        (lambda: tracker.add_edge(0, "new", 900), "log=True"),
    ):
        with pytest.raises(ge.InputError, match=message):
            change()
    pd.testing.assert_series_equal(tracker.values, before, check_exact=True)
    assert tracker.graph.n_edges == 2


@pytest.mark.parametrize("changes", [1, 150])
def test_update_to_a_whole_snapshot(changes, device):
    edges = ge.generators.erdos_renyi(300, 3).edges[["u", "v"]].to_numpy().tolist()
    tracker, target = ge.CentralityTracker(graph(edges, ["gone"]), device=device), graph([*edges[changes:], (0, 1000)])
    tracker.update(target)
    check(tracker.values, target)


@pytest.mark.parametrize("hops", [1, 2])
def test_the_local_rule(hops, device):
    mirror = ge.generators.erdos_renyi(200, 3).to_networkx()
    one_by_one, at_once = (ge.CentralityTracker(mirror, method="local", hops=hops, device=device) for _ in range(2))
    expected = dense(mirror)
    for u, v in ((0, 1), (2, 7), (5, 9)):
        near = [*nx.multi_source_dijkstra_path_length(mirror, {u, v}, cutoff=hops)]
        old = dense(mirror.subgraph(near))
        mirror.add_edge(u, v)
        expected[old.index] *= dense(mirror.subgraph(near)) / old
        one_by_one.add_edge(u, v)
    at_once.update(mirror)
    for tracker in (one_by_one, at_once):
        np.testing.assert_allclose(tracker.values, expected, rtol=1e-9)
    check(at_once.values, mirror, 0.2 if hops == 1 else 0.02)


def test_a_ball_that_swallows_a_hub_is_never_dense(monkeypatch, device):
    monkeypatch.setattr(updates, "_exp_diagonals", None)
    star = [(0, leaf) for leaf in range(1, 400)]
    tracker = ge.CentralityTracker(star, method="local", device=device)
    tracker.add_edge(1, 2)
    check(tracker.values, [*star, (1, 2)])


def test_risers_fallers_and_trajectories(device):
    before, after = [*path(4), (8, 9)], [(1, 2), (2, 3), (1, 3), (3, 4), (8, 9)]
    moved = ge.centrality_changes(before, after, device=device)
    expected = dense(after).sub(dense(before), fill_value=1).sort_values()
    assert moved.risers(2).node.tolist() == expected.index[::-1][:2].tolist()
    assert moved.fallers().change.tolist() == pytest.approx([expected[0]])
    story = ge.centrality_trajectory({"x": before, "y": after, "z": before}, nodes=[0, 3], device=device)
    assert story.table[["time", "node"]].to_numpy().tolist() == [["x", 0], ["x", 3], ["y", 3], ["z", 0], ["z", 3]]
    assert story.values.loc["y", 3] == pytest.approx(dense(after)[3])
    with pytest.raises(ge.InputError, match="node 77 is in no snapshot"):
        ge.centrality_trajectory([before], nodes=[77])


def test_an_estimate_calls_no_noise_a_change(device):
    before = ge.generators.erdos_renyi(150, 4)
    before = before.relabel({node: node + 1 for node in before.nodes})
    after = before.with_edges([0], [5])  # the new leaf comes first, so every node has another place
    table = ge.centrality_changes(before, after, error=0.2, device=device).table.set_index("node")
    assert (table.change >= 0).all()
    assert set(table.index[table.change > 0]) <= {0, 5}
    assert ((table.after - table.before).abs() < table.error / 10).mean() > 0.9


@pytest.mark.parametrize("directed", [False, True])
def test_a_sure_overflow_is_refused_before_the_work(directed, monkeypatch):
    monkeypatch.setattr("gpuevo.analyses.centrality.log_centrality", None)
    monkeypatch.setattr("gpuevo.analyses.centrality.tracker.log_centrality", None)
    ring = graph([(i, (i + 1) % 9, 900) for i in range(9)], directed=directed)
    for analysis in (ge.subgraph_centrality, ge.CentralityTracker):
        with pytest.raises(ge.InputError, match=r"overflows a float; give log=True"):
            analysis(ring)


def test_lengths_as_strengths_are_remarked_on(write):
    file = write("source,target,length\na,b,2\nb,c,3\n", "roads.csv")
    for analysis in (ge.subgraph_centrality, lambda g: ge.viewpoint(g, "a"), lambda g: ge.similarity(g, g)):
        with pytest.warns(UserWarning, match=r"reciprocal\(\).*weight=False"):
            analysis(ge.read_snapshot(file))
        with warnings.catch_warnings(action="error"):
            analysis(ge.read_snapshot(file).reciprocal())


def test_shares_and_temperature(device):
    snapshot = ge.read_snapshot(nx.karate_club_graph())
    expected = np.diag(expm(0.3 * snapshot.to_scipy().toarray()))
    np.testing.assert_allclose(ge.subgraph_centrality(snapshot, beta=0.3, device=device), expected, rtol=1e-9)
    shares = ge.subgraph_centrality(snapshot, beta=0.3, normalize=True, nodes=[4, 0], device=device)
    np.testing.assert_allclose(shares, expected[[4, 0]] / expected.sum(), rtol=1e-9)


@pytest.mark.parametrize("options", [{"log": True}, {"normalize": True}, {"beta": 0.01}])
def test_the_tracker_takes_counts_as_weights(options, device):
    tracker = ge.CentralityTracker(graph([(0, 1, 900), (1, 2, 3), (2, 3, 1)]), device=device, **options)
    tracker.add_edge(0, 2, 5)
    tracker.add_edges(graph([(3, 4, 2), (4, 5, 1)]))
    tracker.remove_edge(1, 2)
    assert len(tracker.graph.edges) == 5
    values, vectors = np.linalg.eigh(options.get("beta", 1) * tracker.graph.to_scipy().toarray())
    logs = np.log(vectors[:3] ** 2 @ np.exp(values - values[-1])) + values[-1]
    total = np.logaddexp.reduce(values) if "normalize" in options else 0
    np.testing.assert_allclose(tracker.values[:3], logs if "log" in options else np.exp(logs - total), rtol=1e-7)


def test_rounding_is_no_change_however_large_the_logarithms():
    random = np.random.default_rng(0)
    u, v = random.integers(30, size=(2, 120))
    before = ge.Snapshot.from_edges(u, v, random.uniform(300, 900, 120))
    shuffled = ge.read_snapshot(before.relabel(lambda node: (7 * node) % 31).edges).relabel(lambda node: 9 * node % 31)
    table = ge.centrality_changes(before, shuffled, log=True).table
    assert table.before.min() > 1000
    assert (table.before != table.after).any()
    assert not table.change.any()


def test_an_overflow_that_only_the_values_show():
    """The bound that is tried first shares the largest eigenvalue out evenly, and here the middle has twice that."""
    weight = (np.log(np.finfo(float).max) + np.log(5.5)) / (2 * np.cos(np.pi / 8))
    chain = ge.Snapshot.from_edges(range(6), range(1, 7), [weight] * 6, nodes=[9])
    with pytest.raises(ge.InputError, match=r"node 3 is e\^710\.\d, which overflows"):
        ge.subgraph_centrality(chain)


def test_a_batch_that_says_what_its_weights_are_is_believed():
    tracker = ge.CentralityTracker(graph([(0, 1, 2.0)]))
    tracker.add_edges(ge.read_snapshot(pd.DataFrame({"u": [1], "v": [2], "km": [4.0]}), length="km"))
    assert tracker.graph.edges.weight.tolist() == [2, 0.25]


def test_the_tracker_notices_that_its_graph_has_grown_denser():
    tracker = ge.CentralityTracker(graph(path(400)))
    for u, v in itertools.combinations(range(0, 400, 25), 2):
        tracker.add_edge(u, v)
    check(tracker.values, tracker.graph)


@pytest.mark.parametrize("log", [False, True])
def test_ranks_and_a_notice_show_that_all_values_fell_together(log):
    before = ge.generators.erdos_renyi(200, 12).with_edges([0] * 30, range(1, 31))
    found = ge.centrality_changes(before, before.without(edges=before.edges[100::25]), log=log)
    table = found.table.set_index("node")
    assert (table.rank_before[0], table.rank_after[0]) == (1, 1)
    assert table.rank_after.tolist() == table.after.rank(ascending=False, method="min").tolist()
    assert "but most of the change is a common factor of 0." in found.summary()


def test_no_common_factor_is_claimed_where_few_nodes_moved():
    line = [(i, i + 1) for i in range(60)]
    found = ge.centrality_changes(line, [*line, (30, 32)], error=0.1)
    assert (found.notices, list(found.table)[-3:]) == ([], ["error", "rank_before", "rank_after"])
