"""Strong components and the bounds on how far a node reaches, against SciPy."""

import numpy as np
import pytest
from oracles import graph, path, random_directed_pair
from scipy.sparse.csgraph import connected_components, shortest_path

from gpuevo.engine.host.strong import condensation, directed_reach


@pytest.mark.parametrize("seed", range(60))
def test_components_their_order_and_reach(seed):
    snapshot = random_directed_pair(seed)[seed % 2]
    rows, matrix = snapshot._adjacency, snapshot.to_scipy()
    parts, (count, expected) = condensation(rows), connected_components(matrix, connection="strong")
    assert len(set(zip(parts.component, expected, strict=True))) == count == len(parts.starts) - 1
    assert sorted(parts.members) == list(range(rows.n))
    assert (parts.component[parts.members] == np.repeat(np.arange(count), np.diff(parts.starts))).all()
    assert (parts.component[rows.tails()] >= parts.component[rows.host.indices]).all()
    lengths = np.nan_to_num(shortest_path(matrix, "D"), posinf=0)
    assert (directed_reach(rows) + 1e-12 >= [lengths.max(axis=1), lengths.max(axis=0)]).all()


def test_a_long_cycle_behind_a_busier_one():
    n = 100_000
    clique = [(u, v) for u in range(n, n + 4) for v in range(n, n + 4) if u != v]
    rows = graph([*path(n), (n - 1, 0), (n, 5), *clique], directed=True)._adjacency
    assert np.diff(condensation(rows).starts).tolist() == [n, 4]
    assert n <= directed_reach(rows)[0].max() <= 3 * n
