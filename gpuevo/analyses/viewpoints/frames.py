"""A series' neighbourhoods, one snapshot at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints.activations import Rule
from gpuevo.analyses.viewpoints.members import spread_resident
from gpuevo.base.arrays import Array, to_host
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency, pair_keys
from gpuevo.engine.contracts.spreading import Members
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.rows.labels import as_index, extended, find


class Frame(NamedTuple):
    """One snapshot's neighbourhoods. Nodes are numbered across the whole series."""

    time: Any
    labels: pd.Index  # of all nodes so far
    graph: Adjacency
    places: Array  # of the graph's nodes
    roots: Array
    members: Members
    device: str  # that found them
    holder: Backend  # of the members

    def edges_within(self, least_roots: int = 1) -> Array:
        """The keys of the edges whose ends are each in that many of the neighbourhoods."""
        inside = np.bincount(to_host(self.members.nodes), minlength=len(self.labels)) >= least_roots
        u, v = (self.places[end] for end in self.graph.edges()[:2])
        return np.sort(pair_keys(u, v, self.graph.directed)[inside[u] & inside[v]])


@dataclass(frozen=True)
class Frames:
    """Plays a series one frame at a time, as often as it is asked to."""

    series: door.Series
    roots: pd.Index | None
    rule: Rule
    where: Where

    def __iter__(self) -> Iterator[Frame]:
        labels = as_index([])
        with Progress(self.where.progress, "viewpoints", "snapshots", len(self.series)) as bar:
            for time, snapshot in zip(self.series, self.series.strengths(), strict=True):
                labels, places = extended(labels, snapshot.nodes)
                roots = np.arange(len(places)) if self.roots is None else find(snapshot.nodes, self.roots)
                roots = roots[np.append(snapshot.adjacency.degrees, 0)[roots] > 0]
                scores = self.rule.scores_on(snapshot.nodes)
                quiet = replace(self.where, progress=False)
                found = spread_resident(snapshot, roots, scores, self.rule.least, places, quiet)
                yield Frame(time, labels, snapshot.adjacency, places, places[roots], *found)
                bar.advance(1)
        if self.roots is not None and (unknown := find(labels, self.roots) < 0).any():
            raise InputError(f"node {self.roots[unknown].tolist()[0]!r} is in no snapshot")
