import itertools
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import graph

import gpuevo as ge
from gpuevo.structure.cores import core_numbers

pytestmark = pytest.mark.filterwarnings("ignore::gpuevo.Notice")
RING = list(itertools.combinations(range(90_000, 90_030), 2))


def growth(sizes, seed=0, nodes=600, directed=False):
    ends = np.random.default_rng(seed).integers(nodes, size=(2, sum(sizes)))
    return [ge.Snapshot.from_edges(*ends[:, :stop], directed=directed) for stop in np.cumsum(sizes)]


def stationary(flips, seed, steps=25):
    random, edges = np.random.default_rng(seed), list(nx.barabasi_albert_graph(150, 2, seed).edges)
    for count in random.poisson(flips, steps):
        for _ in range(count):
            edges[random.integers(len(edges))] = tuple(random.choice(150, 2, replace=False))
        yield graph(edges)


def flagged(odd):
    return odd.table.time[odd.table.flagged].tolist()


def test_core_numbers():
    for seed in range(5):
        snapshot = ge.read_snapshot(peer := nx.gnm_random_graph(60, 40 * (seed + 1), seed))
        assert dict(zip(snapshot.nodes, core_numbers(snapshot._adjacency), strict=True)) == nx.core_number(peer)


@pytest.mark.parametrize("directed", [False, True])
def test_a_burst(directed, device):
    odd = ge.anomalies(growth([100] * 6 + [1000, 100], directed=directed, nodes=300), device=device)
    assert flagged(odd) == [6]
    assert "edges gained, against about" in odd.table.reason[5]
    assert odd.table.reason[:4].str.startswith("warm-up").all()


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: stationary(0.5, seed),
        lambda seed: stationary(60, seed),
        lambda seed: growth([100] * 25, seed),
        lambda seed: growth((30 * 1.15 ** np.arange(25)).astype(int), seed),
    ],
    ids=["quiet", "busy", "steady growth", "exponential growth"],
)
def test_ordinary_series_are_left_alone(make):
    assert np.mean([ge.anomalies(list(make(seed))).table.flagged for seed in range(6)]) < 0.02


def test_a_step_is_judged_by_earlier_ones_alone():
    series = growth([100] * 7 + [900, 100, 100])
    pd.testing.assert_frame_equal(ge.anomalies(series[:8]).table, ge.anomalies(series).table[:7])


@pytest.mark.parametrize("length", [1, 2, 6])
def test_an_outage_stays_flagged_until_the_return(length):
    series = list(stationary(20, 1, 12))
    odd = ge.anomalies([*series[:8], *[[]] * length, *series[8:]])
    assert flagged(odd) == list(range(8, 8 + length))
    assert odd.table.reason[7 : 7 + length].str.contains("no edges at all").all()
    assert odd.table.reason[7 + length] == "return to normal"


def test_a_lasting_change_of_pace_becomes_normal():
    assert flagged(ge.anomalies(growth([50] * 8 + [600] * 8, nodes=3000))) == [8, 9]


@pytest.mark.parametrize(
    ("added", "reason"),
    [(RING, "dense new group: 30 nodes"), ([(90_000, leaf) for leaf in range(150)], "150 edges changed at one node")],
)
def test_new_structure_hidden_in_a_busy_step(added, reason):
    series = growth([1500] * 8, nodes=4000)
    odd = ge.anomalies([*series[:-1], series[-1].with_edges(*zip(*added, strict=True))])
    assert (flagged(odd), reason in odd.table.reason[6]) == ([7], True)
    culprits = {node for edge in added for node in edge if node >= 90_000}
    assert set(odd.nodes(7).node[: len(culprits)]) == culprits
    with pytest.raises(ge.InputError, match="no step ends at 0"):
        odd.nodes(0)


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_a_surge_of_weight_alone(unit):
    random, edges = np.random.default_rng(0), list(nx.gnm_random_graph(80, 300, 1).edges)
    series = [graph([(*e, unit * size * random.uniform(1, 2)) for e in edges]) for size in [1] * 7 + [5, 1]]
    odd = ge.anomalies(series)
    assert (flagged(odd), odd.table.reason[6].startswith("the total weight rose")) == ([7], True)


def test_real_series(data, big_device, run):
    def judged(series):
        return ge.anomalies(series, device=big_device)

    routes = ge.read_history(data / "routeviews.txt.gz")
    table = judged(routes.snapshots((routes.span[1] - routes.span[0]) // 24 + 1, cumulative=True)).table
    assert table.edges_gained[table.flagged].tolist() == [6958]
    weeks = dict(ge.read_history(data / "college-messages.txt.gz").snapshots("7D"))
    for week in list(weeks)[5::5]:
        assert week in flagged(judged(weeks | {week: []}))
    months = dict(ge.read_history(data / "formats/soc-sign-bitcoinalpha.csv.gz", directed=True).snapshots("1M"))
    june = pd.Timestamp("2014-06-01")
    odd = judged(months | {june: months[june].with_edges(*zip(*RING, strict=True))})
    assert (flagged(odd), set(odd.nodes("2014-06-01").node[:30])) == ([june], set(range(90_000, 90_030)))
    days = json.loads(run("anomalies", data / "as-daily", "--format", "json")[1])["table"]
    assert [(day["time"], day["behind"][:3]) for day in days if day["flagged"]] == [("as19980520", "701")]
