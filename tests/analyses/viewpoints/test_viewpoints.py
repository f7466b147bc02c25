import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import spreading_reference as reference
from oracles import either_pair, graph, path, random_pair

import gpuevo as ge
from gpuevo.analyses.viewpoints import members, mining
from gpuevo.analyses.viewpoints.activations import Rule
from gpuevo.engine.where import Where
from gpuevo.graph import door

FIGURE = [("S", "A"), ("S", "B"), ("A", "C"), ("A", "D"), ("C", "E"), ("D", "F")]


def commitments(found):
    return dict(zip(found.table.node, found.table.commitment, strict=True))


def check(table, expected):
    assert dict(zip(table.node, table.depth, strict=True)) == expected[1]
    assert dict(zip(table.node, table.commitment, strict=True)) == pytest.approx(expected[0], abs=1e-12)


def test_the_papers_example(device):
    by_degree = commitments(ge.viewpoint(FIGURE, "S", device=device))
    assert (by_degree["A"], by_degree["B"], by_degree["S"]) == pytest.approx((1 / 6, 1 / 2, 0))
    central = commitments(ge.viewpoint(FIGURE, "S", activation="betweenness", device=device))
    assert (sum(central[node] for node in "ACDEF"), central["B"]) == pytest.approx((5 / 6, 1 / 6))


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 9, 10])
@pytest.mark.parametrize("activation", ["degree", "betweenness"])
@either_pair
def test_matches_the_reference(make_pair, seed, activation, device):
    snapshot, threshold = make_pair(seed, 90)[1], [1e-2, 1e-3, 1e-5][seed % 3]
    neighbours = reference.neighbours_of(snapshot)
    spread = reference.spread if activation == "degree" else reference.spread_by_betweenness
    table = ge.viewpoints(snapshot, activation=activation, threshold=threshold, device=device).table
    assert table.root.unique().tolist() == snapshot.nodes.tolist()
    for root, rows in table.groupby("root"):
        check(rows, spread(neighbours, root, threshold))
        assert rows.commitment.sum() == pytest.approx(min(1, len(neighbours[root])), abs=1e-12)


@pytest.mark.parametrize("root", [0, 1, 3010])
def test_hubs_as_roots_and_as_members(root, device):
    snapshot = graph([(0, leaf) for leaf in range(1, 3000)] + [(1, 2), (2, 3000), (0, 3000), *path(12, 3000)])
    found = ge.viewpoint(snapshot, root, activation="betweenness", device=device)
    check(found.table, reference.spread_by_betweenness(reference.neighbours_of(snapshot), root))


def test_a_share_at_the_threshold_is_passed_on(device):
    tree = [(0, i) for i in range(1, 11)] + [(1, i) for i in range(11, 20)] + [(11, i) for i in range(20, 29)]
    assert commitments(ge.viewpoint(tree, 0, device=device))[20] == pytest.approx(1e-3)


@pytest.mark.parametrize("children", [5, 10, 11])
def test_shares_that_round_up_leave_the_sender_nothing(children, device):
    edges = [(0, 1), *((1, 2 + i) for i in range(children))]
    found = commitments(ge.viewpoint(edges, 0, scores=dict.fromkeys(range(2, 20), 1), device=device))
    assert found == {0: 0, 1: 0} | dict.fromkeys(range(2, 2 + children), 1 / children)


def test_enough_for_each_edge_but_a_share_that_rounds_below(device):
    least = np.nextafter(1 / 3, 1)
    assert least * 3 == 1
    snapshot = graph([(0, 1), (1, 2), (1, 3)])
    found, _ = members.spread(
        door.strengths(snapshot), np.array([0]), Rule().scores_on(snapshot.nodes), least, Where(device)
    )
    assert (found.nodes.tolist(), found.commitments.tolist()) == ([0, 1], [0, 1])


@pytest.mark.parametrize("name", [lambda i: i - 7, lambda i: 3 * i, lambda i: f"n{i}"], ids=["run", "gaps", "text"])
def test_many_batches_whose_neighbourhoods_outgrow_the_first(name, big_device):
    edges = [(i, i + 1) for i in range(0, 3000, 2)] + [(3000, leaf) for leaf in range(3001, 3700)]
    snapshot, roots = ge.read_snapshot([(name(u), name(v)) for u, v in edges]), [name(i) for i in range(3700)]
    table, neighbours = ge.viewpoints(snapshot, roots, device=big_device).table, reference.neighbours_of(snapshot)
    assert table.root.tolist() == np.repeat(roots, [2] * 3000 + [700] * 700).tolist()
    for root in roots[::137]:
        check(table[table.root == root], reference.spread(neighbours, root))


def test_no_roots_and_too_many_rows(monkeypatch):
    assert ge.viewpoints(FIGURE, []).table.shape == (0, 4)
    monkeypatch.setattr(members, "MAX_ROWS", 20)
    with pytest.raises(ge.InputError, match="over 20 members"):
        ge.viewpoints(FIGURE)


@either_pair
def test_the_back_ends_agree_to_the_bit(make_pair, cuda):
    snapshot = make_pair(2, 300)[1]
    mix = {"activation": {"betweenness": 3, "scores": 1}, "scores": {node: node % 7 for node in snapshot.nodes}}
    ours, theirs = (
        ge.viewpoints(snapshot, device=d, **mix).table.sort_values(["root", "node"]).to_numpy() for d in (cuda, "cpu")
    )
    assert np.array_equal(ours, theirs)


@either_pair
def test_own_scores_mixes_and_depth(make_pair, device):
    snapshot = make_pair(1, 60)[1]
    neighbours, own = reference.neighbours_of(snapshot), {node: node % 5 for node in snapshot.nodes[1:].tolist()}
    for root in snapshot.nodes[:8].tolist():
        check(
            ge.viewpoint(snapshot, root, scores=pd.Series(own), device=device).table,
            reference.spread(neighbours, root, score=lambda n: own.get(n, 0)),
        )
        share = reference.betweenness(neighbours, root)
        mixed = ge.viewpoint(
            snapshot, root, activation={"degree": 0.2, "betweenness": 2, "scores": 1}, scores=own, device=device
        )
        check(
            mixed.table,
            reference.spread(neighbours, root, score=lambda n, b=share: 0.2 + 2 * b.get(n, 0) + own.get(n, 0) / 4),
        )
        hops = nx.single_source_shortest_path_length(snapshot.to_networkx(), root, 3)
        equal = {node: (node != root) / max(1, len(hops) - 1) for node in hops}
        check(ge.viewpoint(snapshot, root, activation="depth", depth=3, device=device).table, (equal, hops))


def test_semantic_activation_follows_resnik(device):
    terms = {"S": ["a.x", "b"], "A": ["a.x.k"], "B": ["b.z"], "C": ["a.y", "a.x"], "D": ["c"], "E": ["a.y"]}
    uses = list(itertools.chain(*terms.values()))

    def resnik(first, second):
        common = ".".join(
            x
            for x, _ in itertools.takewhile(
                lambda p: p[0] == p[1], zip(first.split("."), second.split("."), strict=False)
            )
        )
        return -math.log(sum(use.startswith(common) for use in uses) / len(uses))

    parents = {"a.x": "a", "a.y": "a", "a.x.k": "a.x", "b.z": "b"}
    neighbours = reference.neighbours_of(graph(FIGURE))
    for about, keywords in itertools.product(
        (ge.Semantics(terms, separator="."), ge.Semantics(terms, parents)), (None, ["c"])
    ):

        def score(node, query=terms["S"] + (keywords or [])):
            return sum(resnik(mine, theirs) for mine in query for theirs in terms.get(node, []))

        found = ge.viewpoint(FIGURE, "S", activation="semantic", semantics=about, keywords=keywords, device=device)
        check(found.table, reference.spread(neighbours, "S", score=score))
        assert ("D" in commitments(found)) == bool(keywords)
    pooled = ge.community_viewpoint(FIGURE, ["S", "E"], semantics=about, device=device)
    assert commitments(pooled)["C"] > commitments(ge.viewpoint(FIGURE, "S", semantics=about, device=device))["C"]


def test_wikispeedia(data):
    about = ge.Semantics(data / "wikispeedia/categories.tsv.gz", separator=".")
    links = ge.read_snapshot(data / "wikispeedia/links.tsv.gz")
    plain, semantic = (ge.viewpoint(links, "Computer", semantics=s).table.node[:10] for s in (None, about))
    assert sum(about.similarity("Computer", n) for n in semantic) > sum(about.similarity("Computer", n) for n in plain)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ge.viewpoint(FIGURE, "Z"), "node 'Z' is not in the graph"),
        (lambda: ge.viewpoint(FIGURE, "S", activation="magic"), "unknown activation"),
        (lambda: ge.viewpoint(FIGURE, "S", activation="semantic"), "semantics="),
        (lambda: ge.viewpoint(FIGURE, "S", activation={"degree": -1}), "weight of degree"),
        (lambda: ge.viewpoint(FIGURE, "S", threshold=0), "threshold"),
        (lambda: ge.viewpoint(FIGURE, "S", scores={"A": -1}), "node 'A' needs one score"),
        (lambda: ge.viewpoint(FIGURE, "S", semantics=ge.Semantics({"A": "x"}), keywords=["y"]), "keyword 'y'"),
        (lambda: ge.Semantics({"A": "x"}, {"x": "y", "y": "x"}), "its own ancestor"),
        (lambda: ge.Semantics({"A": "x"}, [("x", "y"), ("x", "z")]), "more than one parent"),
        (lambda: ge.viewpoint_evolution([FIGURE, FIGURE], ["Z"]), "node 'Z' is in no snapshot"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ge.InputError, match=message):
        call()


def test_a_community_is_one_node(device):
    found = ge.community_viewpoint([(1, 2), (1, 3), (2, 3), (2, 4), (3, 5)], [1, 2], device=device)
    assert commitments(found) == pytest.approx({1: 0, 2: 0, 3: 1 / 3, 4: 1 / 3, 5: 1 / 3})


@pytest.mark.parametrize("unit", [1e-3, 100])
@pytest.mark.parametrize("activation", ["degree", "betweenness"])
def test_the_unit_of_the_weights_changes_nothing(unit, activation, device):
    def seen(edges, root):
        return commitments(ge.viewpoint(graph(edges), root, activation=activation, device=device))

    assert seen([(*edge, unit) for edge in FIGURE], "S") == pytest.approx(seen(FIGURE, "S"))
    edges = list(random_pair(2, 60)[1].edges.itertuples(index=False))
    assert seen([(u, v, unit * w) for u, v, w in edges], 3) == pytest.approx(seen(edges, 3))


def test_only_shared_nodes_matter(device):
    assert commitments(ge.shared_viewpoint([("a", "h"), ("h", "b")], ["a", "b"], device=device)) == {"h": 1}
    assert ge.shared_viewpoint(path(3) + path(3, 5), [0, 5], device=device).table.empty
    snapshot, roots = random_pair(1, 60)[1], [3, 8, 20]
    own = [reference.spread(reference.neighbours_of(snapshot), root, 0.01)[0] for root in roots]
    for k in (2, 3):
        found = commitments(ge.shared_viewpoint(snapshot, roots, k=k, threshold=0.01, device=device))
        assert set(found) == {node for node in snapshot.nodes if sum(p.get(node, 0) > 0 for p in own) >= k}
        assert sum(found.values()) == pytest.approx(1 if found else 0)


def test_shared_nodes_trade_by_joint_betweenness(device):
    """From a and from b, h and its leaf x hold 1/3 each, so they start level. Every path
    from a root passes h, and one of three ends at x: each keeps and hands on in the ratio 3 : 1."""
    found = ge.shared_viewpoint([("a", "h"), ("b", "h"), ("h", "x")], ["a", "b"], device=device)
    assert commitments(found) == pytest.approx({"h": 3 / 4, "x": 1 / 4})


def random_series(seed, steps=5, nodes=7, keep=0.6):
    random = np.random.default_rng(seed)
    edges = list(nx.gnm_random_graph(nodes, nodes + 2, seed=seed).edges)
    return [graph([edge for edge in edges if random.random() < keep]) for _ in range(steps)]


@pytest.mark.parametrize("seed", range(3))
def test_events_and_measures(seed, device):
    series = random_series(seed, nodes=25, keep=0.8)
    story = ge.viewpoint_evolution(series, threshold=0.01, kappa=0.1, newcomers_attract=False, device=device)
    views = [{r: reference.spread(g, r, 0.01) for r in g} for g in map(reference.neighbours_of, series)]
    rows = []
    for time, (earlier, later) in enumerate(itertools.pairwise(views), 1):
        for root in earlier.keys() & later.keys():
            (p, old), (q, new) = earlier[root], later[root]
            closer, farther = (sum(sign * (new.get(n, math.inf) - old[n]) > 0 for n in old) for sign in (-1, 1))
            flags = (
                len(new) > len(old),
                len(new) < len(old),
                set(new) == set(old),
                len(set(new) & set(old)) < len(old) / 2,
            )
            moved = closer > 0.1 * len(old), farther > 0.1 * len(old)
            shares = sum(min(p[n], q.get(n, 0)) for n in p), sum(q[n] for n in q if n not in p)
            rows.append([time, root, *flags, *moved, moved[0] * closer - moved[1] * farther, *shares])
    names = ["time", "root", *story.counts.columns[1:], "popularity", "overlap", "newcomers"]
    expected = pd.DataFrame(sorted(rows), columns=names)
    pd.testing.assert_frame_equal(
        story.events[names].sort_values(names[:2], ignore_index=True), expected, check_dtype=False
    )
    assert story.counts.growth.tolist() == expected.groupby("time").growth.sum().tolist()
    root = expected.root[0]
    own, active = expected[expected.root == root], sum(root in view for view in views)
    impact = sum(p.get(root, 0) for view in views for p, _ in view.values()) / active
    measures = [active, own.popularity.sum() / active, own.overlap.mean(), own.newcomers.mean(), impact]
    assert story.measures.set_index("root").loc[root].tolist() == pytest.approx(measures)
    assert story.trend([root])[root].dropna().tolist() == own.popularity.tolist()


def test_an_absent_root_is_inactive():
    story = ge.viewpoint_evolution([path(2), path(2, 5), path(2), path(5)], [0])
    assert story.events[["time", "closer", "attraction"]].to_numpy().tolist() == [[3, 3, True]]
    assert story.measures.active.tolist() == [3]


def test_a_node_that_gains_neighbours_is_popular(device):
    star = [(0, leaf) for leaf in range(1, 42)]
    grown, shrunk = (ge.viewpoint_evolution(s, [0], device=device) for s in ([star[:1], star], [star, star[:1]]))
    assert (grown.events.popularity.tolist(), shrunk.events.popularity.tolist()) == ([40], [-40])


def test_a_turned_arc_is_a_transformation(device):
    series = [graph([("r", "a"), ("r", "b"), arc], directed=True) for arc in (("a", "b"), ("b", "a"), ("b", "a"))]
    story = ge.viewpoint_evolution(series, device=device)
    assert story.transformations("r").table.to_numpy().tolist() == [[1, "a", "b", "deleted"], [1, "b", "a", "inserted"]]
    assert story.core_subgraphs("r", 2).table[["u", "v"]].to_numpy().tolist() == [["b", "a"], ["r", "a"], ["r", "b"]]
    assert story.measures.set_index("root").active.to_dict() == {"a": 1, "b": 2, "r": 3}
    assert commitments(ge.community_viewpoint(series[0], ["a", "b"], device=device)) == {"a": 0, "b": 0}


def exhaustive(transactions, support):
    """Items are (u, v, ...); every subset is tried."""
    items = sorted(set().union(*transactions))
    subsets = (frozenset(s) for size in range(1, len(items) + 1) for s in itertools.combinations(items, size))
    counted = ((s, sum(s <= t for t in transactions)) for s in subsets)
    frequent = {s: count for s, count in counted if count >= support and nx.is_connected(nx.Graph(e[:2] for e in s))}
    return {(s, count) for s, count in frequent.items() if not any(s < other for other in frequent)}


def listed(table):
    marks = ["change"] if "change" in table else []
    return {
        (
            frozenset((*sorted(edge[:2]), *edge[2:]) for edge in rows[["u", "v", *marks]].to_numpy().tolist()),
            rows.support.iloc[0],
        )
        for _, rows in table.groupby("pattern")
    }


@pytest.mark.parametrize("seed", range(8))
def test_patterns_match_exhaustive_enumeration(seed):
    series = random_series(seed, nodes=5 + seed % 2)
    story = ge.viewpoint_evolution(series, threshold=0.1)
    views = [
        {r: {(u, v) for u in g for v in g[u] if u < v and {u, v} <= set(reference.spread(g, r, 0.1)[0])} for r in g}
        for g in map(reference.neighbours_of, series)
    ]
    steps = [
        {r: {(*e, "inserted" if e in b[r] else "deleted") for e in a[r] ^ b[r]} for r in a.keys() & b.keys()}
        for a, b in itertools.pairwise(views)
    ]
    root = story.measures.root[0]
    for support in (1, 2, 3):
        assert listed(story.core_subgraphs(root, support).table) == exhaustive(
            [v[root] for v in views if root in v], support
        )
    assert listed(story.transformations(root, 2).table) == exhaustive([s[root] for s in steps if root in s], 2)
    each, widespread = story.transformations(root).table, story.transformations(support=2).table
    for time, step in enumerate(steps, 1):
        assert {(*sorted(e[:2]), e[2]) for e in each[each.time == time].to_numpy()[:, 1:].tolist()} == step.get(
            root, set()
        )
        assert listed(widespread[widespread.time == time]) == exhaustive(list(step.values()), 2)
    assert widespread.support.is_monotonic_decreasing


def test_an_explosion_of_patterns_is_refused(monkeypatch):
    monkeypatch.setattr(mining, "MAX_STEPS", 200_000)
    random = np.random.default_rng(0)
    series = [[(0, leaf) for leaf in range(1, 60) if random.random() < 0.8] for _ in range(40)]
    with pytest.raises(ge.InputError, match="support of 10 gives too many patterns"):
        ge.viewpoint_evolution(series, [0]).core_subgraphs(0, 0.25)


@pytest.mark.parametrize("weight", [1e-12, 1e-20, 1e-300])
def test_a_neighbour_with_a_tiny_claim_stays_at_depth_one(weight, device):
    graph = ge.Snapshot.from_edges(list("SSAB"), list("ABBC"), [1, weight, 1, 1])
    table = ge.viewpoint(graph, "S", device=device).table.set_index("node")
    assert table.depth.to_dict() == {"S": 0, "A": 1, "B": 1}
    assert table.commitment[["A", "B"]].tolist() == pytest.approx([0.5, 0.5])
