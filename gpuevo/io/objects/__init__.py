"""Data frames, matrices and other libraries' graphs into events. No library is imported to recognise its types."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import on_gpu
from gpuevo.errors import InputError, notice
from gpuevo.graph.events import Events
from gpuevo.io.objects.graphs import read_igraph, read_networkx
from gpuevo.io.objects.matrices import read_matrix
from gpuevo.io.objects.rapids import read_device_array, read_rapids
from gpuevo.io.options import Options
from gpuevo.io.tables.table import Table


def read_object(data: Any, options: Options) -> Events:
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if isinstance(data, pd.DataFrame):
        return Table.of(data).events(options)
    if libraries & {"cudf", "cugraph"}:
        return read_rapids(data, options)
    if "networkx" in libraries and hasattr(data, "is_directed"):
        return read_networkx(data, options)
    if "igraph" in libraries:
        return read_igraph(data, options)
    if hasattr(data, "tocoo"):
        return read_matrix(data, options)
    if isinstance(data, np.ndarray) or on_gpu(data):
        return _read_array(data, options)
    if hasattr(data, "__arrow_c_stream__"):
        import pyarrow as pa

        return Table.of_arrow(pa.table(data)).events(options)
    if isinstance(data, list | tuple) and all(isinstance(row, list | tuple) and len(row) > 1 for row in data):
        return Table.of(pd.DataFrame(list(data) or None, columns=None if data else [0, 1], dtype=object)).events(
            options
        )
    raise InputError(f"cannot read a graph from a {type(data).__name__}; give a path, a table, a matrix or a graph")


def _read_array(array: Any, options: Options) -> Events:
    """A square array is an adjacency matrix, unless it is small and its columns are named as an edge list's."""
    if array.ndim != 2:
        raise InputError(f"an array must be a square matrix or have a row per edge, not shape {array.shape}")
    if array.shape[0] == array.shape[1] and options.source is None and not options.timed:
        if len(array) in (2, 3) and not bool((array == array.T).all()):
            notice("a square array is read as an adjacency matrix; source=0 reads it as a list of edges")
        return read_matrix(array, options)
    if on_gpu(array):
        return read_device_array(array, options)
    return Table.of(pd.DataFrame(array)).events(options)
