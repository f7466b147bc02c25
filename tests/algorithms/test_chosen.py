"""sources=, targets= and time_limit=."""

import itertools

import numpy as np
import pytest
from oracles import all_changes, check_claims, either_pair, graph, path

import gpuevo as ge
from gpuevo.algorithms.exact import tuning


@either_pair
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("pruned", [False, True])
def test_matches_brute_force(make_pair, seed, pruned, device, monkeypatch):
    if pruned:
        for name, value in {"LONG_LIST": 1, "GAMBLE": 9, "LEVEL_ROUND": 4, "RELAXATION_ROUND": 4}.items():
            monkeypatch.setattr(tuning, name, value)
    (before, after), random = make_pair(seed, 150 if device == "cpu" else 40), np.random.default_rng(seed)
    shared = before.nodes.intersection(after.nodes)
    sources, targets = (set(random.choice(shared, random.integers(1, 2 * len(shared))).tolist()) for _ in range(2))
    targets = set(shared) if seed % 4 == 0 else targets
    orders = (lambda pair: [pair]) if before.directed else itertools.permutations
    truth = {
        p: c for p, c in all_changes(before, after).items() if any(u in sources and v in targets for u, v in orders(p))
    }
    options = {"sources": sources, "targets": None if seed % 4 == 0 else targets, "k": 6, "device": device}
    found = ge.converging_pairs(before, after, **options)
    assert found.exact
    assert set(found.table.u) <= sources
    assert set(found.table.v) <= targets
    assert pruned or found.searches <= 2 * min(len(sources), len(targets))
    check_claims(found, truth, 6)
    for method in ("guided", "degdiff"):
        check_claims(ge.converging_pairs(before, after, budget=9, method=method, **options), truth, 6)


def test_long_lists_are_pruned(big_device):
    before, after = ge.generators.growing_network(20_000, rewiring=0.3).split(0.8)
    found = ge.converging_pairs(before, after, sources=before.nodes[::2], targets=before.nodes[1::2], device=big_device)
    everyone = ge.converging_pairs(before, after, min_change=found.table.change.iloc[-1], device=big_device).table
    assert found.table.change.tolist() == everyone.change[(everyone.u + everyone.v) % 2 == 1].tolist()[:100]
    assert found.searches < len(before.nodes) / 4


def test_unknown_nodes():
    pair = graph(path(6)), graph([*path(7), (0, 5)])
    with pytest.warns(ge.Notice, match="2 of the sources left out.* 6, 'x'"):
        assert ge.converging_pairs(*pair, sources=[5, 6, "x"], k=1).table.to_numpy().tolist() == [[5, 0, 5, 1, 4]]
    with pytest.raises(ge.InputError, match="none of the targets is in both snapshots: 6"):
        ge.converging_pairs(*pair, targets=[6])


@either_pair
@pytest.mark.parametrize("ticks", [1, 4, 9, 30])
def test_a_time_limit_leaves_a_sound_bound(make_pair, ticks, device, monkeypatch, time_is_up_after):
    monkeypatch.setenv("GPUEVO_MEMORY", "1K")
    time_is_up_after(ticks)
    pair = make_pair(2, 300)
    found = ge.converging_pairs(*pair, k=2000, time_limit=1, device=device)
    assert ticks > 4 or not found.exact
    check_claims(found, all_changes(*pair), 2000)


def test_the_clock_is_real():
    pair = path(50), [*path(50), (0, 49)]
    assert [ge.converging_pairs(*pair, time_limit=seconds).exact for seconds in (1e-9, 1e4)] == [False, True]
