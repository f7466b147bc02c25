"""NumPy's .npy and .npz, and SciPy's sparse matrices in the latter. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from gpuevo.base.errors import InputError
from gpuevo.base.text import brief
from gpuevo.io.formats.parsing import parsing
from gpuevo.io.objects.arrays import read_array, read_arrays
from gpuevo.io.objects.matrices import read_matrix
from gpuevo.io.options import Options
from gpuevo.rows.events import Events


def read_npy(content: bytes, options: Options) -> Events:
    return read_array(_load(content), options)


def read_npz(content: bytes, options: Options) -> Events:
    with parsing("npz"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        arrays = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    for prefix in ("", "adj_", "adj_matrix."):
        if {f"{prefix}data", f"{prefix}shape"} <= arrays.keys():
            parts = {
                name.removeprefix(prefix): _load(array) for name, array in arrays.items() if name.startswith(prefix)
            }
            return read_matrix(_sparse(parts, options), options)
    return read_arrays({name: _load(array) for name, array in arrays.items()}, options)


def _sparse(parts: dict[str, Any], options: Options) -> Any:
    from scipy import sparse

    with parsing("sparse npz"):
        shape = tuple(parts["shape"].tolist())
        kind = np.asarray(parts.get("format", "csr")).astype(str).item()
        options.check_node_count(max(shape))
        if kind == "coo":
            return sparse.coo_array(
                (parts["data"], parts["coords"] if "coords" in parts else (parts["row"], parts["col"])), shape
            )
        if kind not in ("csr", "csc"):
            raise InputError(f"a sparse matrix in {brief(kind)} format is not read; save it as csr")
        matrix = getattr(sparse, f"{kind}_array")((parts["data"], parts["indices"], parts["indptr"]), shape)
        matrix.check_format(full_check=True)  # SciPy's kernels trust their indices
        return matrix


def _load(content: bytes) -> Any:
    with parsing("npy"):
        stream = io.BytesIO(content)
        npy = np.lib.format
        shape, _, dtype = (
            npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        )(stream)
        if dtype.hasobject:
            raise InputError("the array holds pickled objects, which are never loaded; save it as numbers or text")
        if math.prod(shape) * max(1, dtype.itemsize) > len(content) - stream.tell() or max(shape, default=0) > len(
            content
        ):
            raise InputError(f"the array's header declares the shape {shape}, more than the file holds")
        array = np.load(io.BytesIO(content), allow_pickle=False)
    return array.astype(str) if array.dtype.kind == "S" else array
