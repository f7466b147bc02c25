"""Changed travel times, long tables, small steps and large graphs, on inputs small enough for brute force."""

import cases
import numpy as np
import pytest
from oracles import all_changes, check_bound, check_top, either_pair, graph, path, random_pair

import gpuevo as ge
from gpuevo.backends import Where
from gpuevo.paths import driver as driver_module
from gpuevo.paths.driver import Goal, Settings
from gpuevo.paths.exact import chains, order, savings
from gpuevo.paths.pairs import open_driver
from gpuevo.progress import Progress
from gpuevo.structure import elimination
from gpuevo.structure.difference import Difference

pytestmark = pytest.mark.usefixtures("narrow_rounds")


def retimed_strip(seed, length=130):
    """A road three lanes wide. By turns it is directed, has whole lengths or none, and loses and gains parts."""
    random = np.random.default_rng(seed)
    nodes = np.arange(3 * length).reshape(-1, 3)
    u, v = np.hstack([[nodes[:-1].ravel(), nodes[1:].ravel()], [nodes[:, :-1].ravel(), nodes[:, 1:].ravel()]])
    u, v = (np.append(u, v), np.append(v, u)) if seed % 2 else (u, v)
    lengths = random.uniform(1, 10, len(u)) * 10.0 ** random.choice([-30, 0, 0, 40])

    def snapshot(spread):
        kept, weights = (
            random.random(len(u)) > 0.1 * (seed % 3),
            lengths * random.uniform(1 - spread, 1 + spread, len(u)),
        )
        weights = [weights, weights, weights, np.ceil(9 * weights / weights.max()), None][seed % 5]
        return ge.Snapshot.from_edges(
            u[kept], v[kept], weights if weights is None else weights[kept], directed=seed % 2 == 1
        )

    return snapshot(0), snapshot(random.choice([1e-7, 0.1, 0.1]))


def largest_changes(before, truth):
    peaks = dict.fromkeys(before.nodes, 0.0)
    for pair, change in truth.items():
        for end in pair[:1] if before.directed else pair:
            peaks[end] = max(peaks[end], change)
    return np.array([*peaks.values()])


def check_savings(before, after):
    """Each stage's bounds hold, and the last ones are tight above the threshold."""
    peaks = largest_changes(before, all_changes(before, after))
    least = max(np.quantile(peaks, 0.8), 1e-300)
    with open_driver(before, after, Goal(None, least, None), Settings(), 0, Where("cpu")) as driver:
        for bounds, _ in savings.Savings(driver).stages():
            assert (bounds >= peaks * (1 - 1e-6)).all()
        assert (bounds <= np.maximum(peaks + least / 16, least) * 1.001 + 1e-12).all()


@pytest.mark.parametrize("seed", range(30))
def test_savings_bound_each_nodes_largest_change(seed, monkeypatch):
    monkeypatch.setattr(elimination, "EFFORT", 100 if seed % 4 else 1e-9)  # which leaves a core
    check_savings(*retimed_strip(seed))


@either_pair
@pytest.mark.parametrize("seed", range(24))
def test_savings_hold_on_any_graph(make_pair, seed, monkeypatch):
    monkeypatch.setattr(elimination, "EFFORT", 100 if seed % 2 else 1e-9)
    check_savings(*make_pair(seed, 120))


@pytest.mark.parametrize("seed", range(12))
def test_every_length_changes(seed, device, monkeypatch):
    monkeypatch.setattr(order, "MANY_PENDING", 8)
    before, after = retimed_strip(seed, 130 if device == "cpu" else 50)
    truth = all_changes(before, after)
    scale = max(truth.values(), default=1)
    for k in (3, 300):
        found = ge.converging_pairs(before, after, k=k, device=device)
        assert found.exact
        np.testing.assert_allclose(found.table.change, sorted(truth.values())[::-1][:k], atol=1e-6 * scale, rtol=0)


@pytest.mark.parametrize("ticks", range(1, 40, 3))
def test_a_time_limit_within_the_savings(ticks, monkeypatch):
    monkeypatch.setattr(order, "MANY_PENDING", 8)
    monkeypatch.setattr(savings, "TOGETHER", 16)
    clock = iter(range(10**6))
    monkeypatch.setattr(driver_module.Driver, "late", property(lambda _: next(clock) >= ticks))
    pair = retimed_strip(6)
    check_bound(ge.converging_pairs(*pair, k=50), all_changes(*pair))


def test_the_bar_shows_what_is_found_and_what_is_open(monkeypatch):
    remarks = []
    monkeypatch.setattr(Progress, "remark", lambda _, words: remarks.append(words()))
    found = ge.converging_pairs(*retimed_strip(6), k=5)
    assert remarks[-1].startswith(f"largest change {found.table.change[0]:.6g}, others at most ")


def small_step(seed):
    """A sparse small world gains some edges, of which most close triangles and some pass through new nodes."""
    random = np.random.default_rng(seed)
    old = [(i, int(random.integers(max(0, i - 60 * (seed % 3 + 1)), i))) for i in range(1, 400)]
    old += random.integers(400, size=(int(random.choice([10, 60, 200])), 2)).tolist()
    new = [(i, old[old[i - 1][1] - 1][1]) for i in random.integers(100, 400, 30).tolist()]
    new += random.integers(403, size=(seed % 7, 2)).tolist() + [(400, 401), (401, 7), (400, 399)] * (seed % 2)
    return graph(old), graph(old[: len(old) - seed % 4] + new)


@pytest.mark.parametrize("seed", range(40))
def test_chains_bound_the_core_pairs(seed, monkeypatch):
    monkeypatch.setattr(chains, "LEAST_NODES", 0)
    monkeypatch.setattr(chains, "short_distances", roomy_balls)
    before, after = small_step(seed)
    difference, truth = Difference.of(before, after), all_changes(before, after)
    found = chains.Chains.of(difference)
    pending = np.unique(found.tails[found.tails >= 0])
    bounds, ends = found.bounds(pending), set(before.nodes[pending])
    new = {frozenset(edge) for edge in after.edges[["u", "v"]].to_numpy()} - {
        frozenset(edge) for edge in before.edges[["u", "v"]].to_numpy()
    }
    rows = dict(zip(after.nodes, ge.distances(after, after.nodes), strict=True))

    def leaves_by_a_new_edge(u, v):
        way = rows[v][after.nodes.get_indexer([u, *(x for edge in new if u in edge for x in edge - {u})])]
        return (way[1:] < way[0]).any()

    core = {
        p: change
        for p, change in truth.items()
        if p <= ends and leaves_by_a_new_edge(*p) and leaves_by_a_new_edge(*[*p][::-1])
    }
    assert core
    assert (bounds >= largest_changes(before, core)[pending]).all()
    for k in (1, 10, 400):
        check_top(ge.converging_pairs(before, after, k=k), truth, k)


def roomy_balls(graph, centres, short_distances=chains.short_distances):
    """On so small a graph they would count as too large."""
    graph = graph.with_weights(None)
    graph.arcs = 10**9
    return short_distances(graph, centres)


def test_a_small_step_takes_few_searches(device):
    before = ge.generators.growing_network(5000, links=2).until()
    edges = before.edges.to_numpy()[:, :2].astype(int)
    parents = dict(edges[::-1, ::-1].tolist())
    triangles = [(i, parents[parents[i]]) for i in range(4000, 5000, 25) if parents[i] in parents]
    after = before.with_edges(*zip(*triangles, (4990, 4991), (4980, 4971), strict=True))
    found, plain = (ge.converging_pairs(before, after, k=3, device=device, method=m) for m in ("exact", "incidence"))
    assert found.exact
    assert found.table.change[0] == plain.table.change[0]
    assert found.searches < plain.searches / 2


@pytest.mark.parametrize("seed", [1, 4, 5, 8, 13, 16, 17, 20, 25, 28])
def test_the_ways_of_a_large_graph(seed, device, monkeypatch):
    """Bounds pair by pair, and on one thread a second search that ends early."""
    monkeypatch.setattr(order, "LARGE_ARCS", 0)
    monkeypatch.setattr("gpuevo.paths.exact.regions.short_distances", roomy_balls)
    monkeypatch.setenv("GPUEVO_THREADS", "1")
    before, after = random_pair(seed, 400 if device == "cpu" else 150)
    truth = all_changes(before, after)
    for k in (2, 40):
        check_top(ge.converging_pairs(before, after, k=k, device=device), truth, k)


def test_a_second_search_goes_just_far_enough(monkeypatch):
    monkeypatch.setenv("GPUEVO_THREADS", "1")
    before = [*path(8), *((7, leaf) for leaf in range(8, 200))]
    found = ge.converging_pairs(before, [*before, (0, 7)], min_change=6, method="incidence")
    assert len(found.table) == 193


@either_pair
@pytest.mark.parametrize("seed", range(16))
def test_a_long_table(make_pair, seed, monkeypatch):
    monkeypatch.setattr(driver_module, "LONG_TABLE", 0)
    before, after = make_pair(seed, 300)
    truth = all_changes(before, after)
    for k in (500, 4000, 10**5):
        found = ge.converging_pairs(before, after, k=k)
        check_top(found, truth, k)
        assert found.searches <= 2 * len(before.nodes) * (1 + before.directed)


def test_closing_takes_the_shorter_side():
    """A tail of ten nodes comes closer to all of a large star."""
    before = [*path(20), *((19, leaf) for leaf in range(20, 1000))]
    found = ge.converging_pairs(before, [*before, (9, 19)], min_change=9)
    assert (len(found.table), found.exact) == (10 * 981, True)
    assert found.searches <= 40


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(("spread", "shift", "directed"), [(0.1, 0, False), (0, -0.01, False), (0.1, 0, True)])
def test_real_roads_take_few_searches(spread, shift, directed):
    before, after = cases.retimed_pair("bremen", spread, shift, directed)
    found = ge.converging_pairs(before, after, device="cpu")
    sources = np.append(found.table.u.unique(), before.nodes[::300])
    old, new = (ge.distances(snapshot, np.unique(sources), device="cpu") for snapshot in (before, after))
    changes = np.subtract(old, new, out=np.zeros_like(old), where=old < np.inf)
    assert (found.exact, found.searches < 600) == (True, True)
    assert (changes >= found.bound - 1e-9).sum() >= 100
    assert (changes > found.bound + 1e-9).sum() <= 100 * (2 - directed)
    assert changes.max() == pytest.approx(found.table.change[0])
