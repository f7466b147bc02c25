import answers
import cases
import numpy as np
import pandas as pd
import pytest
from oracles import all_changes, check_bound, check_top, either_pair, graph, path, random_pair, table_changes

import gpuevo as ge
from gpuevo.algorithms.search import top_pairs as best_pairs

CASES = [*cases.HISTORIES, "oregon", "oregon-reversed", "dblp-weighted", "bremen", "new-york-roads", "com-dblp"]
CASES += [f"{name}-directed" for name in ("college-messages", "bitcoin", "wikispeedia", "bremen", "chicago")]


@pytest.mark.usefixtures("narrow_rounds")
@either_pair
@pytest.mark.parametrize("seed", range(48))
def test_matches_brute_force(seed, make_pair, device):
    before, after = make_pair(seed, None if device == "cpu" else 20 + 2 * seed)
    truth = all_changes(before, after)
    for k in (1, 7, 200):
        check_top(ge.converging_pairs(before, after, k=k, seed=seed, device=device), truth, k)
    least = sorted(truth.values(), reverse=True)[:20][-1] if truth else 1
    found = ge.converging_pairs(before, after, min_change=least, device=device)
    assert found.exact
    assert set(table_changes(found)) == {pair for pair, change in truth.items() if change >= least - 1e-13}


@either_pair
@pytest.mark.parametrize("seed", range(24))
def test_the_bound_holds_under_any_budget(seed, make_pair, device):
    before, after = make_pair(seed, 80)
    truth = all_changes(before, after)
    for budget in (1, 4, 15, 80 * (1 + before.directed)):
        found = ge.converging_pairs(before, after, k=5, budget=budget, seed=seed, device=device)
        assert found.searches <= 2 * budget
        check_bound(found, truth)
        if found.exact:
            check_top(found, truth, 5)
    assert found.exact


def known_answer(name):
    return cases.known_answer(name) or pytest.skip(f"its answer is absent; python benchmarks/answers.py {name} adds it")


def check_known_answer(name, k, pair, device):
    changes, counts = zip(*known_answer(name)["pairs_by_change"], strict=True)
    found = ge.converging_pairs(*pair, k=k, device=device)
    assert found.exact
    np.testing.assert_allclose(
        found.table.change, np.repeat(changes, counts)[:k], atol=1e-6 if "chicago" in name else 1e-8, rtol=0
    )


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", CASES)
def test_real_graphs(name, big_device):
    edges = known_answer(name)["edges"]
    pair = cases.snapshot_pair(name)
    assert [snapshot.n_edges for snapshot in pair] == edges
    for k in (1, 100, 1000):
        check_known_answer(name, k, pair, big_device)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ["college-messages", "college-messages-directed"])
def test_the_known_answers_can_be_made_again(name):
    expected = known_answer(name)["pairs_by_change"]
    assert list(map(list, answers.pairs_by_change(*cases.snapshot_pair(name)))) == expected


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("k", [1, 100, 1000])
def test_college_messages_through_cuda(k, cuda):
    check_known_answer("college-messages", k, cases.snapshot_pair("college-messages"), cuda)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(path(50), path(50), id="identical"),
        pytest.param(path(5), path(5, 10), id="no shared nodes"),
        pytest.param(path(5) + path(5, 5), path(10), id="two components join"),
        pytest.param([], path(3), id="nothing before"),
        pytest.param(path(3), [], id="nothing after"),
        pytest.param([(0, 1, 0.1), (1, 2, 0.2)], [(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)], id="only rounding"),
    ],
)
def test_no_change(before, after, device):
    found = ge.converging_pairs(graph(before), graph(after), device=device)
    assert (len(found.table), found.exact, found.bound) == (0, True, 0)
    assert list(found.table) == ["u", "v", "before", "after", "change"]
    assert found.nodes().empty


def test_fewer_than_k_pairs_and_a_tiny_change(device):
    found = ge.converging_pairs([(0, 1), (1, 2)], graph([(0, 1, 1), (1, 2, 1), (0, 2, 2 - 1e-9)]), device=device)
    assert table_changes(found) == pytest.approx({frozenset((0, 2)): 1e-9})
    assert found.exact


def test_a_long_path_gains_a_chord(device):
    found = ge.converging_pairs(graph(path(2000)), graph([*path(2000), (0, 1999)]), k=3, device=device)
    assert found.table.to_numpy().tolist() == [
        [0, 1999, 1999, 1, 1998],
        [0, 1998, 1998, 2, 1996],
        [1, 1999, 1998, 2, 1996],
    ]


def test_thousands_of_small_components_share_their_searches(device):
    chains = [edge for start in range(0, 18000, 6) for edge in path(6, start)]
    chords = [(start, start + (5 if start == 600 else 2)) for start in range(0, 18000, 6)]
    found = ge.converging_pairs(graph(chains), graph(chains + chords), k=10, device=device)
    assert found.table.change.tolist() == [4, 2, 2] + [1] * 7
    assert found.exact
    assert found.searches < 1000


def test_min_change_between_whole_hops(device):
    found = ge.converging_pairs(path(6), [*path(6), (0, 5)], min_change=2.00000001, device=device)
    assert found.table.change.tolist() == [4]


def test_more_pairs_than_a_buffer_holds(device):
    before, after = graph(path(260)), graph([*path(260), (0, 259)])
    truth = all_changes(before, after)
    assert table_changes(ge.converging_pairs(before, after, min_change=1, device=device)) == truth
    check_top(ge.converging_pairs(before, after, k=3000, device=device), truth, 3000)


def test_too_many_pairs_are_refused(monkeypatch, device):
    monkeypatch.setattr(best_pairs, "MAX_PAIRS", 50)
    with pytest.raises(ge.InputError, match="more than 50 pairs"):
        ge.converging_pairs(path(60), [*path(60), (0, 59)], min_change=1, device=device)


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("budget", [None, 60])
def test_threads_and_memory_do_not_change_the_table(weighted, budget, monkeypatch):
    pair = random_pair(2 if weighted else 1, 4000)
    tables = []
    for threads, memory in (("1", "1G"), ("3", "1G"), ("8", "1K")):
        monkeypatch.setenv("GPUEVO_THREADS", threads)
        monkeypatch.setenv("GPUEVO_MEMORY", memory)
        tables.append(ge.converging_pairs(*pair, budget=budget, device="cpu").table)
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)


def test_diverging_pairs_and_their_explanation(device):
    ring = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "a")]
    found = ge.diverging_pairs(ring, ring[:-1], k=1, device=device)
    assert found.table.to_dict("records") == [{"u": "a", "v": "e", "before": 1, "after": 4, "change": 3}]
    why = found.explain("b", "e")
    assert (why.before, why.after, why.path_before, why.path_after) == (2, 3, list("bae"), list("bcde"))
    assert why.edges.fillna(-1).to_numpy().tolist() == [["a", "e", 1, -1]]


def test_explain_names_new_and_lighter_edges():
    before = graph([("a", "b", 5), ("b", "c", 0), ("c", "d", 9), ("x", "y", 1)])
    after = graph([("a", "b", 2), ("b", "c", 0), ("c", "n", 1), ("n", "d", 1), ("x", "y", 1)])
    found = ge.converging_pairs(before, after)
    assert found.explain("a", "d").edges.fillna(-1).to_numpy().tolist() == [
        ["a", "b", 5, 2],
        ["c", "n", -1, 1],
        ["n", "d", -1, 1],
    ]
    assert found.nodes().iloc[0].tolist() == ["d", 3, 24, 10]
    with pytest.raises(ge.InputError, match="'n' is not in the graph before"):
        found.explain("a", "n")
    with pytest.raises(ge.InputError, match="not connected"):
        found.explain("a", "x")


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": -3},
        {"k": 2.5},
        {"min_change": 0},
        {"min_change": np.nan},
        {"budget": 0},
        {"device": "tpu"},
    ],
)
def test_bad_arguments_are_named(options):
    ((name, value),) = options.items()
    with pytest.raises(ge.InputError, match=f"{name}.*{value}"):
        ge.converging_pairs(path(3), path(3), **options)


@pytest.mark.parametrize(
    ("before", "gained", "lost"),
    [
        pytest.param([(0, 1), (0, 2), *path(5, 2)], [(1, 6)], [], id="a sink gains its first out-arc"),
        pytest.param([*path(7), (6, 0), (5, 1)], [(1, 5)], [(5, 1)], id="an arc is reversed"),
        pytest.param([*path(9), (20, 8), (0, 10)], [(10, 20)], [], id="through two that never met"),
    ],
)
def test_directed_cases(before, gained, lost, device):
    pair = graph(before, directed=True), graph([arc for arc in before + gained if arc not in lost], directed=True)
    found = ge.converging_pairs(*pair, device=device)
    assert table_changes(found) == all_changes(*pair) != {}
    why = found.explain(*found.table.iloc[0, :2])
    assert (why.edges.iloc[0, :2].tolist(), why.before - why.after) == ([*gained[0]], found.table.change[0])
    assert table_changes(ge.diverging_pairs(*pair[::-1], device=device)) == table_changes(found)


def test_every_large_strong_component_gets_landmarks(device):
    """Two towns, with one-way streets from the first to the second, and few searches for either."""
    towns = [ge.generators.growing_network(500, rewiring=0.6, seed=seed) for seed in (1, 2)]
    before, after = (
        graph(
            [
                (0, 1000),
                *(
                    arc
                    for i, town in enumerate(sides)
                    for u, v, _ in town.edges.to_numpy(int) + 1000 * i
                    for arc in ((u, v), (v, u))
                ),
            ],
            directed=True,
        )
        for sides in zip(*(town.split(0.8) for town in towns), strict=True)
    )
    found = ge.converging_pairs(before, after, k=20, device=device)
    check_top(found, all_changes(before, after), 20)
    assert found.searches < 1400


def test_the_summary_counts_the_nodes_that_vanished():
    assert "2 nodes vanished" in ge.converging_pairs(path(9), [*path(7), (0, 6)]).summary()
    assert "vanished" not in ge.converging_pairs(path(7), [*path(9), (0, 6)]).summary()
