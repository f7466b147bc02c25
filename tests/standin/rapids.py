"""Doubles of the calls that gpuevo makes to cuDF, cuGraph and cupyx, written from their 26.10 and 14.2 sources."""

import types

import numpy as np
import pandas as pd

from standin import cupy


def _unwrap(value):
    if isinstance(value, cupy.ndarray):
        return value._data
    return value._host if isinstance(value, _Wrapper) else value


def from_pandas(value):
    return DataFrame(value) if isinstance(value, pd.DataFrame) else Series(value)


class _Wrapper:
    __module__ = "cudf.core"

    def __len__(self):
        return len(self._host)

    def __array__(self, *arguments, **options):
        raise TypeError("Implicit conversion to a host NumPy array is not allowed")

    def to_pandas(self):
        cupy.machine.bytes_to_host += 8 * self._host.size
        return self._host.copy()


class Series(_Wrapper):
    def __init__(self, values):
        self._host = pd.Series(_unwrap(values))
        self.dtype = self._host.dtype

    def __le__(self, other):
        return Series(self._host <= other._host)

    def isna(self):
        return Series(self._host.isna())

    def take(self, indices):
        return Series(self._host.take(_unwrap(indices)))

    def reset_index(self, drop):
        return Series(self._host.reset_index(drop=drop))

    def to_cupy(self):
        return cupy._outer(self._host.to_numpy(copy=True))

    def factorize(self, sort=False):
        codes, labels = self._host.factorize(sort=sort)
        return cupy._outer(codes.astype(np.min_scalar_type(-len(labels) - 1))), Series(labels)


class DataFrame(_Wrapper):
    def __init__(self, data):
        self._host = pd.DataFrame({name: _unwrap(column) for name, column in data.items()})
        self.columns = self._host.columns

    def __getitem__(self, key):
        return from_pandas(self._host[_unwrap(key)])

    def head(self, n):
        return DataFrame(self._host.head(n))


class Graph:
    __module__ = "cugraph.structure.graph_classes"

    def __init__(self, directed=False):
        self._directed = directed

    def from_cudf_edgelist(self, input_df, source="source", destination="destination", weight=None, vertices=None):
        edges = input_df._host[[source, destination, *([weight] if weight else [])]]
        edges = edges.set_axis(["src", "dst", "weight"][: edges.shape[1]], axis=1)
        ends = pd.concat([edges.src, edges.dst])
        if vertices is not None and edges.src.dtype.kind != "i" and not vertices._host.isin(ends).all():
            raise ValueError("the renumbering map, made from the edges, has no id for an isolated vertex")
        mirrored = edges.rename(columns={"src": "dst", "dst": "src"})
        self._edges = edges if self._directed else pd.concat([edges, mirrored]).drop_duplicates(["src", "dst"])
        self._nodes = ends.drop_duplicates() if vertices is None else vertices._host

    def decompress_to_edgelist(self):
        return DataFrame(self._edges.reset_index(drop=True))

    def nodes(self):
        return Series(self._nodes.sort_values(ignore_index=True))

    def is_directed(self):
        return self._directed

    def is_multi_gpu(self):
        return False


class coo_matrix:
    def __init__(self, matrix):
        self._host, self.shape = matrix.tocoo(), matrix.shape

    row, col, data = (property(lambda self, n=n: cupy._outer(getattr(self._host, n))) for n in ("row", "col", "data"))

    def tocoo(self, copy=False):
        return coo_matrix(self._host.copy())

    def sum_duplicates(self):
        self._host.sum_duplicates()


def fresh_modules():
    def concat(columns, ignore_index):
        return Series(pd.concat([column._host for column in columns], ignore_index=ignore_index))

    contents = {
        "cudf": {"DataFrame": DataFrame, "Series": Series, "from_pandas": from_pandas, "concat": concat},
        "cugraph": {"Graph": Graph},
        "cupyx.scipy.sparse": {"coo_matrix": coo_matrix},
    }
    modules = {name: types.ModuleType(name) for name in contents}
    for name, module in modules.items():
        vars(module).update(contents[name])
    return modules
