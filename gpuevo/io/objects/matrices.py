"""Adjacency matrices, dense or sparse, on the host or a GPU."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import beside, on_gpu
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.io.options import Options
from gpuevo.io.tables.cells.values import on_sides
from gpuevo.io.tables.grids import matrix_reading, without_mirror
from gpuevo.rows.events import Events, checked_weights
from gpuevo.rows.meaning import DECLARED


def read_matrix(matrix: Any, options: Options, first_label: int = 0) -> Events:
    """A dense or sparse matrix, on the host or a GPU. Zero means no edge; a matrix of ones has no weights."""
    n = matrix.shape[0]
    if len(matrix.shape) != 2 or (matrix.shape[1] != n and not options.bipartite):
        raise InputError(
            Message(
                f"an adjacency matrix must be square, not of shape {tuple(matrix.shape)}; ",
                option("bipartite", True),
                " reads its rows and columns as two sides",
            )
        )
    if options.timed:
        raise InputError("a matrix has no times, so this is one snapshot and not a history")
    options.refuse_attributes("a matrix")
    options.check_node_count(sum(matrix.shape) if options.bipartite else n)
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo(copy=True)
        with beside(entries.data):
            entries.sum_duplicates()
            stored = entries.data != 0
            u = entries.row[stored]
            v = entries.col[stored]
            weights = entries.data[stored]
    else:
        matrix = matrix if on_gpu(matrix) else np.asarray(matrix)
        with beside(matrix):
            u, v = matrix.nonzero()
            weights = matrix[u, v]
    with beside(u):
        events = Events(pd.Index(np.arange(n) + first_label), u.astype(np.int32), v.astype(np.int32))
        if options.bipartite:
            events.nodes = pd.Index(pd.concat(on_sides(*(np.arange(size) + first_label for size in matrix.shape))))
            events.v += n
        if options.weight is not False and not bool((weights == 1).all()):
            events.weights = checked_weights(weights, events, lambda entry: "the matrix", options.wording)
        events.mean(reading=matrix_reading(events.weights is not None, DECLARED))
        return events if options.bipartite else without_mirror(events, weights)
