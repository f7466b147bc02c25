"""The subgraphs that persist in a neighbourhood, and the transformations that recur."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints.frames import Frame
from gpuevo.analyses.viewpoints.mining import MAX_PATTERNS, maximal_patterns, too_many
from gpuevo.base.arrays import Array, to_host
from gpuevo.base.checks import number_between, whole_number
from gpuevo.rows.labels import as_index

MAX_BITS = 4e9  # frequent edges times roots


def _count(support: float, transactions: int) -> int:
    """A whole number is a count, and a float a share."""
    if isinstance(support, float):
        return max(1, math.ceil(number_between("support", support, 0, 1 + 1e-12) * transactions - 1e-9))
    return whole_number("support", support)


def _table(labels: pd.Index, keys: Array, inserted: Array | None, **leading: Any) -> pd.DataFrame:
    table = pd.DataFrame(leading | {"u": labels[keys >> 32], "v": labels[keys & 0xFFFFFFFF]})
    return (
        table
        if inserted is None
        else table.assign(change=pd.Series(np.where(inserted, "inserted", "deleted"), dtype="str"))
    )


def _mined(labels: pd.Index, keys: Array, inserted: Array | None, holders: list[int], support: int) -> pd.DataFrame:
    patterns = maximal_patterns([divmod(key, 1 << 32) for key in keys.tolist()], holders, support)
    rows = np.array(
        [(i, count, edge) for i, (edges, count) in enumerate(patterns) for edge in edges], np.int64
    ).reshape(-1, 3)
    signs = None if inserted is None else inserted[rows[:, 2]]
    return _table(labels, keys[rows[:, 2]], signs, pattern=rows[:, 0], support=rows[:, 1])


def _holders(transactions: list[Array]) -> tuple[Array, list[int]]:
    """The distinct items, each with a bit for every transaction that holds it."""
    items = np.unique(np.concatenate([np.empty(0, np.int64), *transactions]))
    bits = np.zeros(len(items), dtype=object)
    for number, transaction in enumerate(transactions):
        bits[np.searchsorted(items, transaction)] += 1 << number
    return items, bits.tolist()


def core_subgraphs(frames: Iterable[Frame], support: float) -> pd.DataFrame:
    edges = []
    for frame in frames:
        edges += [frame.edges_within()] * len(frame.roots)
    keys, holders = _holders(edges)
    return _mined(frame.labels, keys, None, holders, _count(support, len(edges)))


def own_transformations(frames: Iterable[Frame], support: float | None) -> pd.DataFrame:
    """An item is an edge's key, doubled, plus one if it was inserted."""
    times = []
    changes = []
    labels = pd.Index([])
    for earlier, later in _steps(frames):
        old = earlier.edges_within()
        new = later.edges_within()
        labels = later.labels
        times.append(later.time)
        changes.append(np.append(2 * np.setdiff1d(old, new), 2 * np.setdiff1d(new, old) + 1))
    if support is None:
        items = np.concatenate([np.empty(0, np.int64), *changes])
        return _table(labels, items >> 1, items & 1, time=as_index(times).repeat([len(change) for change in changes]))
    items, holders = _holders(changes)
    return _mined(labels, items >> 1, items & 1, holders, _count(support, len(changes)))


def widespread_transformations(frames: Iterable[Frame], support: float) -> pd.DataFrame:
    """For each step, the transformations that at least `support` of the roots active on both sides have."""
    nothing = np.empty(0, np.int64)
    tables = [_table(pd.Index([]), nothing, nothing, time=nothing, pattern=nothing, support=nothing)]
    found = 0
    for earlier, later in _steps(frames):
        roots = np.intersect1d(earlier.roots, later.roots)
        least = _count(support, len(roots))
        keys = np.union1d(earlier.edges_within(least), later.edges_within(least))
        if len(keys) * len(roots) > MAX_BITS:
            raise too_many(least)
        old, new = (_roots_holding(keys, frame, roots) for frame in (earlier, later))
        holders = [a & ~b for a, b in zip(old + new, new + old, strict=True)]
        table = _mined(later.labels, np.tile(keys, 2), np.arange(2 * len(keys)) >= len(keys), holders, least)
        table["pattern"] += found
        found += table["pattern"].nunique()
        if found > MAX_PATTERNS:
            raise too_many(least)
        table.insert(0, "time", as_index([later.time]).repeat(len(table)))
        tables.append(table)
    table = pd.concat([table for table in tables if len(table)] or tables[:1])
    table = table.sort_values("support", ascending=False, kind="stable", ignore_index=True)
    return table.assign(pattern=pd.factorize(table["pattern"])[0])


def _roots_holding(keys: Array, frame: Frame, roots: Array) -> list[int]:
    """For each edge, a bit for each of `roots` whose neighbourhood has it."""
    from scipy import sparse

    starts = np.append(0, np.cumsum(frame.members.sizes))
    shape = (len(frame.roots), len(frame.labels))
    by_root = sparse.csr_array((np.ones(starts[-1], bool), to_host(frame.members.nodes), starts), shape=shape)
    by_node = by_root[pd.Index(frame.roots).get_indexer(roots)].T.tocsr()

    @functools.cache
    def holding(node: int) -> int:
        flags = np.zeros(len(roots), bool)
        flags[by_node.indices[by_node.indptr[node] : by_node.indptr[node + 1]]] = True
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    present = zip(keys.tolist(), np.isin(keys, frame.edges_within()), strict=True)
    return [holding(key >> 32) & holding(key & 0xFFFFFFFF) if there else 0 for key, there in present]


def _steps(frames: Iterable[Frame]) -> Iterator[tuple[Frame, Frame]]:
    """Consecutive frames in which some root is active on both sides."""
    return ((a, b) for a, b in itertools.pairwise(frames) if np.isin(a.roots, b.roots).any())
