"""The papers' methods, the classifier and the evaluation."""

import json

import cases
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import all_changes, graph, path, random_directed_pair, random_pair, table_changes

import gpuevo as ge
from gpuevo.analyses.pairs.methods import METHODS, UNDIRECTED_ONLY
from gpuevo.engine.choice import named_backend
from gpuevo.engine.contracts.paths import PATHS

BUDGETED = [name for name in METHODS if name != "exact"]
PREPARATION = {"incbet": 2, "inbr": 1, "incbr": 2, "ruewin": 1, "ruewinc": 2, "cbr": 1, "cbrp": 1}
# Hub 0 has leaves 10 to 13 and a tail 1 … 6. The tail's end reaches the hub, and leaf 10 meets three others.
BEFORE = path(7) + [(0, leaf) for leaf in range(10, 14)]
AFTER = [*BEFORE, (6, 0), (10, 11), (10, 12), (10, 13)]


def searched(method, budget, device, pair=(BEFORE, AFTER), **options):
    return ge.converging_pairs(*pair, method=method, budget=budget, device=device, **options).searched.tolist()


def plain_scores(before, after):
    """Each ranking as its paper defines it, where paths are unique and every node is a sample."""
    old, new = before.to_networkx(), after.to_networkx()
    far = dict(nx.all_pairs_dijkstra_path_length(old))

    def importance(of):
        shares = nx.edge_betweenness_centrality(of, normalized=False, weight="weight")
        return {(u, v): 2 * share / len(of) ** 2 for edge, share in shares.items() for u, v in (edge, edge[::-1])}

    was, now, rows = importance(old), importance(new), []
    for u, v, length in new.to_directed().edges(data="weight"):
        former = old[u][v]["weight"] if old.has_edge(u, v) else np.inf
        if length < former:
            gain, moved = 1 / length - 1 / former, abs(now[u, v] - was.get((u, v), 0))
            rows.append([u, 1 / length, gain, now[u, v], moved, now[u, v] * gain, moved * gain, far[u][v] - length])
    names = ["node", "ewbr", "ewcbr", "inbr", "incbr", "ruewin", "ruewinc", "cbr"]
    scores = dict(pd.DataFrame(rows, columns=names).groupby("node").sum().items())
    degrees, grown = (pd.Series(dict(g.degree)) for g in (old, new))
    loads = [pd.Series(shares).groupby(level=0).sum() for shares in (was, now)]
    active = scores["cbr"].index
    scores |= {"degree": degrees, "degdiff": grown - degrees, "degrel": (grown - degrees) / degrees}
    scores |= {"incdeg": scores["degdiff"][active], "incidence": grown[active], "cbrp": scores["cbr"]}
    return scores | {"incbet": (loads[1] - loads[0])[active]}


@pytest.mark.parametrize(
    "method",
    [
        "degree",
        "degdiff",
        "degrel",
        "incdeg",
        "incidence",
        "incbet",
        "ewbr",
        "ewcbr",
        "inbr",
        "incbr",
        "ruewin",
        "ruewinc",
        "cbr",
        "cbrp",
    ],
)
def test_rankings_follow_their_definitions(method, device):
    random = np.random.default_rng(3)
    edges = [(u, v, random.uniform(1, 9)) for u, v in nx.connected_watts_strogatz_graph(30, 4, 0.5, seed=3).edges]
    lighter = [(u, v, w * random.uniform(0.2, 0.9)) for u, v, w in edges[::5]]
    pair = graph(edges), graph(edges + lighter + [(u, 29 - u, random.uniform(1, 9)) for u in (2, 5, 9, 11, 12)])
    scores = plain_scores(*pair)[method]
    best = scores.nlargest(10).tolist()
    assert scores[searched(method, 10, device, pair, trees=1)].tolist() == pytest.approx(best)
    assert scores.sort_index()[:10].tolist() != pytest.approx(best), "ties alone would give this order"


def test_weight_rankings_differ_on_a_lighter_edge(device):
    before = graph([("a", "b", 0.11), ("b", "c", 9), ("c", "d", 9), ("d", "e", 9)])
    after = graph([("a", "b", 0.1), ("b", "c", 9), ("c", "d", 9), ("d", "e", 9), ("c", "e", 0.5)])
    assert searched("ewbr", 2, device, (before, after)) == ["a", "b"]  # 1/0.1 against 1/0.5
    assert searched("ewcbr", 2, device, (before, after)) == ["c", "e"]  # 1/0.1 − 1/0.11 against 1/0.5


@pytest.mark.parametrize("seed", range(4))
def test_dispersion_skips_tiny_components(seed, device):
    before = path(41) + [(i, i + 1) for i in range(100, 300, 2)]
    pair = before, [*before, (0, 40)]
    spread = searched("maxmin", 4, device, pair, seed=seed)
    assert max(spread) <= 40
    for i, node in enumerate(spread[1:], 1):
        gaps = [min(abs(other - chosen) for chosen in spread[:i]) for other in range(41)]
        assert gaps[node] == max(gaps)
    start, *rim = searched("maxavg", 3, device, pair, seed=seed)
    assert start in (0, 40) or set(rim) == {0, 40}


@pytest.mark.parametrize("method", ["sumdiff", "maxdiff", "mmsd", "mmmd", "masd", "mamd"])
def test_landmark_methods_rank_by_their_norm(method, device):
    pair = random_pair(1, 60)
    chosen, truth = searched(method, 9, device, pair, landmarks=4), all_changes(*pair)
    norm = max if method in ("maxdiff", "mmmd", "mamd") else sum
    scores = {
        n: norm(truth.get(frozenset((n, mark)), 0) for mark in chosen[:4]) for n in pair[0].nodes.drop(chosen[:4])
    }
    assert [scores[node] for node in chosen[4:]] == sorted(scores.values(), reverse=True)[:5]
    if method[:2] in ("mm", "ma") and method != "maxdiff":
        assert chosen[:4] == searched({"mm": "maxmin", "ma": "maxavg"}[method[:2]], 4, device, pair)


def test_incidence_and_its_expansion(device):
    assert (
        sorted(searched("incidence", None, device))
        == sorted(searched("random-active", 50, device))
        == [0, 6, 10, 11, 12, 13]
    )
    assert len(searched("random", 50, device)) == 11
    pair = path(12), [*path(12), (2, 9)]  # the top pairs join 0, 1, 2 to 9, 10, 11
    plain, expanded = (
        ge.converging_pairs(*pair, k=9, method=m, device=device) for m in ("incidence", "incidence-expanded")
    )
    assert ((plain.table.change == 6).sum(), (expanded.table.change == 6).sum()) == (5, 9)


@pytest.mark.parametrize("method", BUDGETED)
@pytest.mark.parametrize("seed", [1, 3])
def test_budget_as_counted_at_the_back_end(method, seed, device, monkeypatch):
    lanes, kernels = [], named_backend(device).kernels(PATHS)
    for owner, name in ((kernels.Searcher, "search"), (kernels.Comparer, "bounds")):

        def counted(self, *arguments, real=getattr(owner, name)):  # noqa: B008
            result = real(self, *arguments)
            lanes.append(getattr(result, "lanes", None) or arguments[0].lanes)
            return result

        monkeypatch.setattr(owner, name, counted)
    pair = random_pair(seed, 150)
    found = ge.converging_pairs(*pair, k=10, budget=12, method=method, landmarks=3, samples=5, device=device)
    assert sum(lanes) == found.searches
    assert 24 - 1 <= found.searches - 5 * PREPARATION.get(method, 0) <= 24
    truth, listed = all_changes(*pair), table_changes(found)
    reachable = [change for ends, change in truth.items() if ends & set(found.searched)]
    assert sorted(listed.values()) == pytest.approx(sorted(reachable)[-10:])
    assert max(change for ends, change in truth.items() if ends not in listed) <= found.bound + 1e-11


@pytest.mark.parametrize("method", BUDGETED)
def test_methods_cope_with_nothing_to_find(method):
    for pair in ((path(4), path(4)), (path(3), path(3, 7)), ([], [])):
        assert ge.converging_pairs(*pair, method=method).table.empty


@pytest.mark.parametrize("method", BUDGETED)
def test_methods_with_direction(method, device):
    pair = random_directed_pair(2, 90)
    options = {"k": 10, "budget": 12, "method": method, "landmarks": 3, "samples": 5, "device": device}
    if method in UNDIRECTED_ONLY:
        with pytest.raises(ge.InputError, match="needs an undirected graph"):
            ge.converging_pairs(*pair, **options)
        return
    found, truth = ge.converging_pairs(*pair, **options), all_changes(*pair)
    listed = table_changes(found)
    assert found.searches <= 24 + 10 * PREPARATION.get(method, 0)
    assert listed == pytest.approx({ends: truth[ends] for ends in listed})
    assert max(change for ends, change in truth.items() if ends not in listed) <= found.bound + 1e-11
    assert ge.coverage(found, found.table) == 1


def test_a_node_that_gains_in_arcs_is_searched_as_a_target(device):
    before, after = (graph(arcs, directed=True) for arcs in (path(6), [*path(6), (0, 5), (1, 5), (2, 5)]))
    found = ge.converging_pairs(before, after, method="degdiff", budget=1, device=device)
    assert (found.searched.tolist(), table_changes(found)) == ([5], {(0, 5): 4, (1, 5): 3, (2, 5): 2})
    assert ge.coverage(found, pd.DataFrame({"u": [5], "v": [0]})) == 0


def test_importance_follows_the_arcs(device):
    snapshot = random_directed_pair(2, 40)[1]
    n, between = len(snapshot.nodes), nx.edge_betweenness_centrality(snapshot.to_networkx(), None, False, "weight")
    table = ge.edge_importance(snapshot, samples=n, trees=2, device=device)
    np.testing.assert_allclose(table.importance, [between[arc] / n**2 for arc in zip(table.u, table.v, strict=True)])


def test_refusals():
    with pytest.raises(ge.InputError, match=r"unknown method 'magic'.*mmsd.*cbrp"):
        ge.converging_pairs(BEFORE, AFTER, method="magic")
    for method, budget, landmarks in (("mmsd", 9, 10), ("classifier", 29, 30)):
        with pytest.raises(
            ge.InputError, match=f"budget of {budget} is too small for this method's {landmarks} landmarks"
        ):
            ge.converging_pairs(BEFORE, AFTER, method=method, budget=budget)


def test_guided_finds_a_shortcut_that_landmarks_cannot_see(device):
    """Two tails hang off a core. Joining their tips brings neither closer to anything but the other."""
    core = ge.generators.growing_network(600).until().edges[["u", "v"]].to_numpy().tolist()
    tails = [edge for i in range(40) for edge in [(i, 1000 + 10 * i), *path(5, 1000 + 10 * i)]]
    pair = core + tails, [*core, *tails, (1074, 1224), *((u, u + 300) for u in range(100, 300))]
    truth = ge.true_pairs(*pair, device="cpu")
    assert set(truth.table.iloc[0, :2]) == {1074, 1224}
    assert ge.coverage(ge.converging_pairs(*pair, k=1, budget=15, device=device), truth) == 1


@pytest.mark.usefixtures("data")
def test_guided_covers_more_than_mmsd_on_real_graphs(big_device):
    curves = [
        ge.coverage_curve(
            *cases.snapshot_pair(name), ["guided", "mmsd"], budgets=[100], below_max=slack, device=big_device
        )
        for name in cases.HISTORIES
        for slack in range(3)
    ]
    means = pd.concat(curve.table for curve in curves).groupby("method").coverage.mean()
    assert means["guided"] > means["mmsd"] > 0.85


@pytest.mark.parametrize("sampling", ["random", "metis"])
def test_importance_is_betweenness_where_paths_are_unique(sampling, device):
    _, snapshot = random_pair(2, 40)
    n, between = (
        len(snapshot.nodes),
        nx.edge_betweenness_centrality(snapshot.to_networkx(), normalized=False, weight="weight"),
    )
    table = ge.edge_importance(snapshot, samples=n, trees=2, sampling=sampling, device=device)
    np.testing.assert_allclose(
        table.importance, [2 * between[edge] / n**2 for edge in zip(table.u, table.v, strict=True)]
    )


def test_importance_splits_ties_and_survives_zero_lengths(device):
    square = ge.edge_importance([*path(4), (3, 0)], trees=300, device=device)
    np.testing.assert_allclose(square.importance, 0.25, atol=0.02)
    chain = ge.edge_importance(graph([(0, 1, 0), (1, 2, 0), (2, 3, 1)]), device=device)
    np.testing.assert_allclose(chain.importance, [6 / 16, 8 / 16, 6 / 16])


def test_swaps_say_how_far_the_trees_differ(device):
    """In a square only the far corner has a choice, so a source has two trees, each the other with one swap."""
    first, other, drawn = (
        ge.edge_importance([*path(4), (3, 0)], samples=1, trees=400, swaps=swaps, device=device).importance
        for swaps in (0, 1, None)
    )
    assert sorted(first) == sorted(other) == [0, 0.25, 0.25, 0.5]
    np.testing.assert_allclose((first + other) / 2, drawn, atol=0.03)


def test_overlap_of_candidates_with_ends_and_cover():
    """The top pairs join 6 to the hub and its four leaves. By degree the hub comes first, and then node 1."""
    curve = ge.coverage_curve(BEFORE, AFTER, ["degree", "greedy"], budgets=[1, 2]).table
    assert (curve.in_pairs.tolist(), curve.in_cover.tolist()) == ([1, 0.5, 1, 1], [0, 0, 1, 1])


@pytest.mark.parametrize("method", ["incbr", "cbr"])
def test_a_curve_agrees_with_separate_runs(method):
    pair = random_pair(1, 150)
    curve = ge.coverage_curve(*pair, [method], budgets=[3, 20], k=30, samples=5)
    for point in curve.table.itertuples():
        found = ge.converging_pairs(*pair, method=method, budget=point.budget, samples=5)
        assert (point.coverage, point.searches) == (ge.coverage(found, curve.truth), found.searches)


def test_metis_draws_a_source_from_each_cluster():
    barbell = nx.barbell_graph(20, 0)
    for seed in range(5):
        table = ge.edge_importance(barbell, samples=2, sampling="metis", seed=seed)
        loads = table.groupby(table.v < 20).importance.sum()
        assert abs(loads[True] - (loads[False] - 0.5)) < 0.27


def test_greedy_cover_and_coverage():
    pairs = pd.DataFrame({"u": list("aaabx"), "v": list("bcdcy")})
    assert ge.greedy_cover(pairs).tolist() == ["a", "b", "x"]
    assert [ge.coverage(ge.greedy_cover(pairs, size), pairs) for size in (1, 2, 3)] == [0.6, 0.8, 1]
    truth = all_changes(graph(BEFORE), graph(AFTER))
    for slack in range(3):
        assert set(table_changes(ge.true_pairs(BEFORE, AFTER, below_max=slack))) == {
            p for p in truth if truth[p] >= 5 - slack
        }
    curve = ge.coverage_curve(BEFORE, AFTER, ["degree"], budgets=[1, 2])  # 6 against the hub and its four leaves
    assert (curve.table.coverage.tolist(), curve.area["degree"]) == ([0.2, 0.2], pytest.approx(0.15))


def test_a_local_classifier_learns_and_survives_a_file(tmp_path):
    history = ge.generators.growing_network(3000, links=2, rewiring=0.5, seed=9)
    model, pair = ge.train_classifier(history), history.split(0.8)
    model.save(tmp_path / "model.json")
    assert ge.Classifier.load(tmp_path / "model.json") == model
    truth = ge.true_pairs(*pair, below_max=2)
    for classifier in (model, tmp_path / "model.json", None):
        assert ge.coverage(ge.converging_pairs(*pair, method="classifier", classifier=classifier), truth) > 0.6


@pytest.mark.slow
def test_the_shipped_model_is_what_its_command_trains(run, tmp_path):
    assert run("train-classifier", "-o", tmp_path / "global.json", "--device", "cpu")[0] == 0
    assert ge.Classifier.load(tmp_path / "global.json").weights == pytest.approx(ge.Classifier.load().weights, abs=0.05)


def test_version_1_files_stay_readable(write):
    names = "degree_before degree_after degree_gain relative_degree_gain random_sum random_max maxmin_sum maxmin_max"
    names += " maxavg_sum maxavg_max density_before max_degree_before density_after max_degree_after"
    saved = {
        "format": "gpuevo-classifier",
        "version": 1,
        "intercept": 0,
        "weights": dict.fromkeys(names.split(), 0),
    }
    saved["weights"]["degree_before"] = 1
    assert searched("classifier", 4, "cpu", landmarks=1, classifier=write(json.dumps(saved)))[-1] == 0
    for damage, message in (({"version": 2}, "version 2"), ({"weights": {}}, "lacks 'degree_before'")):
        with pytest.raises(ge.InputError, match=message):
            ge.Classifier.load(write(json.dumps(saved | damage)))
