"""Closures along corridors, huge values beside small ones, and what a sampled impact can claim."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from analyses.impact.test_impact import Case

import gpuevo as ge
from gpuevo.analyses.impact import compute as totals


class Corridors(Case):
    """A ring with a chord, and trees that hang off it. With direction, some arcs have none back."""

    def __init__(self, seed):
        super().__init__(seed)
        dice, n = self.dice, self.n
        ring = 2 * n // 3
        u = np.concatenate([np.arange(ring), [0], np.arange(ring, n)])
        v = np.concatenate([np.arange(1, ring), [0, ring // 2], dice.integers(ring - 2, np.arange(ring, n))])
        if self.graph.directed:
            back = dice.random(len(u)) < 0.8
            u, v = np.append(u, v[back]), np.append(v, u[back])
        order = dice.permutation(n)
        self.graph = ge.Snapshot.from_edges(order[u], order[v], dice.integers(0, 5, len(u)), directed=seed % 2 == 1)


@pytest.mark.parametrize("seed", range(8))
def test_closures_along_corridors(seed, device):
    case = Corridors(seed)
    for u, v, delay, lost, _ in ge.critical_edges(case.graph, case.demand, k=None, device=device).table.to_numpy():
        delays, losses, _ = case.effect(case.graph.without(edges=[(int(u), int(v))]))
        assert (delay, lost) == pytest.approx((delays.sum(), losses.sum()))
    for node, delay, lost, _ in ge.critical_nodes(case.graph, case.demand, k=None, device=device).table.to_numpy():
        delays, losses, _ = case.effect(case.graph.without(nodes=[int(node)]), left_out=int(node))
        assert (delay, lost) == pytest.approx((delays.sum(), losses.sum()))


def test_a_ring_too_long_for_a_search_from_every_closure():
    n = 300_000
    ring = ge.Snapshot.from_edges(np.arange(n), (np.arange(n) + 1) % n)
    table = ge.critical_edges(ring, {(0, n // 3): 2}, k=None).table
    assert table.delay.value_counts().to_dict() == {0: 2 * n // 3, 2 * n // 3: n // 3}


def test_small_values_keep_their_order_beside_a_huge_one(device):
    rows = [("a", "b", 1), ("a", "z", 1e15), ("z", "b", 1), ("c", "d", 1), ("c", "y", 2), ("y", "d", 1)]
    graph = ge.read_snapshot([*rows, ("e", "f", 1), ("e", "x", 400), ("x", "f", 1)], length=2)
    found = ge.critical_edges(graph, {("a", "b"): 1, ("c", "d"): 5, ("e", "f"): 1}, k=3, device=device)
    assert found.table.delay.tolist() == [1e15, 400, 10]
    apart = ge.read_snapshot([("a", "b", 1e15), ("c", "d", 3), ("e", "f", 400)], length=2)
    for together in (False, True):
        found = ge.best_additions(
            apart, [("a", "b", 1), ("c", "d", 1), ("e", "f", 1)], None, 2, together, device=device
        )
        assert found.table.saving.tolist() == [1e15 - 1, 399]


def test_a_small_demand_is_not_rounded_away_by_a_huge_one(device):
    rows = [("o", "a", 1), ("a", "big", 1), ("o", "big", 2.5), ("a", "small", 1), ("o", "small", 90), ("a", "o2", 1)]
    demand = {("o", "big"): 1e20, ("o", "o2"): 3, ("o", "small"): 1}
    graph = ge.read_snapshot(rows, length=2, directed=True)
    assert ge.critical_edges(graph, demand, by="demand_lost", device=device).table.demand_lost[:2].tolist() == [3, 3]
    assert ge.critical_nodes(graph, demand, by="demand_lost", device=device).table.demand_lost[0] == 3


def test_sums_that_overflow_and_a_list_of_groupings_are_refused():
    graph = ge.read_snapshot([("a", "b", 2), ("b", "c", 2), ("a", "c", 7)], length=2)
    huge = {("a", "c"): 1e308}
    for call in (ge.critical_edges, lambda *both: ge.impact(graph, *both)):
        with pytest.raises(ge.InputError, match="scale the demand down"):
            call(graph, huge)
    with pytest.raises(ge.InputError, match="scale the demand down"):
        ge.best_additions(graph, [("a", "c", 1)], huge)
    with pytest.raises(ge.InputError, match="must name one attribute"):
        ge.impact(graph, graph, by=["g", "h"])


def test_tied_paths_draw_a_notice_about_the_flow():
    for closures in (ge.critical_edges, ge.critical_nodes):
        assert "the flow follows just one" in closures(nx.cycle_graph(4)).notices[0]
        assert closures(nx.cycle_graph(5)).notices == []


def test_too_many_changed_pairs_are_refused(monkeypatch):
    line = [(i, i + 1) for i in range(40)]
    changed = len(ge.impact(line, [*line, (0, 40)], k=None).table)
    monkeypatch.setattr(totals, "MAX_PAIRS", changed)
    assert len(ge.impact(line, [*line, (0, 40)], k=None).table) == changed
    monkeypatch.setattr(totals, "MAX_PAIRS", changed - 1)
    for k in (None, 10**9):
        with pytest.raises(ge.InputError, match="lower k"):
            ge.impact(line, [*line, (0, 40)], k=k)


def test_landmarks_bound_many_pairs_in_memory_that_follows_the_pairs():
    marks = ge.landmarks(ge.generators.growing_network(300).until(), 64)
    u, v = np.random.default_rng(0).integers(300, size=(2, 50_000))
    tracemalloc.start()
    is_bracket = (marks.lower(u, v) <= marks.upper(u, v)).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (is_bracket, peak < 200 * len(u)) == (True, True)


def changed_grid(seed):
    """Thinned, so that it has side streets; with and without direction, lengths, terminals and a demand."""
    dice = np.random.default_rng(seed)
    edges = ge.generators.thinned_grid(22, removed=0.25, seed=seed)[0].edges
    u, v = edges.u.to_numpy(), edges.v.to_numpy()
    if seed % 2:
        back = dice.random(len(u)) < 0.9
        u, v = np.append(u, v[back]), np.append(v, u[back])
    graph = ge.Snapshot.from_edges(u, v, dice.uniform(1, 2, len(u)) if seed % 3 else None, directed=seed % 2 == 1)
    graph = graph.with_terminals(graph.nodes[::50] if seed % 4 > 1 else [])
    graph = graph.with_node_data({"id": graph.nodes, "side": graph.nodes % 3})
    after = graph.without(edges=graph.edges.sample(1 + seed % 2, random_state=seed))
    if seed % 5 == 0:
        after = after.with_edges(graph.nodes[:1], graph.nodes[2:3], 1 if graph.weighted else None)
    pairs = dice.choice(graph.nodes, size=(20_000, 2))
    return graph, after, None if seed % 7 < 4 else [(*pair, 1 + i % 3) for i, pair in enumerate(pairs.tolist())]


def test_a_sample_finds_every_changed_pair_after_most_small_changes(device):
    seeds = range(24 if device == "cpu" else 2)
    proven = 0
    for seed in seeds:
        graph, after, demand = changed_grid(seed)
        truth = ge.impact(graph, after, demand, by="side", k=None)
        found = ge.impact(graph, after, demand, by="side", k=None, method="sampled", samples=100, device=device)
        assert (found.exact, found.total_before) == (False, pytest.approx(truth.total_before, rel=0.2))
        if found.error:
            continue
        proven += 1
        assert "exact but for the totals" in found.summary()
        assert (found.delay, found.demand_lost) == pytest.approx((truth.delay, truth.demand_lost))
        for name, keys in (("table", ["u", "v"]), ("lost", ["u", "v"])):
            ours, right = (getattr(result, name).sort_values(keys).to_numpy(float) for result in (found, truth))
            assert ours == pytest.approx(right)
        for name, keys in (("groups", ["from", "to"]), ("nodes", ["node"])):
            both = getattr(found, name).merge(getattr(truth, name), on=keys)
            assert both.delay_x.tolist() == pytest.approx(both.delay_y.tolist())
    assert proven >= len(seeds) / 2


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_the_interval_holds_where_a_few_origins_carry_the_delay(directed):
    graph = ge.read_snapshot(nx.connected_watts_strogatz_graph(1500, 4, 0.02, seed=1), directed=directed)
    harmless = ge.critical_edges(graph, k=None).table.query("0 < delay < 5")[["u", "v"]]
    table = ge.critical_edges(graph, k=None).table.query("delay >= 100")
    after = graph.without(edges=[*harmless[:60].to_numpy(), table[["u", "v"]].to_numpy()[-1]])
    delay = ge.impact(graph, after).delay
    runs = [ge.impact(graph, after, method="sampled", samples=50, seed=seed) for seed in range(40)]
    assert all(run.error > 0 for run in runs)
    assert np.mean([abs(run.delay - delay) <= run.error for run in runs]) >= 0.93


def test_a_sample_that_saw_nothing_does_not_claim_that_there_is_nothing():
    graph = ge.generators.growing_network(3000).until().with_edges(["a", "b", "c"], ["b", "c", "a"])
    found = ge.impact(graph, graph.without(edges=[("a", "b")]), method="sampled", samples=2, time_limit=1e-9)
    assert abs(found.delay - 1) <= found.error
