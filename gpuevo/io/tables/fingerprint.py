"""What tells two tables apart that give the same graph: their dates, or any other cells beside the edges."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, scrambled
from gpuevo.engine.adjacency import pair_keys

HASHED_ROWS = 4000  # about as many stand for a larger table, so that reading it is not slowed


def fingerprint(frame: pd.DataFrame, columns: Sequence[int], u: Array, v: Array) -> str:
    """Of those columns, with the ends of their rows. The order of the rows does not matter."""
    if not len(columns) or not len(u):
        return ""
    # Rows are chosen by their ends, so that the same ones are chosen in any order.
    classes = (u + v) & ((1 << (len(u) // HASHED_ROWS).bit_length()) - 1)
    rows = np.flatnonzero(classes == classes.min())
    hashes = pair_keys(u[rows], v[rows]).astype(np.uint64)
    for column in columns:
        cells = frame.iloc[rows, column]
        values = cells.to_numpy() if cells.dtype.kind in "iufb" else np.array(list(map(ascii, cells.tolist())), object)
        hashes = scrambled(hashes) + pd.util.hash_array(values, categorize=False)
    return f"{int(scrambled(hashes).sum()):016x}"
