import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import either_pair, graph, path, random_directed_pair, random_pair

import gpuevo as ge
from gpuevo.analyses.similarity.compute import METHODS
from gpuevo.analyses.similarity.methods import exact


def adjacency(snapshot, nodes):
    places, dense = nodes.get_indexer(snapshot.nodes), np.zeros((len(nodes), len(nodes)))
    dense[np.ix_(places, places)] = snapshot.to_scipy().toarray()
    return dense


def walks(snapshot, nodes, restart=0.15):
    dense = adjacency(snapshot, nodes).T
    steps = dense / np.where(dense.any(axis=0), dense.sum(axis=0), 1)
    return restart * np.linalg.inv(np.eye(len(nodes)) - (1 - restart) * steps)


def difference(a, b, nodes=None, restart=0.15):
    nodes = a.nodes.union(b.nodes) if nodes is None else nodes
    return walks(b, nodes, restart) - walks(a, nodes, restart)


def without_edges(snapshot, count):
    return ge.Snapshot.from_edges(
        *(column[count:] for _, column in snapshot.edges.items()), nodes=snapshot.nodes, directed=snapshot.directed
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("restart", [0.02, 0.15, 0.9])
@either_pair
def test_rwr_matches_a_dense_inverse(make_pair, seed, restart, device):
    snapshot = without_edges(make_pair(seed, 50)[1], 3)
    found = ge.rwr(snapshot, snapshot.nodes[[*range(20), 0]], restart=restart, device=device)
    assert np.abs(found - walks(snapshot, snapshot.nodes, restart).T[[*range(20), 0]]).sum(axis=1).max() < 1e-10


def test_rwr_through_a_hub(device):
    star = graph([(0, leaf) for leaf in range(1, 400)])
    np.testing.assert_allclose(ge.rwr(star, [5], device=device)[0], walks(star, star.nodes)[:, 5], atol=1e-10)


@pytest.mark.parametrize("options", [{"tolerance": 1e-25}, {"restart": 1e-12}])
def test_failing_to_converge_is_an_error(options):
    with pytest.raises(ge.ConvergenceError):
        ge.rwr(path(30), [0], **options)


@pytest.mark.parametrize("restart", [0, 1, -0.1, 1.5, np.nan])
def test_a_bad_restart_is_refused(restart):
    for call in (
        lambda: ge.rwr(path(3), [0], restart=restart),
        lambda: ge.similarity(path(3), path(4), restart=restart),
    ):
        with pytest.raises(ge.InputError, match="restart must be"):
            call()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("few_changes", [False, True])
@pytest.mark.parametrize("solver", ["iteration", "elimination"])
@either_pair
def test_exact_matches_dense(make_pair, seed, few_changes, solver, device, monkeypatch):
    monkeypatch.setattr(exact, "CHEAP_WORK", 0 if solver == "elimination" else np.inf)
    a, b = make_pair(seed, 70)
    a = without_edges(b, 4) if few_changes else a
    found, squares = ge.similarity(a, b, restart=0.3, device=device), difference(a, b, restart=0.3) ** 2
    assert (found.method, found.error, found.score) == ("exact", 0, 1 / (1 + found.distance))
    assert found.distance == pytest.approx(np.sqrt(squares.sum()), abs=1e-9)
    np.testing.assert_allclose(found.nodes().sort_values("node").share, squares.sum(axis=0) / squares.sum(), atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
@either_pair
def test_ricom_sums_the_four_blocks(make_pair, seed, device):
    a, b = make_pair(seed, 250 if seed < 2 else 60)
    order = ge.slashburn(a, b)
    nodes = a.nodes.union(b.nodes)
    nodes, blocks = nodes[nodes.get_indexer(order.table.node)], order.table.block.to_numpy()
    u, v = np.nonzero(adjacency(a, nodes) + adjacency(b, nodes))
    assert ((blocks[u] == blocks[v]) | (blocks[u] < 0) | (blocks[v] < 0)).all()
    assert 0 < order.hubs < len(nodes)
    change, halves = difference(a, b, nodes), (slice(order.hubs), slice(order.hubs, None))
    expected = sum(np.linalg.norm(change[block]) for block in itertools.product(halves, halves))
    assert ge.similarity(a, b, method="ricom", device=device).distance == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("removed", [1, 40])
@pytest.mark.parametrize("directed", [False, True])
def test_the_sketch_interval_is_honest(removed, directed):
    b = random_directed_pair(17, 120)[1] if directed else ge.generators.growing_network(120).until()
    a = without_edges(b, removed)
    truth = np.linalg.norm(difference(a, b))
    found = [ge.similarity(a, b, method="sketch", error=0.06, seed=seed, device="cpu") for seed in range(200)]
    assert all(f.error <= 0.06 * f.distance for f in found)
    assert 0.91 <= np.mean([abs(f.distance - truth) <= f.error for f in found]) <= 0.99


@pytest.mark.parametrize("stretch", [3, 1 + 1e-7])
def test_the_sketch_sees_one_weight_change(stretch, device):
    a, b = (graph([(u, v, w if u == 9 else 1) for u, v in path(30)]) for w in (1, stretch))
    found = ge.similarity(a, b, method="sketch", error=0.1, device=device)
    assert found.distance == pytest.approx(np.linalg.norm(difference(a, b)), abs=1.5 * found.error)
    assert set(found.nodes().node[:2]) == {9, 10}


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_degenerate_pairs(method, device):
    edges = [("a", "b", 2), ("b", "c", 0.3), ("c", "d", 1)]
    assert (
        ge.similarity(graph(edges), graph([(v, u, w) for u, v, w in edges[::-1]]), method=method, device=device).score
        == 1
    )
    for a, b in ((path(3), path(3, 7)), (graph([], [1, 2]), path(3)), (graph([], [1]), graph([], [2])), ([], [])):
        assert 0 <= ge.similarity(a, b, method=method, error=0.2, device=device).score <= 1


@pytest.mark.parametrize("seed", range(4))
def test_deltacon_matches_dense(seed, device):
    def roots(snapshot):
        dense = adjacency(snapshot, a.nodes.union(b.nodes))
        influence = 1 / (1 + dense.sum(axis=0).max())
        return np.sqrt(np.linalg.inv(np.diag(1 + influence**2 * dense.sum(axis=0)) - influence * dense).clip(0))

    a, b = random_pair(seed, 40)
    whole, grouped = (ge.similarity(a, b, method="deltacon", groups=g, device=device).distance for g in (None, 5))
    assert whole == pytest.approx(np.linalg.norm(roots(a) - roots(b)), abs=1e-8)
    assert 0.1 * whole < grouped < whole  # the paper's theorem: grouping can only shrink it


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "normalized"])
@pytest.mark.parametrize("n", [30, 300])
def test_spectral_distances(kind, n, device):
    spectrum = getattr(nx, {"normalized": "normalized_laplacian"}.get(kind, kind) + "_spectrum")
    a, b = (nx.disjoint_union_all([nx.barabasi_albert_graph(n // 3, 2, seed)] * 3) for seed in (1, 2))
    old, new = (np.sort(spectrum(g).real)[-12:] for g in (a, b))
    found = ge.similarity(a, b, method=f"spectral-{kind}", eigenvalues=12, device=device)
    assert found.distance == pytest.approx(np.linalg.norm(old - new), abs=1e-7)


def test_overlap_and_edit_distance():
    a, b = path(4), [(0, 1), (1, 2), (0, 2), (2, 9)]
    assert ge.similarity(a, b, method="edit").distance == 2 + 3
    assert ge.similarity(a, b, method="overlap").score == pytest.approx(2 * (3 + 2) / (4 + 4 + 3 + 4))


def cut(whole, *edges):
    return nx.restricted_view(whole, [], edges)


def bridged(weight):
    barbell = nx.barbell_graph(5, 0)
    barbell.edges[4, 5]["weight"] = weight
    return barbell


BARBELL, K5, C5, K10 = nx.barbell_graph(5, 0), nx.complete_graph(5), nx.cycle_graph(5), nx.complete_graph(10)
PROPERTIES = {  # the first pair should be the more alike
    "edge importance": ((BARBELL, cut(BARBELL, (0, 1))), (BARBELL, cut(BARBELL, (4, 5)))),
    "weight awareness": ((bridged(1), cut(BARBELL, (4, 5))), (bridged(5), cut(BARBELL, (4, 5)))),
    "submodularity": ((K5, cut(K5, (0, 1))), (C5, cut(C5, (0, 1)))),
    "focus awareness": (
        (K10, cut(K10, *[(i, i + 5) for i in range(5)])),
        (K10, cut(K10, *[(0, i) for i in range(1, 6)])),
    ),
}


TABLE_III = {
    **dict.fromkeys(["ricom", "exact", "deltacon"], "XXXX"),
    "overlap": "--X-",
    "signature": "-XXX",
    "edit": "----",
    "spectral-adjacency": "XX--",
    "spectral-laplacian": "-X-X",
    "spectral-normalized": "-XX-",
}


@pytest.mark.parametrize("method", TABLE_III)
def test_table_iii(method, device):
    def holds(pairs):
        mild, severe = (ge.similarity(*pair, method=method, device=device).score for pair in pairs)
        return mild > severe + 1e-9

    assert "".join("-X"[holds(pairs)] for pairs in PROPERTIES.values()) == TABLE_III[method]


def test_signatures_differ_by_the_angle_between_the_features(device):
    def features(snapshot):
        rank = nx.pagerank(snapshot, tol=1e-12)
        arcs = {(u, v): rank[u] / snapshot.degree[u] for u, v in snapshot.to_directed().edges}
        return pd.Series({str(name): weight for name, weight in (rank | arcs).items()})

    a = nx.random_regular_graph(4, 120, seed=1)
    b = nx.Graph([*list(a.edges)[::2], *nx.cycle_graph(120).edges])
    x, y = features(a).align(features(b), fill_value=0)
    angle = np.arccos(x @ y / np.sqrt((x @ x) * (y @ y)))
    assert ge.similarity(a, b, method="signature", device=device).score == pytest.approx(1 - angle / np.pi, abs=0.025)


def test_deltacon_beside_a_very_heavy_edge(device):
    a, b = (graph([(0, 1, 1e7), (1, 2, 1), (2, 3, w)]) for w in (1, 5e6))
    roots = []
    for dense in (a.to_scipy().toarray(), b.to_scipy().toarray()):
        influence = 1 / (1 + dense.sum(axis=0).max())
        roots.append(np.sqrt(np.linalg.inv(np.diag(1 + influence**2 * dense.sum(axis=0)) - influence * dense)))
    found = ge.similarity(a, b, method="deltacon", device=device)
    assert found.distance == pytest.approx(np.linalg.norm(roots[0] - roots[1]), rel=1e-4)


@pytest.mark.parametrize("method", ["ricom", "overlap"])
def test_a_matrix_by_another_method(method, device):
    series = [path(6), [*path(6), (0, 3)], path(4)]
    expected = [[ge.similarity(a, b, method=method).score for b in series] for a in series]
    np.testing.assert_allclose(ge.similarity_matrix(series, method=method, device=device).table, expected)


@pytest.mark.slow
def test_the_monitor_leaves_a_quiet_series_alone():
    flags = []
    for seed in range(6):
        random, series = np.random.default_rng(seed), [nx.gnm_random_graph(60, 180, seed=seed)]
        for flips in random.poisson(0.5, 40):
            series.append(series[-1].copy())
            for edge in (random.choice(60, 2, replace=False).tolist() for _ in range(flips)):
                (series[-1].remove_edge if series[-1].has_edge(*edge) else series[-1].add_edge)(*edge)
        flags += ge.monitor(series, device="cpu").table.flagged.tolist()
    assert np.mean(flags) < 0.02


def test_directed_walks_round_a_cycle_and_down_a_funnel(device):
    """The cycle's eigenvalues fill the unit circle. The funnel's walks all meet the change late."""
    cycle = graph([*path(40), (39, 0)], directed=True)
    np.testing.assert_allclose(ge.rwr(cycle, [0], device=device)[0], walks(cycle, cycle.nodes)[:, 0], atol=1e-10)
    funnel = [(100 + leaf, 0) for leaf in range(900)] + path(20)
    a, b = (graph([*funnel, (19, end)], [50, 51], directed=True) for end in (50, 51))
    found = ge.similarity(a, b, method="sketch", error=0.1, device=device)
    assert found.distance == pytest.approx(np.linalg.norm(difference(a, b)), abs=1.5 * found.error)


def test_baselines_with_direction():
    a, b = graph(path(3), directed=True), graph([(0, 1), (2, 1)], directed=True)
    assert ge.similarity(a, b, method="edit").distance == 2
    assert ge.similarity(a, b, method="overlap").score == pytest.approx(2 * (3 + 1) / 10)
    assert ge.similarity_matrix([a, b], error=0.2).distance.loc[0, 1] == pytest.approx(
        ge.monitor([a, b]).table.distance[0], rel=0.3
    )
    for method in ("deltacon", "spectral-laplacian"):
        with pytest.raises(ge.InputError, match="needs undirected graphs"):
            ge.similarity(a, b, method=method)


def test_too_large_an_exact_request_points_to_the_sketch(monkeypatch):
    monkeypatch.setattr(exact, "MAX_HUBS", 3)
    monkeypatch.setattr(exact, "MAX_WORK", 1e6)
    for method in ("exact", "ricom"):
        with pytest.raises(ge.InputError, match="method='sketch'"):
            ge.similarity(*random_pair(1, 300), method=method)


def test_auto_sketches_a_large_change_only():
    a, b = ge.generators.growing_network(20_000).split(0.9)
    assert [ge.similarity(g, b, device="cpu").method for g in (a, without_edges(b, 2))] == ["sketch", "exact"]


def test_matrix_and_monitor(device):
    base = ge.generators.erdos_renyi(60, 6)
    edges, random = base.edges[["u", "v"]], np.random.default_rng(0)
    series = {
        day: ge.read_snapshot(edges[random.random(len(edges)) < (0.4 if day == "f" else 0.95)]) for day in "abcdefghij"
    }
    chart = ge.monitor(series, device=device).table
    assert (chart.time.tolist(), chart.time[chart.flagged].tolist()) == (list("bcdefghij"), ["f", "g"])
    matrix = ge.similarity_matrix([series["a"], series["f"], series["a"], series["b"]], error=0.1, device=device)
    assert matrix.table.loc[0, 2] == matrix.table.loc[3, 3] == 1
    for i, day in ((1, "f"), (3, "b")):
        truth = np.linalg.norm(difference(series["a"], series[day]))
        assert matrix.distance.loc[i, 2] == pytest.approx(truth, abs=1.5 * matrix.error.loc[2, i])
    assert ge.monitor([path(5)] * 4 + [path(3)]).table.flagged.tolist() == [False] * 3 + [True]


def test_real_graphs(data, big_device):
    pair = data / "oregon/oregon1_010331.txt.gz", data / "oregon/oregon1_010407.txt.gz"
    assert ge.similarity(*pair, method="exact", device=big_device).distance == pytest.approx(5.162949415, abs=1e-8)
    assert ge.similarity(*pair, method="sketch", device=big_device).distance == pytest.approx(5.162949415, rel=0.02)
    chart = ge.monitor(ge.read_snapshots(data / "as-daily"), device=big_device).table
    assert "as19980520" in chart.time[chart.flagged].tolist()
    assert chart.flagged.sum() <= 3


def dense_relative_score(first, second, restart=0.15):
    labels = first.nodes.union(second.nodes)
    walks = []
    for snapshot in (first, second):
        own = labels.get_indexer(snapshot.nodes)
        steps = np.zeros((len(labels), len(labels)))
        steps[np.ix_(own, own)] = snapshot.to_scipy().toarray()
        steps /= np.maximum(steps.sum(axis=1, keepdims=True), 1e-300)
        walks.append(np.linalg.inv(np.eye(len(labels)) - (1 - restart) * steps) - np.eye(len(labels)))
    return 2 * (walks[0] * walks[1]).sum() / ((walks[0] ** 2).sum() + (walks[1] ** 2).sum())


@pytest.mark.parametrize(("n", "tolerance"), [(40, 1e-6), (700, 0.03)])
@pytest.mark.parametrize("directed", [False, True])
def test_the_relative_score(n, tolerance, directed, device):
    u, v = np.random.default_rng(n).integers(n, size=(2, 4 * n))
    first, second = (
        ge.Snapshot.from_edges(u[part], v[part], directed=directed) for part in (slice(3 * n), slice(n, None))
    )
    expected = dense_relative_score(first, second)
    assert ge.similarity(first, second, method="overlap", device=device).relative_score == pytest.approx(
        expected, tolerance
    )


def test_the_relative_score_compares_across_sizes():
    ring = [(i, (i + 1) % 300) for i in range(300)]
    half, unrelated = ge.similarity(ring, ring[:150]), ge.similarity([(1, 2)], [(3, 4), (1, 5)])
    assert half.score < unrelated.score
    assert half.relative_score > unrelated.relative_score
    matrix = ge.similarity_matrix([ring, ring[:150], [(500, 501)]]).relative_score
    assert matrix.iloc[0].tolist() == pytest.approx([1, half.relative_score, 0], abs=1e-8)
