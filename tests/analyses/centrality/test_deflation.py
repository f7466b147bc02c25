"""The top k, and all values by way of eigenpairs, against a series of dense products without negative terms."""

import functools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import random_directed_pair

import gpuevo as ge
from gpuevo.analyses.centrality import closed_walks, contenders, deflation, growth
from gpuevo.engine.choice import named_backend


def with_tail(core, length=40):
    return nx.compose(core, nx.path_graph([0, *range(10_000, 10_000 + length)]))


GRAPHS = {
    "social": lambda: with_tail(nx.powerlaw_cluster_graph(560, 5, 0.5, seed=1)),
    "dense core": lambda: with_tail(nx.compose(nx.complete_graph(70), nx.barabasi_albert_graph(560, 2, seed=2))),
    "twins": lambda: nx.disjoint_union(*[nx.barabasi_albert_graph(300, 5, seed=3)] * 2),
    "two-sided": lambda: nx.bipartite.random_graph(60, 540, 0.08, seed=4),
    "flat": lambda: nx.random_regular_graph(14, 600, seed=5),
}


@functools.cache
def known(name):
    snapshot = ge.read_snapshot(GRAPHS[name]())
    scaled = snapshot.to_scipy().toarray() / 256
    power = np.eye(len(scaled))
    for term in range(16, 0, -1):
        power = np.eye(len(scaled)) + scaled @ power / term
    return snapshot, pd.Series(np.diag(np.linalg.matrix_power(power, 256)), snapshot.nodes)


@pytest.mark.parametrize("name", GRAPHS)
def test_all_values_stay_right(name, device, monkeypatch):
    monkeypatch.setattr(closed_walks, "NODES_PER_VECTOR", 16)
    monkeypatch.setattr(deflation, "LEAST_TOGETHER", 32)
    proven, logs = [], deflation.deflated_logs
    monkeypatch.setattr(closed_walks, "deflated_logs", lambda *a: (proven.extend(p[0]) or p for p in logs(*a)))
    snapshot, expected = known(name)
    np.testing.assert_allclose(ge.subgraph_centrality(snapshot, device=device), expected, rtol=1e-10)
    assert len(proven) > 500 or name == "flat"


@pytest.mark.parametrize("name", GRAPHS)
def test_the_top_k(name, device):
    snapshot, expected = known(name)
    for k in (1, 25) if name == "flat" else (1, 25, 100):
        top = ge.subgraph_centrality(snapshot, k=k, device="cpu" if name == "flat" else device)
        np.testing.assert_allclose(top, expected.nlargest(k), rtol=1e-10)
        np.testing.assert_allclose(top, expected[top.index], rtol=1e-10)


@pytest.mark.parametrize("noise", [1e-12, 1e-7, 1e-5])
def test_the_bracket_allows_for_the_eigenvectors_own_error(noise):
    snapshot, expected = known("dense core")
    matrix = snapshot.to_scipy().toarray()
    values, vectors = np.linalg.eigh(matrix)
    vectors = np.linalg.qr(vectors[:, :-4:-1] + noise * np.random.default_rng(0).standard_normal((len(matrix), 3)))[0]
    ritz = (vectors * (matrix @ vectors)).sum(axis=0)
    spectrum = deflation.Spectrum(ritz, vectors, np.linalg.norm(matrix @ vectors - vectors * ritz, axis=0), values[-4])
    estimate, error, rest = spectrum.tail(named_backend("cpu"), 0, vectors, np.ones(len(matrix)))
    assert (abs(1 + estimate - expected) <= error + rest).all()
    assert (error < 1e5 * noise * estimate)[:70].all()


def test_few_nodes_contend():
    graph = known("social")[0]._adjacency
    assert 10 <= len(contenders(named_backend("cpu"), graph, 10)) < 80


def test_k_with_the_other_options(device):
    for snapshot in (known("social")[0].without(nodes=range(80, 560)), random_directed_pair(2, 60)[1]):
        for options in ({"log": True, "beta": 0.3}, {"normalize": True}, {"nodes": snapshot.nodes[5:25]}):
            every = ge.subgraph_centrality(snapshot, **options)
            for k in (4, 1000):
                np.testing.assert_allclose(
                    ge.subgraph_centrality(snapshot, k=k, device=device, **options), every.nlargest(k)
                )
    with pytest.raises(ge.InputError, match="k must"):
        ge.subgraph_centrality(snapshot, k=0)
    assert ge.subgraph_centrality(ge.Snapshot.from_edges([], []), k=3).empty


def test_the_top_of_values_that_overflow():
    edges = known("social")[0].edges
    heavy = ge.Snapshot.from_edges(edges.u, edges.v, np.full(len(edges), 60.0))
    values, vectors = np.linalg.eigh(heavy.to_scipy().toarray())
    top = ge.subgraph_centrality(heavy, k=5, log=True)
    np.testing.assert_allclose(top, np.sort(values[-1] + np.log(vectors[:, -1] ** 2 + 1e-300))[::-1][:5], rtol=1e-11)


@pytest.mark.parametrize("steps", [0, 3, 200, 650])
def test_the_weight_of_an_eigenvalue_is_its_series(steps):
    values = np.array([1.5, 30, 250, 480])
    terms = np.cumprod(values[:, None] / np.arange(2 * steps + 1, 2 * steps + 1500), axis=1)
    np.testing.assert_allclose(deflation._g(values, steps, 0), terms.sum(axis=1), rtol=1e-11)


@pytest.mark.slow
def test_counts_as_weights_give_finite_values():
    """Two trees, each with one heavy edge. The lighter one's eigenvalue lies far below the length of the series."""
    random, half = np.random.default_rng(0), 1100
    children = np.delete(np.arange(2 * half), [0, half])
    parents = children // half * half + (children % half * random.random(len(children)) ** 2).astype(int)
    weights = np.ones(len(children))
    weights[[half - 2, -1]] = 480, 250
    graph = ge.Snapshot.from_edges(children, parents, weights)
    logs = ge.subgraph_centrality(graph, log=True, device="cpu")
    assert np.isfinite(logs).all()
    values, vectors = np.linalg.eigh(graph.to_scipy()[half:, half:].toarray())
    assert logs.iloc[-1] == pytest.approx(np.log(vectors[-1] ** 2 @ np.exp(values)), rel=1e-9)


@pytest.mark.parametrize("name", ["social", "twins", "flat"])
def test_no_further_eigenvalue_exceeds_the_ceiling(name):
    snapshot, _ = known(name)
    values = np.linalg.eigvalsh(snapshot.to_scipy().toarray())[::-1]
    spectra = list(deflation.spectra(named_backend("cpu"), snapshot._adjacency, values[0] + 1, 16))
    assert spectra
    assert all(spectrum.ceiling >= values[len(spectrum.values)] for spectrum in spectra)


def test_a_node_contends_for_as_long_as_the_errors_leave_it_a_chance(monkeypatch):
    """Here the eigenvector wrongly prefers another node, by less than its stated error allows."""
    snapshot, expected = known("social")
    values, vectors = np.linalg.eigh(snapshot.to_scipy().toarray())
    leading = np.abs(vectors[:, -1:])
    first, second = np.argsort(-expected.to_numpy())[:2]
    leading[[first, second]] = leading[[second, first]]
    slip = 3 * abs(leading[first] - leading[second])
    spectrum = deflation.Spectrum(values[-1:], leading, slip, 1.0)
    monkeypatch.setattr(deflation, "spectra", lambda *arguments: [spectrum])
    assert first in deflation.leading_nodes(named_backend("cpu"), snapshot._adjacency, values[-1], 1)


@pytest.mark.parametrize("directed", [False, True])
def test_the_largest_eigenvalue_is_bracketed_closely(directed):
    random = np.random.default_rng(0)
    u, v = (40 * random.random((2, 400)) ** [[3], [1]]).astype(int)
    lopsided = ge.Snapshot.from_edges(u, v, random.lognormal(0, 1, 400), directed=directed)
    largest = np.linalg.eigvals(lopsided.to_scipy().toarray()).real.max()
    lower, upper = (ends.max() for ends in growth._brackets(named_backend("cpu"), lopsided._adjacency))
    assert 0.99 * largest < lower <= largest * (1 + 1e-12)
    assert 1.01 * largest > upper >= largest * (1 - 1e-12)


def test_with_direction_a_lower_bound_holds_before_the_power_steps_have_settled(monkeypatch):
    monkeypatch.setattr(growth, "POWER_STEPS", 1)
    swing = ge.Snapshot.from_edges([0, 1], [1, 0], [100, 1], directed=True)
    assert growth._brackets(named_backend("cpu"), swing._adjacency)[0].max() <= 10
