import itertools

import networkx as nx
import numpy as np
import pytest
from oracles import edge_set, either_pair, graph, pair_of, path

import gpuevo as ge


def components(snapshot):
    find = nx.strongly_connected_components if snapshot.directed else nx.connected_components
    return {node: frozenset(part) for part in find(snapshot.to_networkx()) for node in part}


@either_pair
@pytest.mark.parametrize("seed", range(12))
def test_matches_sets(make_pair, seed):
    before, after = make_pair(seed, 40)
    delta, old, new = ge.diff(before, after), dict(edge_set(before)), dict(edge_set(after))
    expected = {
        edge: (
            "added" if edge not in old else "removed" if edge not in new else "reweighted",
            old.get(edge, -1),
            new.get(edge, -1),
        )
        for edge in old | new
        if old.get(edge) != new.get(edge)
    }
    assert {pair_of(before, u, v): tuple(rest) for u, v, *rest in delta.edges.fillna(-1).to_numpy()} == expected
    was, becomes = components(before), components(after)
    pairs = (itertools.permutations if before.directed else itertools.combinations)(was.keys() & becomes.keys(), 2)
    networks = before.to_networkx(), after.to_networkx()
    states = [tuple(nx.has_path(network, u, v) for network in networks) for u, v in pairs]
    assert (delta.pairs_lost, delta.pairs_gained) == (states.count((True, False)), states.count((False, True)))
    for node, status, gained, lost in delta.nodes.to_numpy():
        assert (gained, lost) == tuple(
            sum(node in edge for edge in a.keys() - b.keys()) for a, b in ((new, old), (old, new))
        )
        assert (status == "appeared", status == "vanished") == (node not in was, node not in becomes)
        if status in ("kept", "joined", "cut off"):
            pieces = [len(was[node] & part) for part in set(becomes.values())]
            own = len(was[node] & becomes[node])
            assert (status == "cut off") == (own < max(pieces)) or pieces.count(own) > 1
    harm = delta.nodes.status.map({"vanished": 2, "cut off": 1}).fillna(0)
    assert (1000 * harm + delta.nodes.edges_gained + delta.nodes.edges_lost).is_monotonic_decreasing


def test_a_cut_link_is_not_all_clear():
    before = graph(path(20) + path(3, 30))
    after = before.without(edges=[(13, 14)]).with_edges(0, 30)
    statuses = ge.diff(before, after).nodes.groupby("status").node.agg(sorted)
    assert (statuses["cut off"], statuses["joined"]) == ([14, 15, 16, 17, 18, 19], [30, 31, 32])
    for found in (ge.diverging_pairs(before, after), ge.converging_pairs(before, after)):
        assert found.table.empty
        assert "84 pairs lost their connection; 42 pairs gained their connection" in found.summary()
    assert "14 pairs lost" in ge.diverging_pairs(before, after, sources=[19]).summary()
    assert "168 pairs lost" in ge.diff(*(ge.read_snapshot(g, directed=True) for g in (before, after))).summary()


def test_a_summary_tells_of_ties():
    pair = path(10), [*path(10), (1, 8)]
    assert "2 rows at 6 may be a choice among ties (min_change=6" in ge.converging_pairs(*pair, k=2).summary()
    assert "ties" not in ge.converging_pairs(*pair, min_change=6).summary() + ge.converging_pairs(*pair).summary()


def test_the_twentieth_of_may(data):
    delta = ge.diff(*(data / f"as-daily/as199805{day}.txt.gz" for day in (19, 20)))
    names = "nodes_vanished", "nodes_appeared", "edges_removed", "edges_added"
    assert [delta.counts[name] for name in names] == [793, 14, 1493, 75]
    assert (delta.nodes.status[:793] == "vanished").all()
    assert delta.nodes.set_index("node").edges_lost[701] == 285
    assert np.isnan(delta.edges.after[0])
