"""Snapshots as the standard measures take them: alone or in a series, and with their sources in a random order."""

import os
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.measures.runs import Subject
from gpuevo.algorithms.measures.searches import arc_on_an_empty_cycle
from gpuevo.base.arrays import Array, scrambled
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.text import joined
from gpuevo.engine.adjacency import Adjacency
from gpuevo.graph.door.graphs import IntegerGraph, Lengths
from gpuevo.graph.door.sequences import Series, series
from gpuevo.graph.door.weights import report_unlike_weights
from gpuevo.graph.history import History
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io.files import is_one_graph
from gpuevo.io.series import Notices


class MeasuredGraph(IntegerGraph):
    """Its weights become lengths or strengths only when a measure asks, so that no other draws a notice."""

    @cached_property
    def with_strengths(self) -> Adjacency:
        return self.strengths().adjacency

    @cached_property
    def subject(self) -> Subject:
        return Subject(Lengths(self.snapshot).network, self.adjacency, self.device)

    def read_weights(self, as_lengths: bool, as_strengths: bool) -> None:
        """Now, so that their notices come now."""
        if as_lengths:
            _ = self.subject
        if as_strengths:
            _ = self.with_strengths

    def refuse_countless_paths(self) -> None:
        self.subject.network.graph.refuse_overflowing_weights()
        arc = arc_on_an_empty_cycle(self.subject.network)
        if arc is not None:
            edge = joined(self.nodes[list(arc)].tolist(), self.directed)
            raise InputError(
                Message(
                    f"the edge {edge} lies on a cycle of length 0, or of next to none beside the longest distances, so "
                    "the shortest paths have no finite count; give it a length, merge its ends, or count hops with ",
                    option("weight", False),
                )
            )


def random_order(labels: pd.Index, seed: int) -> Array:
    """Their places. A node's turn follows from its label, so all snapshots of a series sample alike."""
    if labels.dtype == np.int64:
        keys = labels.to_numpy().view(np.uint64)
    else:
        keys = pd.util.hash_array(labels.map(str).to_numpy(object))
    salt = np.random.default_rng(seed).integers(1 << 63, dtype=np.uint64)
    return np.argsort(scrambled(scrambled(keys) + salt), kind="stable")


class GraphOrSeries:
    """Gives each snapshot with its time. One graph alone has the time None."""

    def __init__(self, data: Any) -> None:
        self.is_series = _is_series(data)
        self._series = series(data) if self.is_series else Series({None: read_snapshot(data)})
        self.attributes = self._series.attributes
        self.times = list(self._series)

    def each(self, as_lengths: bool, as_strengths: bool) -> Iterator[MeasuredGraph]:
        """With the notices of those readings of the weights, once for the whole series."""
        earlier = None
        with Notices() as notices:
            for time, snapshot in zip(self.times, self._series.snapshots(), strict=True):
                graph = MeasuredGraph(snapshot)
                if as_lengths or as_strengths:
                    with notices.of(time) if self.is_series else nullcontext():
                        report_unlike_weights(earlier or snapshot, snapshot)
                        graph.read_weights(as_lengths, as_strengths)
                earlier = snapshot
                yield graph


def _is_series(data: Any) -> bool:
    """A list or a mapping may also be one graph's edges, so its first item decides."""
    if isinstance(data, History) or (hasattr(data, "graphs") and hasattr(data, "names")):
        return True
    if isinstance(data, str | os.PathLike):
        path = os.path.expanduser(data)
        is_pattern = not os.path.exists(path) and any(sign in path for sign in "*?[")
        return is_pattern or (os.path.isdir(path) and not is_one_graph(path))
    if isinstance(data, Mapping) and not isinstance(data, dict):  # such as windows, which are built on demand
        return True
    if not isinstance(data, dict | list | tuple) or not len(data):
        return False
    return _is_a_graph(next(iter(data.values() if isinstance(data, dict) else data)))


def _is_a_graph(item: Any) -> bool:
    if isinstance(item, Snapshot | pd.DataFrame | os.PathLike) or hasattr(item, "is_directed"):
        return True
    if isinstance(item, str):
        return os.path.exists(os.path.expanduser(item))
    if isinstance(item, list):
        return bool(item) and all(isinstance(edge, tuple | list) for edge in item[:2])
    return getattr(item, "ndim", 0) == 2
