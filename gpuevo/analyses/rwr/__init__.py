"""Random walks with restart, from many sources."""

from typing import Any

from gpuevo.algorithms.walks import scaling_loss, walk_steps
from gpuevo.analyses.rwr.compute import walk_from
from gpuevo.base.arrays import AnyArray
from gpuevo.base.checks import number_between
from gpuevo.engine.where import Where
from gpuevo.graph import door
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
    snapshot = door.strengths(graph)
    restart = number_between("restart", restart, 0, 1)
    adjacency = snapshot.adjacency
    nodes = locate(snapshot.nodes, sources)
    reduction = (
        number_between("tolerance", tolerance, 0, 1)
        * restart
        / 2
        / (1 if snapshot.directed else scaling_loss(adjacency))
    )
    work = len(nodes) * adjacency.arcs * walk_steps(adjacency, restart, reduction)
    where = Where(device, client, progress).holding(on_device)
    with where.job("walks", "sources", len(nodes), work, snapshot.device) as (backend, bar):
        return walk_from(adjacency, nodes, restart, tolerance, reduction, backend, bar, on_device)
