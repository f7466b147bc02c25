"""Intervals hold as often as they say, and two snapshots share their noise."""

import numpy as np
import pandas as pd
import pytest

import gpuevo as ge

NAMES = ["betweenness", "closeness", "harmonic"]


def world(kind, n=6000):
    edges = ge.generators.growing_network(n, links=2).until().edges
    random = np.random.default_rng(0)
    if kind == "directed":
        turned = random.random(len(edges)) < 0.5
        u, v = np.where(turned, edges["v"], edges["u"]), np.where(turned, edges["u"], edges["v"])
        return ge.Snapshot.from_edges(u, v, directed=True).with_terminals([5, 50])
    return ge.Snapshot.from_edges(
        edges["u"], edges["v"], random.uniform(1, 3, len(edges)) if kind == "lengths" else None
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hops", "directed", "lengths"])
def test_the_intervals_of_nodes_hold(kind):
    graph = world(kind)
    truth = ge.measures(graph, NAMES).table
    runs = [ge.measures(graph, NAMES, error=0.6, seed=seed) for seed in range(12)]
    assert not any(found.exact for found in runs)
    for name in NAMES:
        holds = np.array([(found.table[name] - truth[name]).abs() <= found.table[f"{name}_error"] for found in runs])
        assert holds.mean() > 0.92, name
        assert holds[:, truth[name].nlargest(100).index].mean() > 0.9, name
        top = runs[0].top(100, name)
        assert (top[f"{name}_error"] <= 0.6 * top[name]).all()
    total = np.mean([found.table["betweenness"].sum() for found in runs])
    assert total == pytest.approx(truth["betweenness"].sum(), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hops", "directed"])
def test_the_intervals_of_edges_hold(kind):
    graph = world(kind)
    truth = ge.edge_betweenness(graph).table.set_index(["u", "v"])["betweenness"]
    found = ge.edge_betweenness(graph, error=0.8)
    table = found.table.set_index(["u", "v"]).loc[truth.index]
    assert not found.exact
    assert ((table["betweenness"] - truth).abs() <= table["error"]).mean() > 0.92
    assert table["betweenness"].sum() == pytest.approx(truth.sum(), rel=0.05)


@pytest.mark.slow
def test_the_intervals_of_statistics_hold():
    graph = world("directed")
    truth = ge.statistics(graph).table.iloc[0]
    table = pd.concat([ge.statistics(graph, error=0.1, seed=seed).table for seed in range(60)])
    for name in ("mean_distance", "effective_diameter", "efficiency"):
        assert ((table[name] - truth[name]).abs() <= table[f"{name}_error"]).mean() >= 0.85, name
        assert (table[f"{name}_error"] / table[name]).between(1e-4, 0.1).all()
    assert (truth["diameter"] - table["diameter"]).between(0, table["diameter_error"]).all()


@pytest.mark.slow
def test_the_noise_of_two_snapshots_cancels():
    after = world("hops")
    before = after.without(edges=after.edges[::200], nodes=[17])
    truth = ge.measure_changes(before, after).table.set_index("node")
    moved = ge.measure_changes(before, after, error=0.3)
    table = moved.table.set_index("node").loc[truth.index]
    assert not moved.exact
    assert ((table["change"] - truth["change"]).abs() <= table["error"]).mean() > 0.92
    leaders = truth["after"].nlargest(100).index
    missed = (table - truth).abs().loc[leaders].median()
    assert missed["change"] < missed["after"] / 3
    assert ge.measure_changes(after, after, error=0.3).risers().empty


def test_both_back_ends_draw_the_same_sample(cuda):
    graph = world("directed", 800)
    ours, theirs = (ge.measures(graph, "betweenness", error=0.99, device=device) for device in ("cpu", cuda))
    assert not ours.exact
    assert theirs.table.to_numpy() == pytest.approx(ours.table.to_numpy(), rel=1e-7, abs=1e-14)


def test_what_cannot_be_sampled_is_exact():
    found = ge.measures(world("hops", 1000), ["eccentricity", "closeness"], error=0.5)
    assert found.exact
    assert not found.table["closeness_error"].any()


@pytest.mark.parametrize("error", [0, 1, -0.1, "5%"])
def test_an_error_is_a_share(error):
    with pytest.raises(ge.InputError, match="error must be a number between 0 and 1"):
        ge.statistics([(0, 1)], error=error)


def test_a_road_network_is_not_sampled_where_that_would_be_slower():
    roads = ge.generators.thinned_grid(50)[0]
    assert ge.measures(roads, "betweenness", error=0.9).exact
    assert not ge.statistics(roads, error=0.9).exact
