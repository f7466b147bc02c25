"""Solving for the visits of a walk, and proving how close they are."""

import numpy as np

from gpuevo.algorithms.walks import walk_solver
from gpuevo.base.arrays import AnyArray, Array, down_columns
from gpuevo.base.errors import ConvergenceError
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import block_batching, export_rows, unit_block
from gpuevo.engine.interface import Backend


def walk_from(
    adjacency: Adjacency,
    nodes: Array,
    restart: float,
    tolerance: float,
    reduction: float,
    backend: Backend,
    bar: Progress,
    on_device: bool,
) -> AnyArray:
    """(nodes, all nodes). The solver lowers its error by `reduction`, and each row is checked against `tolerance`."""
    n = adjacency.n
    solver = backend.shared(walk_solver, adjacency, restart, reduction)
    out = (backend.xp if on_device else np).empty((len(nodes), n))
    in_place = out if backend is backend.local else None

    def solve(backend: Backend, part: slice) -> tuple[slice, AnyArray]:
        xp = backend.xp
        residual = unit_block(backend, n, nodes[part], restart)
        visits = solver.solve(residual)
        solver.matrix.multiply(visits, residual, 1 - restart, 1.0, visits, -1.0)
        error = float(down_columns(xp.abs(residual, out=residual), "sum").max()) / restart
        if not error <= tolerance:
            raise ConvergenceError(f"the walk is only proven to {error:.1e}, not to a tolerance of {tolerance:g}")
        rows = np.empty((part.stop - part.start, n)) if in_place is None else in_place[part]
        export_rows(backend, xp.maximum(visits, 0, out=visits), rows)
        return part, rows

    for part, rows in backend.map(solve, len(nodes), block_batching(n, 4)):
        if in_place is None:
            out[part] = rows
        bar.advance(len(rows))
    return out
