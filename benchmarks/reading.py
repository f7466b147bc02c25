"""Reading an edge list beside PyArrow's parse plus SciPy's CSR.

Usage: python benchmarks/reading.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy import sparse
from timing import best_time, heading, row

import gpuevo as ge

TAB_SEPARATED = pyarrow.csv.ReadOptions(column_names=["u", "v"]), pyarrow.csv.ParseOptions(delimiter="\t")


def by_peers(file: Path, n: int) -> None:
    u, v = (column.to_numpy() for column in pyarrow.csv.read_csv(file, *TAB_SEPARATED).columns)
    sparse.csr_array((np.ones(2 * len(u), bool), (np.append(u, v), np.append(v, u))), shape=(n, n))


if __name__ == "__main__":
    heading("A tab-separated file of random edges", "Edges", "PyArrow + SciPy s", "gpuevo s", "Ours ÷ theirs")
    for edges in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as folder:
            file, ends = Path(folder, "edges.tsv"), np.random.default_rng(0).integers(edges // 5, size=(2, edges))
            pyarrow.csv.write_csv(
                pa.table({"u": ends[0], "v": ends[1]}),
                file,
                pyarrow.csv.WriteOptions(include_header=False, delimiter="\t"),
            )
            theirs, ours = best_time(by_peers, (file, edges // 5)), best_time(ge.read_snapshot, (file,))
        row(f"{edges:,}", theirs, ours, ours / theirs)
