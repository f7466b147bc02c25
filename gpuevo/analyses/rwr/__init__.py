"""Random walks with restart, from many sources."""

from typing import Any

import numpy as np

from gpuevo.algorithms.walks import scaling_loss, walk_solver, walk_steps
from gpuevo.base.arrays import AnyArray, down_columns
from gpuevo.base.errors import ConvergenceError, number_between
from gpuevo.engine.contracts.blocks import block_batching, export_rows, unit_block
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.io import read_strengths
from gpuevo.rows.labels import locate


def rwr(
    graph: Any,
    sources: Any,
    *,
    restart: float = 0.15,
    tolerance: float = 1e-10,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    on_device: bool = False,
) -> AnyArray:
    """Where a walk that restarts at a source spends its time: columns of c · (I − (1−c)·Aᵀ·D⁻¹)⁻¹.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    sources : labels
        One without an out-arc keeps just c: a walk ends there.
    restart : float
        c, the chance of a restart at each step.
    tolerance : float
        Each row is within this of the truth, summed over the nodes.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.
    on_device : bool
        Leave the result on the card, as a CuPy array. "auto" then demands a card.

    Returns
    -------
    numpy.ndarray
        (sources, graph.nodes)

    Raises
    ------
    ConvergenceError
        If a row's residual does not prove the tolerance.

    Examples
    --------
    >>> rwr([("a", "b")], ["a"], restart=0.5).round(4)
    array([[0.6667, 0.3333]])
    """
    snapshot = read_strengths(graph)
    restart = number_between("restart", restart, 0, 1)
    adjacency = snapshot._adjacency
    nodes = locate(snapshot.nodes, sources)
    n = len(snapshot.nodes)
    reduction = (
        number_between("tolerance", tolerance, 0, 1)
        * restart
        / 2
        / (1 if snapshot.directed else scaling_loss(adjacency))
    )
    work = len(nodes) * adjacency.arcs * walk_steps(adjacency, restart, reduction)
    where = Where(device, client, progress).holding(on_device)
    with where.job("walks", "sources", len(nodes), work, snapshot.device) as (backend, bar):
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
