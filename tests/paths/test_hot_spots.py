import cases
import numpy as np
import pandas as pd
import pytest
from oracles import either_pair, graph, path
from scipy.sparse.csgraph import shortest_path

import gpuevo as ge


def means(before, after):
    shared = before.nodes.intersection(after.nodes)
    old, new = (shortest_path(g.to_scipy(), "D")[np.ix_(*[g.nodes.get_indexer(shared)] * 2)] for g in (before, after))
    others = np.isfinite(old + new) & ~np.eye(len(shared), dtype=bool)
    old, new = (np.where(others, lengths, 0).sum(axis=1) / np.maximum(others.sum(axis=1), 1) for lengths in (old, new))
    return pd.DataFrame({"before": old, "after": new, "change": abs(old - new)}, shared), old - new


@either_pair
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("diverging", [False, True])
def test_exact_matches_brute_force(make_pair, seed, diverging, device):
    pair = make_pair(seed, 70)
    truth, falls = means(*pair)
    found = ge.hot_spots(*pair, k=10, diverging=diverging, method="exact", device=device)
    top = np.sort(-falls if diverging else falls)[::-1][:10]
    assert (found.exact, found.table.change.tolist()) == (True, pytest.approx(top[top > 1e-11], abs=1e-10))
    np.testing.assert_allclose(found.table.drop(columns="node"), truth.loc[found.table.node], atol=1e-10)


@either_pair
@pytest.mark.parametrize("seed", [1, 2, 6])
def test_the_sample_finds_the_top_and_its_values_are_exact(make_pair, seed, device):
    pair = make_pair(seed, 700)
    (truth, falls), found = means(*pair), ge.hot_spots(*pair, k=10, samples=64, device=device)
    assert not found.exact
    assert "expected to be missing" in found.summary()
    assert (found.table.change >= np.sort(falls)[-10] - 1e-10).sum() >= 9
    np.testing.assert_allclose(found.table.drop(columns="node"), truth.loc[found.table.node], atol=1e-10)


def test_a_small_component_that_the_sample_misses(device):
    bulk = ge.generators.growing_network(3000).until().edges[["u", "v"]].to_numpy().tolist()
    before, after = graph(bulk + path(12, 5000)), graph([*bulk, *path(12, 5000), (5000, 5011)])
    assert set(ge.hot_spots(before, after, k=2, samples=32, device=device).table.node) == {5000, 5011}


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ["college-messages", "oregon", "dblp", "bitcoin-directed"])
def test_real_graphs(name, big_device):
    pair = cases.snapshot_pair(name)
    sampled, exact = (ge.hot_spots(*pair, method=method, device=big_device) for method in ("sampled", "exact"))
    assert (sampled.table.change >= exact.table.change.iloc[-1] - 1e-12).sum() >= 19
