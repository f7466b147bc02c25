"""Which pairs will converge next."""

from typing import Any

import pandas as pd

from gpuevo.analyses.forecast.compute import forecast
from gpuevo.analyses.forecast.result import Forecast
from gpuevo.analyses.forecast.stages import SAMPLE
from gpuevo.base.checks import number_between, whole_number
from gpuevo.base.errors import InputError
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.history import History
from gpuevo.graph.readers import read_history
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot

SEARCHED_GRAPHS = 5  # three stages, of which the first two are also searched in the stage after them


@recorded
def forecast_pairs(
    history: Any,
    *,
    k: int = 100,
    growth: float = 0.25,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Forecast:
    """The pairs that are likely to come closest together next, as learned from this history's own past.

    Parameters
    ----------
    history : History
        Or anything that `read_history` takes.
    k : int
        How many pairs. A node is in at most two.
    growth : float
        How far to look ahead: until the graph has this share more edges.
    seed : int
        For the nodes from which mean distances are measured.
    device : {"auto", "cpu", "cuda", "cuda:N"}
        "auto" takes a GPU if the job merits one, or if the snapshot is on one.
    client : dask.distributed.Client, optional
        Run on that cluster; `device` is then the workers'.
    progress : bool, optional
        By default a bar is shown on long runs in a terminal.

    Returns
    -------
    Forecast
        Its `backtest` and its summary say how well the same method foresaw the history's last step.

    Raises
    ------
    InputError
        For a history that is too short to learn from.

    Examples
    --------
    >>> from gpuevo import generators
    >>> ahead = forecast_pairs(generators.growing_network(2000), k=10)
    >>> len(ahead.table), ahead.backtest["method"].tolist()
    (10, ['learned', 'farthest', 'random'])
    """
    k = whole_number("k", k)
    growth = number_between("growth", growth)
    seed = whole_number("seed", seed, 0)
    if isinstance(history, Snapshot):
        raise InputError("a forecast learns from the times of the edges, so it needs a history and not a snapshot")
    given = door.TimedLengths(history if isinstance(history, History) else read_history(history))
    debuts = given.edges.debuts(given.directed)
    searches = SEARCHED_GRAPHS * SAMPLE * (2 if given.directed else 1)
    job = Where(device, client, progress).job("forecast", "searches", searches, searches * len(debuts.u))
    with job as (backend, bar):
        found = forecast(backend, given.network, debuts, k, growth, seed, bar)
    ends, before, expected = found.pairs
    labels = given.nodes
    table = pd.DataFrame(
        {"u": labels[ends[:, 0]], "v": labels[ends[:, 1]], "before": before, "expected_change": expected}
    )
    nodes = pd.DataFrame({"node": labels[found.nodes], "expected_change": found.falls})
    nodes = nodes.sort_values("expected_change", ascending=False, kind="stable", ignore_index=True)
    backtest = pd.DataFrame(found.backtest.items(), columns=["method", "mean_change"])
    facts = found.method, growth, given.directed, backend.name
    return Forecast(table, nodes, backtest, *facts, _attributes=given.attributes)
