"""Consecutive edges that close as one road."""

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, ranks_from_the_top

MOST_ALIKE = 4  # arcs at a node of one road: in and out, for each of its two ways
ROUNDING = 1e-9  # the share by which the figures of two edges may differ, and still be the same


def stretches_of(tails: Array, heads: Array, figures: list[Array], has_demand: Array, directed: bool) -> pd.DataFrame:
    """For each stretch: its `first` edge among those given, the nodes `u` and `v` at its ends, and its `edges`.

    Two edges belong together if they meet, no trip starts or ends there, and they alone there have those `figures`, of
    which the last is the flow. Then the same trips use both, and closing either costs what closing both would.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(tails)
    if not count:
        return pd.DataFrame(columns=["first", "u", "v", "edges"], dtype=np.int64)
    ranks = [ranks_from_the_top(figure, ROUNDING) for figure in figures]
    _, kinds = np.unique(ranks, axis=1, return_inverse=True)
    kinds = kinds.ravel()  # NumPy 2.0 gives them two dimensions
    ends = np.append(tails, heads)
    sides = pd.DataFrame({"node": ends, "kind": np.tile(kinds, 2), "beyond": np.append(heads, tails)}).reset_index()
    sides = sides[~has_demand[ends] & np.tile(figures[-1] > 0, 2)]
    sides = sides[sides.groupby(["node", "kind"])["index"].transform("size") <= MOST_ALIKE]
    meetings = sides.merge(sides, on=["node", "kind"]).query("index_x < index_y and beyond_x != beyond_y")
    if directed:  # one must lead into the other
        meetings = meetings[(meetings["index_x"] < count) & (meetings["index_y"] >= count)]
    first, second = meetings["index_x"].to_numpy(), meetings["index_y"].to_numpy()
    choices = np.bincount(np.append(first, second), minlength=2 * count)
    is_only_way = (choices[first] == 1) & (choices[second] == 1)
    first, second = first[is_only_way], second[is_only_way]
    links = coo_array((np.ones(len(first), bool), (first % count, second % count)), shape=(count, count))
    stretches = connected_components(links, directed=False)[1]
    firsts = np.unique(stretches, return_index=True)[1]
    u, v = tails[firsts], heads[firsts]  # which stay for a ring
    outer = np.delete(np.arange(2 * count), np.append(first, second))
    owners = stretches[outer % count]
    v[owners] = ends[outer]
    u[owners[::-1]] = ends[outer[::-1]]
    table = pd.DataFrame({"first": firsts, "u": u, "v": v, "edges": np.bincount(stretches, minlength=len(firsts))})
    return table.sort_values("first", ignore_index=True)
