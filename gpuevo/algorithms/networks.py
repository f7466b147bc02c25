"""Graphs of lengths, with no way through a terminal.

A terminal is split in two. The node itself keeps the arcs that leave it, and a copy takes those that enter it, so the
ordinary directed search can start at the one and end at the other. An arc from the node to its copy keeps their
distance the same in every snapshot, so that the two are never a pair that changed.
"""

from functools import cached_property

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency, build_adjacency

Ends = tuple[Array, Array]  # masks of the nodes that may be a pair's source, and its target


class Network:
    """One snapshot's `graph`, in which the copies of its `split` nodes follow the `n` nodes themselves."""

    def __init__(
        self, lengths: Adjacency, terminals: Array, split: Array | None = None, weighted: bool = False
    ) -> None:
        """A node that is `split` but no terminal keeps its entering arcs too. `weighted` asks for weights of 1."""
        self.n = lengths.n
        self.lengths = lengths
        self.split = terminals if split is None else split
        self.graph = lengths
        if len(self.split):
            key = "split", terminals.tobytes(), self.split.tobytes(), weighted or lengths.weighted
            self.graph = lengths.derived(key, lambda: self._split(terminals, weighted or lengths.weighted))

    @cached_property
    def owners(self) -> Array:
        """For each node of `graph`, the snapshot's node that it stands for."""
        return np.append(np.arange(self.n), self.split)

    @cached_property
    def entrances(self) -> Array:
        """For each of the snapshot's nodes, the node of `graph` at which a path to it ends."""
        entrances = np.arange(self.n)
        entrances[self.split] = self.n + np.arange(len(self.split))
        return entrances

    @property
    def own_length(self) -> int:
        """Of the arc from a node to its copy: the least that there is."""
        return 0 if self.graph.weighted else 1

    def _split(self, terminals: Array, weighted: bool) -> Adjacency:
        tails, heads = self.lengths.tails(), self.lengths.host.indices
        passable = ~np.isin(heads, terminals)
        copied = np.isin(heads, self.split)
        u = np.concatenate([tails[passable], tails[copied], self.split])
        v = np.concatenate([heads[passable], self.entrances[heads[copied]], self.entrances[self.split]])
        lengths = self.lengths.arc_weights()
        weights = np.concatenate([lengths[passable], lengths[copied], np.zeros(len(self.split))]) if weighted else None
        return build_adjacency(len(self.owners), u, v, weights, directed=True)

    def ends(self, sources: Array, targets: Array) -> Ends:
        """From masks over the snapshot's nodes to masks over those of `graph`."""
        masks = np.zeros((2, self.graph.n), bool)
        masks[0, : self.n] = sources
        masks[1, self.entrances] = targets
        return masks[0], masks[1]

    def own_path(self, path: Array) -> Array:
        """A path in `graph` as one among the snapshot's nodes."""
        path = self.owners[path]
        return np.asarray(path[np.diff(path, prepend=-1) != 0])
