"""Slow, plain answers to test against, and random graphs to test on."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import gpuevo as ge


def graph(edges, nodes=None, directed=False):
    return ge.Snapshot.from_edges(*(zip(*edges, strict=True) if edges else ([], [])), nodes=nodes, directed=directed)


def path(n, start=0):
    return [(i, i + 1) for i in range(start, start + n - 1)]


def pair_of(holder, u, v):
    return (u, v) if holder.directed else frozenset((u, v))


def edge_set(snapshot):
    return {(pair_of(snapshot, u, v), w) for u, v, w in snapshot.edges.itertuples(index=False)}


def all_changes(before, after):
    """{pair: change} over the pairs that converged, from two all-pairs runs."""
    shared = [node for node in before.nodes.tolist() if node in after.nodes]
    old, new = (shortest_path(g.to_scipy(), "D")[np.ix_(*[g.nodes.get_indexer(shared)] * 2)] for g in (before, after))
    change = np.subtract(old, new, out=np.zeros_like(old), where=np.isfinite(old) & np.isfinite(new))
    fell = np.argwhere(change > 1e-12 * old if before.directed else np.triu(change > 1e-12 * old))
    return {pair_of(before, shared[i], shared[j]): change[i, j] for i, j in fell.tolist()}


def table_changes(found):
    changes = {pair_of(found, u, v): change for u, v, change in found.table[["u", "v", "change"]].to_numpy()}
    assert len(changes) == len(found.table), "a pair is listed twice"
    return changes


def random_pair(seed, n=None):
    """Two snapshots with insertions, deletions, new nodes and several components; small worlds or chains."""
    random = np.random.default_rng(seed)
    n = n or int(random.choice([6, 30, 120, 400]))
    edges = int(n * random.uniform(0.8, 2.5))
    u = random.integers(n, size=edges)
    v = random.integers(n, size=edges) if seed % 3 else (u + random.integers(1, 4, edges)) % n
    if seed % 3 == 0:
        u, v = np.append(u, np.arange(n - 1)), np.append(v, np.arange(1, n))
    lengths = [
        None,
        None,
        random.uniform(0.1, 5, len(u)),
        random.choice([0, 1e-9, 0.1, 0.2, 0.3, 1], len(u)),
    ][seed % 4]

    def snapshot(share, stretch):
        kept = random.random(len(u)) < share
        weights = None if lengths is None else (lengths * np.where(random.random(len(u)) < 0.1, stretch, 1))[kept]
        return ge.Snapshot.from_edges(u[kept], v[kept], weights)

    return snapshot(random.uniform(0.7, 0.97), 2), snapshot(random.choice([1, 0.9]), 1)


def random_directed_pair(seed, n=None):
    """Like `random_pair`, and by turns acyclic, of several large strong components, and at random. Some arcs turn."""
    random = np.random.default_rng([seed, 1])
    n = n or int(random.choice([6, 30, 120, 300]))
    u, v = random.integers(n, size=(2, int(n * random.uniform(1.2, 3.5))))
    if seed % 5 == 0:
        v = (u + random.integers(-2, 5, len(u))) % n
    if seed % 3 == 0:
        u, v = np.maximum(u, v), np.minimum(u, v)
    elif seed % 3 == 1:
        group = u * 4 // n
        v = np.where(random.random(len(u)) < 0.9, group * n // 4 + v % max(1, n // 4), np.minimum(u + v // 2, n - 1))
    lengths = [None, None, random.uniform(0.1, 5, len(u)), random.choice([0, 1e-9, 0.1, 0.2, 0.3, 1], len(u))][seed % 4]

    def snapshot(share, stretch, turning):
        kept, turned = random.random(len(u)) < share, random.random(len(u)) < turning
        weights = None if lengths is None else (lengths * np.where(random.random(len(u)) < 0.1, stretch, 1))[kept]
        return ge.Snapshot.from_edges(
            np.where(turned, v, u)[kept], np.where(turned, u, v)[kept], weights, directed=True
        )

    return snapshot(random.uniform(0.7, 0.97), 2, 0), snapshot(random.choice([1, 0.9]), 1, random.choice([0, 0.05]))


either_pair = pytest.mark.parametrize("make_pair", [random_pair, random_directed_pair], ids=["undirected", "directed"])


def check_top(found, truth, k):
    assert found.exact
    assert found.table.change.tolist() == pytest.approx(sorted(truth.values(), reverse=True)[:k], rel=1e-9, abs=1e-11)
    check_bound(found, truth)


def check_bound(found, truth):
    listed = table_changes(found)
    assert listed == pytest.approx({pair: truth[pair] for pair in listed}, rel=1e-9, abs=1e-11)
    assert max((change for pair, change in truth.items() if pair not in listed), default=0) <= found.bound + 1e-11
