"""The top k, and all values by way of eigenpairs, against a series of dense products without negative terms."""

import functools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import random_directed_pair

import gpuevo as ge
from gpuevo.backends import named_backend
from gpuevo.centrality import closed_walks, deflation
from gpuevo.centrality.values import contenders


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
