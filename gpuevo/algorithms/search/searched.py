"""Which nodes have been searched, and in what order."""

import numpy as np

from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.base.arrays import Array


class Searched:
    """A node's place in this order is its *rank*. A pair of two searched nodes belongs to the one of lower rank."""

    def __init__(self, sides: int, n: int) -> None:
        self.nodes = np.empty(0, np.int64)  # by rank
        self.sides = np.empty(0, np.int8)  # by rank
        self.mask = np.zeros((sides, n), bool)  # by side and node

    def __len__(self) -> int:
        return len(self.nodes)

    def others(self, nodes: Array, side: int = SOURCES) -> Array:
        """Those of `nodes` that have not been searched on that side."""
        return np.asarray(nodes[~self.mask[side][nodes]])

    def add(self, nodes: Array, side: int) -> None:
        assert not self.mask[side][nodes].any(), "a node was searched twice, so its pairs would be listed twice"
        self.mask[side][nodes] = True
        self.nodes = np.append(self.nodes, nodes)
        self.sides = np.append(self.sides, np.full(len(nodes), side, np.int8))
