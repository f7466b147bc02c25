"""Paths that may not pass through some nodes, and weights that are strengths, against Floyd and Warshall."""

import itertools

import numpy as np
import pandas as pd
import pytest

import gpuevo as ge

pytestmark = pytest.mark.filterwarnings("ignore::gpuevo.Notice")


def all_distances(graph, labels):
    """Only nodes that are no terminals serve as waypoints."""
    place = {label: i for i, label in enumerate(labels)}
    lengths = np.full((len(labels), len(labels)), np.inf)
    for u, v, weight in graph.edges.itertuples(index=False):
        length = 1 / weight if graph.weight_kind == "strength" else weight
        lengths[place[u], place[v]] = length
        if not graph.directed:
            lengths[place[v], place[u]] = length
    for node in graph.nodes.difference(graph.terminals):
        lengths = np.minimum(lengths, lengths[:, [place[node]]] + lengths[place[node]])
    np.fill_diagonal(lengths, 0)
    return lengths


def random_graphs(seed):
    """By the seed: with direction or without; hops, lengths or strengths; and terminals that may differ."""
    dice = np.random.default_rng(seed)
    n = int(dice.integers(12, 40))
    rows = pd.DataFrame({"u": dice.integers(n, size=3 * n), "v": dice.integers(n, size=3 * n)})
    rows["x"] = 2.0 ** dice.integers(0, 4, 3 * n)
    options = [{"weight": False}, {"length": "x"}, {"strength": "x", "repeats": "max"}][seed % 3]
    zones = dice.choice(n, n // 4, replace=False)
    graphs = []
    for part in (rows[: 2 * n], rows[n // 4 :]):
        graph = ge.read_snapshot(part, directed=seed % 2 == 1, **options)
        graphs.append(graph.with_terminals(graph.nodes.intersection(zones)))
        zones = zones[2:] if seed % 5 == 0 else zones
    labels = graphs[0].nodes.union(graphs[1].nodes)
    shared = labels.isin(graphs[0].nodes) & labels.isin(graphs[1].nodes)
    wanted = np.outer(shared, shared) & ~np.eye(len(labels), dtype=bool)
    return graphs, labels, [all_distances(graph, labels) for graph in graphs], wanted


def falls(old, new, wanted):
    both = wanted & np.isfinite(old) & np.isfinite(new)
    return np.where(both, np.where(both, old, 0) - np.where(both, new, 0), 0)


@pytest.mark.parametrize("seed", range(6))
def test_distances(seed, device):
    (graph, _), labels, (truth, _), _ = random_graphs(seed)
    own = labels.get_indexer(graph.nodes)
    assert ge.distances(graph, graph.nodes, device=device) == pytest.approx(truth[np.ix_(own, own)])


@pytest.mark.parametrize("seed", range(12))
def test_pairs_their_paths_and_their_counts(seed, device):
    graphs, labels, (old, new), wanted = random_graphs(seed)
    once = wanted if graphs[0].directed else np.triu(wanted)
    changes = np.sort(falls(old, new, once).ravel())[::-1]
    found = ge.converging_pairs(*graphs, k=7, device=device)
    assert found.table.change.tolist() == pytest.approx(changes[:7][changes[:7] > 0])
    assert found.exact
    assert found.bound >= changes[7]
    assert not found.table.duplicated(["u", "v"]).any()
    for u, v, before, after, _ in found.table.itertuples(index=False):
        i, j = labels.get_indexer([u, v])
        assert once[i, j]
        assert (before, after) == pytest.approx((old[i, j], new[i, j]))
        why = found.explain(u, v)
        assert (why.before, why.after, why.path_after[0], why.path_after[-1]) == (before, after, u, v)
        assert not set(why.path_after[1:-1]) & set(graphs[1].terminals)
        assert not set(why.path_before[1:-1]) & set(graphs[0].terminals)
    delta = ge.diff(*graphs)
    assert delta.pairs_lost == (once & np.isfinite(old) & np.isinf(new)).sum()
    assert delta.pairs_gained == (once & np.isinf(old) & np.isfinite(new)).sum()


@pytest.mark.parametrize("seed", range(6))
def test_chosen_ends(seed):
    graphs, labels, (old, new), wanted = random_graphs(seed)
    sources, targets = labels[: len(labels) * 2 // 3], labels[len(labels) // 3 :]
    chosen = wanted & np.outer(labels.isin(sources), labels.isin(targets))
    once = chosen if graphs[0].directed else np.triu(chosen | chosen.T)
    rises = falls(new, old, once)
    found = ge.diverging_pairs(*graphs, min_change=1e-6, sources=sources, targets=targets)
    assert found.table.change.tolist() == pytest.approx(sorted(rises[rises > 0], reverse=True))
    assert (found.table.u.isin(sources) & found.table.v.isin(targets)).all()
    assert found._connections.lost == (once & np.isfinite(old) & np.isinf(new)).sum()


@pytest.mark.parametrize("seed", [seed for seed in range(14) if seed % 5])
def test_each_cause_is_the_largest_change_that_the_earlier_ones_leave(seed, device):
    (before, after), labels, (old, new), wanted = random_graphs(seed)
    wanted &= np.isfinite(old)
    why = ge.causes(before, after, k=5, device=device)
    zones = before.terminals.union(after.terminals)
    for cause, edges in why.edges.groupby("cause"):
        assert why.table.change[cause - 1] == pytest.approx(falls(old, new, wanted).max())
        before = before.with_edges(edges.u, edges.v, edges.after)
        old = all_distances(before.with_terminals(before.nodes.intersection(zones)), labels)
    assert why.bound == pytest.approx(falls(old, new, wanted).max())
    assert (why.table.nodes_affected <= len(labels)).all()


@pytest.mark.parametrize(("seed", "samples"), list(itertools.product(range(6), (2, 256))))
def test_hot_spots(seed, samples, device):
    graphs, labels, (old, new), wanted = random_graphs(seed)
    both = wanted & np.isfinite(old) & np.isfinite(new)
    means = [np.where(both, each, 0).sum(axis=1) / np.maximum(both.sum(axis=1), 1) for each in (old, new)]
    found = ge.hot_spots(*graphs, k=1, samples=samples, device=device)
    rows = labels.get_indexer(found.table.node)
    assert pytest.approx(np.array(means)[:, rows]) == found.table[["before", "after"]].to_numpy().T
    if found.exact:
        counted = ~labels.isin(found._stranded)
        assert found.table.change.sum() == pytest.approx(max((means[0] - means[1])[counted].max(), 0))


ZONES = (
    "<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n~ a b capacity length ;\n1 3 1 1 ;\n3 2 1 1 ;\n1 4 1 5 ;\n4 2 1 5 ;\n"
)


def test_zones_are_terminals_unless_that_is_undone(write, run):
    file = write(ZONES)
    roads = ge.read_snapshot(file, directed=True)
    assert roads.terminals.tolist() == [1, 2, 3]
    assert ge.distances(roads, [1])[0, 1] == 10
    assert ge.distances(roads.with_terminals([]), [1])[0, 1] == 2
    edit = "pairs", file, "--directed", "--add", "1,2,1", "--format", "csv"
    assert "1,2,10.0,1.0,9.0" in run(*edit)[1]
    assert "1,2,2.0,1.0,1.0" in run(*edit, "--no-terminals")[1]
    assert "1,2,10.0,1.0,9.0" in run(*edit, "--terminals", "3")[1]


def test_flows_take_the_zones_of_their_network(write):
    flows = write("From To Volume Cost\n1 3 0 1\n3 2 0 1\n1 4 0 9\n4 2 0 5\n", "flow")
    found = ge.diverging_pairs(*(ge.read_snapshot(file, directed=True) for file in (write(ZONES), flows)))
    assert [1, 2, 10, 14, 4] in found.table.to_numpy().tolist()
    assert "but one snapshot's weights are 'Cost' and the other's 'length'" in found.summary()


def test_a_closure_in_anaheim(data):
    roads = ge.read_snapshot(data.parent / "inputs/transport/Anaheim_net.tntp", directed=True, length="free_flow_time")
    zones = roads.terminals
    found = ge.diverging_pairs(roads, roads.without(edges=[(200, 199)]), k=999, sources=zones, targets=zones)
    assert len(found.table) == 118
