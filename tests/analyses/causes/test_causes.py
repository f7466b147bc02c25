import itertools

import networkx as nx
import numpy as np
import pytest
from oracles import either_pair, graph, path, rounding

import gpuevo as ge
from gpuevo.algorithms.exact import tuning
from gpuevo.analyses.causes import repairs, smaller, unexplained
from gpuevo.engine.contracts.paths import SearchKind, choose_search


def all_distances(network, nodes):
    places, table = {node: i for i, node in enumerate(nodes)}, np.full((len(nodes), len(nodes)), np.inf)
    for u, row in nx.all_pairs_dijkstra_path_length(network):
        table[places[u], [places[v] for v in row]] = list(row.values())
    return table


def replay(before, after, found):
    """Each step against all pairs."""
    nodes = before.nodes.union(after.nodes)
    growing, final = before.to_networkx(), after.to_networkx()
    now, new = all_distances(growing, nodes), all_distances(final, nodes)
    counts, slack = np.isfinite(now) & np.isfinite(new), rounding(before, after)

    def changes():
        return np.subtract(now, new, out=np.zeros_like(new), where=counts)

    def is_missing(u, v):
        return not growing.has_edge(u, v) or growing[u][v].get("weight", 1) > final[u][v].get("weight", 1)

    for row in found.table.itertuples():
        i, j = nodes.get_indexer([row.u, row.v])
        assert (row.before, row.after, row.change) == pytest.approx((now[i, j], new[i, j], changes().max()), abs=slack)
        edges = found.edges[found.edges.cause == row.cause]
        assert len(edges) == row.edges
        assert all(map(is_missing, edges.u, edges.v))
        if not after.weighted:
            routes = nx.all_shortest_paths(final, row.u, row.v)
            assert row.edges == min(sum(is_missing(*edge) for edge in itertools.pairwise(route)) for route in routes)
        growing.add_weighted_edges_from(zip(edges.u, edges.v, edges.after, strict=True))
        earlier, now = now, all_distances(growing, nodes)
        assert now[i, j] <= new[i, j] + slack
        closer = counts & (now < earlier * (1 - 1e-12))
        assert row.nodes_affected == (closer[i] | closer[:, j]).sum()
    assert found.bound == pytest.approx(changes().max(initial=0), abs=slack)


@either_pair
@pytest.mark.parametrize("seed", range(24))
def test_each_step_matches_brute_force(make_pair, seed, device, monkeypatch):
    if seed % 8 >= 4:  # as on large graphs: rounds of clearing, a list that runs out, and long causes
        for module, name, value in (
            (unexplained, "CHEAP", 0),
            (unexplained, "LISTED", (2, 2)),
            (tuning, "LEVEL_ROUND", 4),
            (tuning, "RELAXATION_ROUND", 4),
            (repairs, "MOST_PATCHED", 1 + seed % 3),
            (repairs, "MOST_PORTALS", 6),
        ):
            monkeypatch.setattr(module, name, value)
    before, after = make_pair(seed, 30 + 4 * seed if device == "cpu" else 40)
    replay(before, after, ge.causes(before, after, k=8, seed=seed, device=device))


@either_pair
@pytest.mark.parametrize("seed", range(12))
def test_the_ends_of_a_small_step_are_joined_by_their_distances(make_pair, seed, device, monkeypatch):
    joined = []
    join = smaller._joined
    monkeypatch.setattr(smaller, "LEAST_SHRINKING", 1e-9)
    monkeypatch.setattr(smaller, "_joined", lambda *arguments: joined.append(1) or join(*arguments))
    before, after = (ge.read_snapshot(each.edges[["u", "v"]], directed=each.directed) for each in make_pair(seed, 50))
    if seed % 2:  # then no edge is lost, and the new snapshot is not searched
        after = after.with_edges(before.edges.u, before.edges.v)
    replay(before, after, ge.causes(before, after, k=20, seed=seed, device=device))
    assert joined or choose_search(before._adjacency, after._adjacency) is not SearchKind.LEVELS


@pytest.mark.slow
def test_a_road_network(device, monkeypatch):
    monkeypatch.setattr(unexplained, "SAMPLE", 4)
    monkeypatch.setattr(unexplained, "LISTED", (5, 5))
    roads, closed = ge.generators.thinned_grid(16)
    roads = roads.with_edges(*zip(*path(150, 255), strict=True))
    opened = roads.with_edges([*closed.u[:30], 300], [*closed.v[:30], 7])
    replay(roads, opened, ge.causes(roads, opened, k=6, device=device))


def test_what_broke_is_the_same_backwards(device):
    before, after = [*path(30), (0, 12), (20, 24), (29, 40)], path(30)
    broke, mended = ge.causes(before, after, diverging=True, device=device), ge.causes(after, before, device=device)
    assert broke.table.drop(columns=["u", "v", "nodes_affected"]).to_numpy().tolist() == [[1, 10, 24, 14, 2]]
    assert broke.edges.fillna(0).to_numpy().tolist() == [[1, 0, 12, 1, 0], [1, 20, 24, 1, 0]]
    assert broke.table.nodes_affected.tolist() == mended.table.nodes_affected.tolist()
    assert "every rise in distance completely" in broke.summary()
    assert "1 node vanished" in broke.summary()


def test_nothing_to_explain(device):
    for before, after in (
        (path(4), path(4)),
        ([], []),
        (path(3), path(3, 5)),
        (graph([(0, 1, 2)]), graph([(0, 1, 3)])),
    ):
        found = ge.causes(before, after, device=device)
        assert (found.table.shape, found.edges.shape, found.bound) == ((0, 8), (0, 5), 0)


@pytest.mark.usefixtures("data")
def test_bremen(big_device):
    import cases

    changes = ge.causes(*cases.snapshot_pair("bremen"), device=big_device).table.change.tolist()
    assert changes[:5] + changes[-1:] == [26597, 15446, 15216, 12546, 11003, 3315]
