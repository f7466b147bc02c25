"""When each node can first be reached from some sources, and by which chain of events."""

from typing import Any

from gpuevo.analyses.arrivals.compute import first_steps
from gpuevo.analyses.arrivals.result import Arrivals
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded
from gpuevo.rows.labels import as_index, locate


@recorded
def arrivals(
    history: Any,
    sources: Any,
    start: Any = None,
    end: Any = None,
    max_wait: Any = None,
    backward: bool = False,
    *,
    simultaneous: bool = False,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Arrivals:
    """When each node is first reached from each of `sources`, by a chain of events in the order of time.

    Parameters
    ----------
    history : History
        Or anything that `read_history` takes.
    sources : labels
        A chain may leave its source at any time.
    start, end, max_wait, simultaneous
        As in `reach`.
    backward : bool
        Ask who could have reached each source, and how late they could have left.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Arrivals
        With `table` (source, node and time) and `path(source, node)`.

    Examples
    --------
    >>> arrivals([("a", "b", 1), ("c", "d", 2), ("b", "c", 3)], ["a"]).path("a", "c")
       u  v  time
    0  a  b     1
    1  b  c     3
    """
    history = door.events(history)
    labels = history.nodes
    starts = locate(labels, as_index(sources).unique())
    chains = history.chains(start, end, max_wait, simultaneous, bool(backward))
    door.report_unchained(chains)
    work = len(starts) * len(chains.schedule.tails) / (1 if chains.needs_values else 16)
    with Where(device, client, progress).job("arrivals", "sources", len(starts), work) as (backend, bar):
        batches = first_steps(chains, starts, backend, bar)
    return Arrivals(
        labels[starts],
        bool(backward),
        backend.name,
        labels,
        chains,
        history.clock,
        batches,
        _attributes=history.attributes,
    )
