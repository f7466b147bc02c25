"""A forecast is judged by a future that it has not seen."""

import json

import numpy as np
import pandas as pd
import pytest

import gpuevo as ge


def rows_of(n, seed=0):
    """Newcomers hang on to anyone, and the recent ones among them go on to make ties at random."""
    random = np.random.default_rng(seed)
    rows = []
    for node in range(1, n):
        rows.append((node, int(random.integers(node))))
        if random.random() < 0.5:
            rows.append((int(node * random.random() ** 0.2), int(random.integers(node))))
    return pd.DataFrame(rows, columns=["u", "v"]).query("u != v").assign(time=lambda rows: range(len(rows)))


def came_closer(before, after, pairs):
    change = ge.pair_distances(before, pairs).table["distance"] - ge.pair_distances(after, pairs).table["distance"]
    return change[np.isfinite(change)].mean()


@pytest.mark.parametrize("kind", ["hops", "directed", "strengths", "terminals"])
def test_the_pairs_come_closer_than_random_ones(kind, device):
    rows = rows_of(900)
    options = {"directed": kind == "directed", "strength": kind == "strengths" or None}
    if kind == "directed":
        rows = pd.concat([rows, rows.rename(columns={"u": "v", "v": "u"}).sample(frac=0.9, random_state=0)])
    past, whole = (
        ge.read_history(part, **options).with_terminals([300, 301] if kind == "terminals" else [])
        for part in (rows[rows["time"] < 0.8 * rows["time"].max()], rows)
    )
    ahead = ge.forecast_pairs(past, k=40, device=device)
    table = ahead.table
    assert list(table) == ["u", "v", "before", "expected_change"]
    assert (len(table), pd.concat([table["u"], table["v"]]).value_counts().max()) == (40, 2)
    assert table["expected_change"].is_monotonic_decreasing
    assert table["before"].tolist() == ge.pair_distances(past.until(), table).table["distance"].tolist()
    by_chance = came_closer(past.until(), whole.until(), np.random.default_rng(0).choice(past.nodes, (2000, 2)))
    change = came_closer(past.until(), whole.until(), table)
    assert change > 2 * by_chance > 0
    assert 0.4 < table["expected_change"].mean() / change < 2.5
    best = ahead.backtest[:2].sort_values("mean_change")["method"].iloc[-1]
    assert (ahead.method, list(ahead.nodes)) == (best, ["node", "expected_change"])
    assert "times as much as random pairs" in ahead.summary()


def test_a_tree_that_only_grows_leaves_is_not_trusted():
    ahead = ge.forecast_pairs([(node, node // 2, node) for node in range(1, 600)], k=5)
    assert not ahead.backtest["mean_change"].any()
    assert (ahead.method, "do not rely on it" in ahead.summary()) == ("farthest", True)


@pytest.mark.parametrize("rows", [rows_of(40), rows_of(900).assign(time=lambda rows: rows["time"] // 700)])
def test_a_short_history_is_refused(rows):
    with pytest.raises(ge.InputError, match="too short to learn from"):
        ge.forecast_pairs(rows)


def test_the_command(run, write):
    status, out, err = run("forecast", write(rows_of(400).to_csv(index=False)), "-k", 3, "--format", "json")
    assert (status, len(json.loads(out)["table"]), len(json.loads(out)["backtest"])) == (0, 3, 3)
    assert "in the backtest" in err


@pytest.mark.parametrize("name", ["college-messages", "dblp", "facebook-wall", "routeviews"])
def test_real_histories(name, data):
    from forecasts import forecast_outcome

    forecast, _, random, _ = forecast_outcome(name)
    assert forecast > 3 * random
