"""Ordered pairs that lost or gained their path."""

import numpy as np
import pytest
from oracles import graph, random_directed_pair
from scipy.sparse.csgraph import shortest_path

import gpuevo as ge
from gpuevo.algorithms import networks
from gpuevo.engine.host.changes import reachability
from gpuevo.graph.door import paths as routes


def lost_and_gained(before, after, sources=None, targets=None):
    shared = before.nodes.intersection(after.nodes)
    rows, columns = (shared if chosen is None else shared.intersection(chosen) for chosen in (sources, targets))

    def has_path(snapshot):
        lengths = shortest_path(snapshot._adjacency.with_weights(None).to_scipy())
        return np.isfinite(lengths[np.ix_(snapshot.nodes.get_indexer(rows), snapshot.nodes.get_indexer(columns))])

    old, new = has_path(before), has_path(after)
    return (old & ~new).sum(), (new & ~old).sum()


def test_a_connection_that_ran_one_way_is_counted():
    before, after = graph(["ab", "bc", "cd"], directed=True), graph(["ab", "cd"], directed=True)
    assert (ge.diff(before, after).pairs_lost, ge.diff(after, before).pairs_gained) == (4, 4)
    for result in (ge.diverging_pairs(before, after), ge.causes(before, after, diverging=True), ge.diff(before, after)):
        assert "4 pairs lost their connection" in result.summary()
    assert ge.pairs_over_time([before, after]).steps.pairs_lost.tolist() == [4]


@pytest.mark.parametrize("seed", range(18))
def test_the_counts_match_brute_force(seed):
    before, after = random_directed_pair(seed, 1300 if seed < 3 else None)
    delta = ge.diff(before, after)
    assert (delta.pairs_lost, delta.pairs_gained, delta.pairs_estimated) == (*lost_and_gained(before, after), False)
    shared = before.nodes.intersection(after.nodes)
    for sources, targets in ((shared[::2], shared[::3]), (shared[::5], shared)):
        found = ge.converging_pairs(before, after, k=1, sources=sources, targets=targets)
        assert found._connections[:2] == lost_and_gained(before, after, sources, targets)


@pytest.mark.parametrize("closed", [4, 30, 600])
def test_a_costly_count_is_estimated_and_says_so(closed, monkeypatch):
    edges = ge.generators.growing_network(12_000, links=2).until().edges
    before = ge.Snapshot.from_edges(edges.v, edges.u, directed=True)
    after = before.without(edges=before.edges[before.edges.u < 3000].sample(closed, random_state=1))
    exact = ge.diff(before, after).pairs_lost
    monkeypatch.setattr(reachability, "MOST_EXACT_STEPS", 0)
    delta = ge.diff(before, after)
    assert exact > 0
    assert (delta.pairs_estimated, delta.pairs_gained) == (True, 0)
    assert delta.pairs_lost == pytest.approx(exact, rel=0.1)
    assert "an estimated" in delta.summary()


@pytest.mark.parametrize("estimated", [(True, False), (False, True)])
def test_with_terminals_a_count_is_an_estimate_if_either_of_its_parts_is(estimated, monkeypatch):
    line = ge.read_snapshot([(0, 1), (1, 2), (2, 3)]).with_terminals([0, 3])
    parts = (reachability.Counts(2, 0, each) for each in estimated)
    monkeypatch.setattr(networks, "lost_and_gained", lambda *arguments: next(parts))
    assert routes.Routes(line, line).connections(tuple(np.ones((2, 4), bool))).estimated
