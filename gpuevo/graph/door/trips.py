"""A demand between labels, as one between the nodes that are searched."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.demand import Demand, Listed
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice
from gpuevo.base.text import counted, examples
from gpuevo.engine.adjacency import pair_keys
from gpuevo.graph.readers import read_demand
from gpuevo.rows.labels import as_index, find


def demand(data: Any, labels: pd.Index, network: Network, directed: bool) -> Demand:
    """From the argument as users give it. It is turned round if that halves the searches."""
    if data is None:
        return Demand.between_all(network, directed)
    starts, ends, amounts = _pairs(data, labels, directed)
    trips = Demand(network.graph.n, Listed(starts, network.entrances[ends], amounts))
    return trips.turned() if len(trips.targets) < len(trips.origins) // 2 else trips


def _pairs(demand: Any, labels: pd.Index, directed: bool) -> tuple[Array, Array, Array]:
    """The ends and the amounts of those between known nodes. Without direction, a pair's two amounts add up."""
    table = read_demand(demand)
    u, v = (find(labels, as_index(table[end])) for end in "uv")
    amounts = table["demand"].to_numpy()
    known = (u >= 0) & (v >= 0)
    if not known.all():
        strangers = as_index(pd.concat([table["u"][u < 0], table["v"][v < 0]])).unique()
        lacking = f"{counted(len(strangers), 'node')} that the graph lacks ({examples(strangers)})"
        if not known.any():
            raise InputError(f"all the demand is from or to {lacking}; its nodes are such as {examples(labels, 2)}")
        size = f"a demand of {amounts[~known].sum():,.10g}"
        notice(
            f"{size}, in {counted((~known).sum(), 'pair')}, is from or to {lacking}, and was left out",
            brief=f"{size} has unknown nodes",
        )
    u, v = u[known], v[known]
    if not directed:  # the end with more partners becomes the origin, so that there are few of those
        partners = np.bincount(np.append(u, v), minlength=len(labels)) * len(labels) - np.arange(len(labels))
        stays = partners[u] > partners[v]
        u, v = np.where(stays, u, v), np.where(stays, v, u)
    pairs, rows = np.unique(pair_keys(u, v, ordered=True), return_inverse=True)
    return pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(rows, amounts[known]).astype(float)
