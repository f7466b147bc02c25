"""Lengths of very different sizes."""

import numpy as np
import pytest
from oracles import graph

import gpuevo as ge


@pytest.mark.parametrize("heavy_first", [False, True])
def test_small_savings_beside_one_very_long_edge(heavy_first, device):
    def ladder(direct):
        steps = [edge for i in range(1, 601, 2) for edge in ((i, i + 2, direct), (i, i + 1, 10), (i + 1, i + 2, 10))]
        return graph([*steps, (0, 1 if heavy_first else 601, 1e15)])

    before, after = ladder(20), ladder(12)
    why = ge.causes(before, after, k=2, device=device)
    assert (why.table.change.tolist(), why.table.edges.tolist()) == ([2400], [300])
    far_end = 601 if heavy_first else 1
    assert len(ge.converging_pairs(before, after, k=1, device=device).explain(0, far_end).edges) == 300


@pytest.mark.parametrize("analysis", [ge.converging_pairs, ge.causes, ge.hot_spots, ge.similarity])
def test_sums_that_overflow_are_refused(analysis, device):
    line = [(i, i + 1, 1e308) for i in range(4)]
    with pytest.raises(ge.InputError, match="overflow"):
        analysis(graph(line), graph([*line, (0, 4, 1)]), device=device)


def test_repeats_that_overflow_are_refused():
    with pytest.raises(ge.InputError, match="add up"):
        ge.Snapshot.from_edges([0, 0], [1, 1], [1e308, 1e308], repeats="sum")


def test_very_long_edges_that_fit_are_answered(device):
    line = [(i, i + 1, 1e300) for i in range(40)]
    pair = graph(line), graph([*line, (0, 40, 1e300)])
    assert ge.converging_pairs(*pair, k=1, device=device).table.change.tolist() == pytest.approx([39e300])
    np.testing.assert_allclose(ge.distances(pair[0], [0], device=device)[0], np.arange(41) * 1e300)
