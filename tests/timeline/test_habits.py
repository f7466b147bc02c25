"""What the detector makes of single nodes: silences, attacks that last, newcomers and habits that return."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import streams

import gpuevo as ge
from gpuevo.engine.host.changes.kinship import kinship
from gpuevo.engine.host.changes.oddities import find_high_peaks

pytestmark = pytest.mark.filterwarnings("ignore::gpuevo.Notice")
SERVER = 999


def traffic(steps, extra, seed=0):
    """120 rows a step among 50 nodes, and `extra(step, random)` rows by sender, each to a partner of its own."""
    random = np.random.default_rng(seed)
    series = []
    for step in range(steps):
        u, v = random.integers(50, size=(2, 120)).tolist()
        for sender, count in extra(step, random).items():
            u, v = u + [sender] * count, v + [sender + 5000] * count
        series.append(ge.Snapshot.from_edges(u, v, directed=True))
    return series


def spans(odd):
    return odd.incidents[["start", "end"]].to_numpy().tolist()


def test_a_steady_node_with_few_rows_is_missed_each_time():
    def heartbeat(step, random):
        return {SERVER: 0 if 200 <= step < 212 or 260 <= step < 272 else random.integers(3, 7)}

    odd = ge.anomalies(traffic(280, heartbeat))
    (first, first_end), (second, second_end) = spans(odd)
    assert (first <= 202, first_end, second <= 265, second_end) == (True, 211, True, 271)
    assert odd.nodes(first).node[0] % 5000 == SERVER
    assert "has been silent for 12 steps" in odd.table.set_index("time").reason[211]


def test_a_node_that_often_pauses_is_not_missed():
    def shifts(step, random):
        return {SERVER: 0 if step % 23 > 18 or step >= 200 else random.integers(3, 7)}

    assert spans(ge.anomalies(traffic(230, shifts))) == []


def test_a_minor_node_may_leave():
    assert spans(ge.anomalies(traffic(260, lambda step, random: {SERVER: int(step < 200)}))) == []


@pytest.mark.slow
@pytest.mark.parametrize(("least", "most"), [(500, 5000), (25, 250)], ids=["strong", "around the threshold"])
def test_a_steady_attack_amid_short_ones_stays_flagged(least, most):
    def attacks(step, random):
        size = math.exp(random.uniform(math.log(least), math.log(most)))
        return {1000 + step: int(size) if step % 3 == 0 and step > 40 else 0, SERVER: 100 * (200 <= step < 400)}

    flags = ge.anomalies(traffic(440, attacks)).table.set_index("time").flagged
    assert flags.loc[201:399].all()
    assert not flags.loc[400:][lambda own: own.index % 3 > 0].any()


@pytest.mark.parametrize(("rows", "incidents"), [(250, []), (25_000, [[30, 34]])])
def test_a_newcomer_may_be_as_busy_as_the_others(rows, incidents):
    random = np.random.default_rng(0)
    series = []
    for step in range(35):
        senders = np.arange(201).repeat(random.poisson([*[200] * 200, rows * (step >= 30)]))
        series.append(ge.Snapshot.from_edges(senders, senders + 1000, directed=True))
    assert spans(ge.anomalies(series)) == incidents


def test_a_weekly_job_of_an_otherwise_silent_node_is_odd_only_once():
    days = pd.date_range("2024-01-01", periods=50)
    series = traffic(50, lambda step, random: {SERVER: 400 * (step % 7 == 2 and step > 7)})
    odd = ge.anomalies(dict(zip(days, series, strict=True)))
    surprises = [odd.nodes(day).set_index("node").surprise.fillna(0).get(SERVER, 0) for day in days[9::7]]
    assert surprises[0] > 4.5 > max(surprises[2:])


def test_one_large_amount_is_judged_at_its_node_and_not_in_the_total():
    stream = streams.poisson("1D", 60, "flat", 1, "Pareto", 3)
    rows = stream.rows.copy()
    last = rows.time == rows.time.max()
    rows.loc[rows.index[-1], "amount"] = rows.amount[last].sum() * 1.5  # such a tail brings that now and then
    assert not ge.anomalies(stream.having(rows).windows()).table.flagged.iloc[-1]
    rows.loc[last, "amount"] = stream.rows.amount[last] * 8
    assert ge.anomalies(stream.having(rows).windows()).table.reason.iloc[-1].startswith("the total weight rose")


def test_the_steadiest_node_of_real_traffic_is_missed(data):
    from events import steps_to_notice

    stream = streams.darpa()[0]
    assert steps_to_notice(stream, streams.busiest_steady_nodes(stream).node[400], 400) <= 3


def test_high_peaks_are_a_quantile():
    random = np.random.default_rng(0)
    peaks = random.exponential(size=(30, 130)).astype(np.float32)
    peaks[random.random(peaks.shape) < np.linspace(0, 0.95, 30)[:, None]] = np.nan
    found = np.zeros((30, 7), np.float32)
    find_high_peaks(peaks, 0.05, found)
    assert found[:, 0].tolist() == np.nanquantile(peaks, 0.95, axis=1, method="higher").tolist()


def test_kinship_is_a_mean_cosine():
    random = np.random.default_rng(0)
    walks = random.normal(1, 1, (40, 32)).astype(np.float32)
    walks[:5] = 0
    ends = random.integers(-1, 40, size=(2, 60), dtype=np.int32)
    own = (walks - walks[5:].mean(axis=0))[ends[:, (ends >= 5).all(axis=0)]]
    own /= np.linalg.norm(own, axis=2, keepdims=True)
    assert kinship(walks, ends, 20) == pytest.approx((own[0] * own[1]).sum(axis=1).mean(), rel=1e-4)
    assert math.isnan(kinship(walks, ends, 60))


@pytest.mark.parametrize("directed", [False, True])
def test_the_core_is_that_of_the_new_edges(directed):
    for seed in range(4):
        before, after = (nx.gnm_random_graph(25, edges, seed + edges, directed) for edges in (40, 200))
        cores = nx.core_number(nx.Graph(after.edges - before.edges))
        series = [ge.read_snapshot(own, directed=directed) for own in (before, after)]
        assert ge.anomalies(series).table.core[0] == max(cores.values())


def test_an_enormous_amount_leaves_the_scores_finite():
    stream = streams.poisson("1D", 20, "flat", 1, "lognormal", 0)
    rows = stream.rows.copy()
    rows.loc[(rows.time == rows.time.unique()[12]).idxmax(), "amount"] = 1e60
    scores = ge.anomalies(stream.having(rows).windows()).table.score
    assert (scores.idxmax(), np.isfinite(scores[4:]).all()) == (11, True)
