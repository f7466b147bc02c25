"""Adjacency matrices, dense or sparse, on the host or a GPU."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import beside, namespace, on_gpu
from gpuevo.errors import InputError
from gpuevo.graph.events import Events, Sense, checked_weights
from gpuevo.io.options import Options, check_node_count


def read_matrix(matrix: Any, options: Options, first_label: int = 0) -> Events:
    """A dense or sparse matrix, on the host or a GPU. Zero means no edge; a matrix of ones has no weights."""
    n = matrix.shape[0]
    if tuple(matrix.shape) != (n, n):
        raise InputError(f"an adjacency matrix must be square, not of shape {tuple(matrix.shape)}")
    if options.timed:
        raise InputError("a matrix has no times, so this is one snapshot and not a history")
    check_node_count(n)
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo(copy=True)
        with beside(entries.data):
            entries.sum_duplicates()
            stored = entries.data != 0
            u, v, weights = entries.row[stored], entries.col[stored], entries.data[stored]
    else:
        matrix = matrix if on_gpu(matrix) else np.asarray(matrix)
        with beside(matrix):
            u, v = matrix.nonzero()
            weights = matrix[u, v]
    with beside(u):
        events = Events(pd.Index(np.arange(n) + first_label), u.astype(np.int32), v.astype(np.int32))
        if options.weight is not False and not bool((weights == 1).all()):
            events.weights = checked_weights(weights, events, lambda entry: "the matrix")
        return _without_mirror(events, weights)


def _without_mirror(events: Events, weights: Any) -> Events:
    """A symmetric matrix holds each edge once, not as a repeated pair."""
    xp, u, v = namespace(weights), events.u.astype(np.int64), events.v.astype(np.int64)
    forward, backward = xp.argsort(u << 32 | v), xp.argsort(v << 32 | u)
    if not bool(
        ((u[forward] == v[backward]) & (v[forward] == u[backward]) & (weights[forward] == weights[backward])).all()
    ):
        events.sense = Sense.DIRECTED
        return events
    upper = u <= v
    kept = None if events.weights is None else events.weights[upper]
    return Events(events.nodes, events.u[upper], events.v[upper], kept, sense=Sense.UNDIRECTED)
