"""The host's searches that only large small worlds take, on graphs small enough for SciPy."""

import numpy as np
import pytest
from oracles import path, random_pair
from scipy.sparse.csgraph import shortest_path

import gpuevo as ge
from gpuevo.engine import cpu
from gpuevo.engine.cpu import levels as level_search
from gpuevo.engine.host import survey as surveys
from gpuevo.engine.host.for_paths.between import hops_between
from gpuevo.engine.host.searches.levels import NO_LEVEL, levels_from

SEEDS = [0, 1, 4, 5, 8, 9, 12, 13]  # without weights


@pytest.mark.parametrize("seed", SEEDS)
def test_levels_come_in_breadth_first_order(seed):
    graph = random_pair(seed, 300)[0]._adjacency
    root = int(graph.degrees.argmax())
    hops = shortest_path(graph.to_scipy(), indices=root)
    levels, order = levels_from(graph, root)
    assert levels.tolist() == np.minimum(hops, NO_LEVEL).tolist()
    assert sorted(order) == np.flatnonzero(hops < np.inf).tolist()
    assert (np.diff(hops[order]) >= 0).all()


def test_siblings_stand_side_by_side():
    leaves = [(1 + leaf % 5, leaf) for leaf in range(10, 200)]
    tree = ge.read_snapshot([*((0, hub) for hub in range(1, 6)), *leaves])
    _, order = levels_from(tree._adjacency, 0)
    assert (np.diff(tree.nodes[order[6:]] % 5) >= 0).all()


def test_a_graph_that_is_too_deep_gets_a_plain_tree(monkeypatch):
    graph = ge.read_snapshot(path(300))._adjacency
    assert levels_from(graph, 0) is None
    monkeypatch.setattr(surveys, "LEAST_PULLED", 0)
    assert surveys.survey(graph).deepest == graph.n - 2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_survey_has_the_same_facts_either_way(seed, monkeypatch):
    plain = surveys.survey(random_pair(seed, 300)[0]._adjacency)
    monkeypatch.setattr(surveys, "LEAST_PULLED", 0)
    pulled = surveys.survey(random_pair(seed, 300)[0]._adjacency)
    assert sorted(pulled.order) == sorted(plain.order)
    for fact in plain._fields[1:]:
        assert np.array_equal(getattr(pulled, fact), getattr(plain, fact)), fact


@pytest.mark.parametrize("seed", SEEDS)
def test_searches_that_meet_give_the_hops_or_give_up(seed):
    graph = random_pair(seed, 200)[0]._adjacency
    firsts, seconds = (ends[::23] for ends in np.triu_indices(graph.n, 1))
    hops = shortest_path(graph.to_scipy())[firsts, seconds]
    assert hops_between(graph, firsts, seconds, graph.arcs).tolist() == hops.tolist()
    rationed = hops_between(graph, firsts, seconds, 30)
    is_known = ~np.isnan(rationed)
    assert 0 < is_known.sum() < len(hops)
    assert rationed[is_known].tolist() == hops[is_known].tolist()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_threads_that_share_each_level_find_the_same(seed, directed, monkeypatch):
    monkeypatch.setenv("GPUEVO_THREADS", "3")
    monkeypatch.setattr(level_search, "SHARED_ARCS", 0)
    monkeypatch.setattr(level_search, "NODES_A_PART", 37)
    monkeypatch.setattr(cpu, "BYTES_A_FILL", 5000)
    shared_levels = []
    pull = level_search._pull_together
    monkeypatch.setattr(level_search, "_pull_together", lambda *given: shared_levels.append(1) or pull(*given))
    dice = np.random.default_rng(seed)
    u, v = dice.integers(700, size=(2, 1800))
    before, after = (ge.Snapshot.from_edges(u[:m], v[:m], nodes=range(700), directed=directed) for m in (1600, 1800))
    old, new = (shortest_path(graph.to_scipy()) for graph in (before, after))
    assert np.array_equal(ge.distances(after, range(150), device="cpu"), new[:150])
    changes = old[np.isfinite(old)] - new[np.isfinite(old)]
    largest = np.sort(changes)[:: -1 if directed else -2][:40]
    assert ge.converging_pairs(before, after, k=40, device="cpu").table["change"].tolist() == largest.tolist()
    assert shared_levels
