import itertools

import cases
import numpy as np
import pandas as pd
import pytest
from oracles import either_pair, graph, path, rounding
from scipy.sparse.csgraph import shortest_path

import gpuevo as ge
from gpuevo.analyses.hot_spots import compute as analysis


def means(before, after):
    shared = before.nodes.intersection(after.nodes)
    old, new = (shortest_path(g.to_scipy(), "D")[np.ix_(*[g.nodes.get_indexer(shared)] * 2)] for g in (before, after))
    others = np.isfinite(old + new) & ~np.eye(len(shared), dtype=bool)
    reached = np.isfinite(old).sum(axis=1) - 1
    if not before.directed:
        reached = np.where(np.isfinite(old), others.sum(axis=1), 0).max(axis=1)
    stranded = others.sum(axis=1) < reached / 3
    old, new = (np.where(others, lengths, 0).sum(axis=1) / np.maximum(others.sum(axis=1), 1) for lengths in (old, new))
    return pd.DataFrame({"before": old, "after": new, "change": abs(old - new)}, shared), np.where(
        stranded, 0, old - new
    )


@either_pair
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("diverging", [False, True])
def test_exact_matches_brute_force(make_pair, seed, diverging, device):
    pair = make_pair(seed, 70)
    truth, falls = means(*pair)
    found = ge.hot_spots(*pair, k=10, diverging=diverging, method="exact", device=device)
    top = np.sort(-falls if diverging else falls)[::-1][:10]
    slack = rounding(*pair)
    assert (found.exact, found.table.change.tolist()) == (True, pytest.approx(top[top > slack], abs=slack))
    np.testing.assert_allclose(found.table.drop(columns="node"), truth.loc[found.table.node], atol=rounding(*pair))


@either_pair
@pytest.mark.parametrize("seed", [1, 2, 6])
def test_the_sample_finds_the_top_and_its_values_are_exact(make_pair, seed, device):
    pair = make_pair(seed, 700)
    (truth, falls), found = means(*pair), ge.hot_spots(*pair, k=10, samples=64, device=device)
    assert found.exact != ("expected to be missing" in found.summary())
    assert (found.table.change >= np.sort(falls)[-10] - rounding(*pair)).sum() >= (10 if found.exact else 9)
    np.testing.assert_allclose(found.table.drop(columns="node"), truth.loc[found.table.node], atol=rounding(*pair))


def test_a_small_component_that_the_sample_misses(device):
    bulk = ge.generators.growing_network(3000).until().edges[["u", "v"]].to_numpy().tolist()
    before, after = graph(bulk + path(12, 5000)), graph([*bulk, *path(12, 5000), (5000, 5011)])
    assert set(ge.hot_spots(before, after, k=2, samples=32, device=device).table.node) == {5000, 5011}


def test_one_edge_between_two_leaves_of_a_star(device):
    star = ge.Snapshot.from_edges([0] * 1999, range(1, 2000))
    found = ge.hot_spots(star, star.with_edges(1200, 1700), samples=32, device=device)
    assert (found.table.node.tolist(), found.exact, found.searches < 500) == ([1200, 1700], True, True)


@pytest.mark.parametrize("effort", [0, analysis.SMALL_STEP_EFFORT], ids=["by the sample alone", "as shipped"])
@pytest.mark.slow
def test_about_as_many_are_missing_as_expected(effort, monkeypatch):
    monkeypatch.setattr(analysis, "SMALL_STEP_EFFORT", effort)
    missing, expected = [], []
    for seed, share in itertools.product(range(5), (0.8, 0.99, 0.998, 0.9995)):
        pair = ge.generators.growing_network(4000, seed=seed).split(share)
        found, exact = (ge.hot_spots(*pair, method=method, seed=seed) for method in ("sampled", "exact"))
        last = found.table.change.iloc[-1] if len(found.table) == 20 else 0
        missing.append((~exact.table.node.isin(found.table.node) & (exact.table.change > last * (1 + 1e-9))).sum())
        expected.append(found.expected_missing)
    assert all(count == 0 for count, doubt in zip(missing, expected, strict=True) if doubt < 0.01)
    assert sum(missing) <= 1.5 * sum(expected) + 1
    assert sum(expected) <= 6 * sum(missing) + 2
    assert sum(missing) == 0 if effort else sum(missing) > 5


@pytest.mark.parametrize("directed", [False, True])
def test_nodes_that_were_cut_off_are_named_and_do_not_lead(directed, device):
    line = path(12, 100)
    before, after = (
        ge.read_snapshot(graph(edges), directed=directed or None)
        for edges in ([*line, (100, 1), (111, 2)], [*line, (100, 111), (1, 2)])
    )
    found = ge.hot_spots(before, after, k=2, device=device)
    assert found.table.node.tolist() == [100, 111]
    assert "2 nodes left out for being cut off from most of the others (1, 2)" in found.summary()


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ["college-messages", "oregon", "dblp", "bitcoin-directed"])
def test_real_graphs(name, big_device):
    pair = cases.snapshot_pair(name)
    sampled, exact = (ge.hot_spots(*pair, method=method, device=big_device) for method in ("sampled", "exact"))
    assert (sampled.table.change >= exact.table.change.iloc[-1] - 1e-12).sum() >= 19
