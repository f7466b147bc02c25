"""The nodes whose mean distance to the others changed most."""

from typing import Any

import pandas as pd

from gpuevo.algorithms.distances import search_work
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.analyses.hot_spots.compute import search_some
from gpuevo.analyses.hot_spots.islands import Islands
from gpuevo.analyses.hot_spots.means import Means
from gpuevo.analyses.hot_spots.result import HotSpots
from gpuevo.base.checks import one_of, whole_number
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded


@recorded
def hot_spots(
    before: Any,
    after: Any,
    *,
    k: int = 20,
    diverging: bool = False,
    method: str = "sampled",
    samples: int = 256,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> HotSpots:
    """The nodes whose mean distance to the others fell most.

    The others are those connected to a node in both snapshots; with direction, those that it reaches. A node that
    was cut off from most of the others is left out, and named in the summary.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k : int
        How many.
    diverging : bool
        Those whose mean distance grew most instead.
    method : {"sampled", "exact"}
        "sampled" ranks all nodes by their distances to a sample, and searches the candidates. "exact" searches all.
    samples : int
        The size of that sample. About twice as many candidates are searched at most, or 8·`k`. If the step changes
        too few distances for the sample to see, the changed pairs are listed instead, at a few times that cost.
    seed : int
        For the sample.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    HotSpots
        With `table`, `exact`, `expected_missing` and `searches`.

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(4)]
    >>> hot_spots(path, [*path, (0, 3)], k=1).table
       node  before  after  change
    0     0     2.5    1.5     1.0
    """
    k = whole_number("k", k)
    samples = whole_number("samples", samples)
    seed = whole_number("seed", seed, 0)
    one_of("method", method, ("sampled", "exact"))
    before, after = read_snapshot(before), read_snapshot(after)
    first, second = (after, before) if diverging else (before, after)
    routes = door.Routes(first, second)
    difference = routes.difference
    most_candidates = max(2 * samples, 8 * k)
    search_all = method == "exact" or len(difference.candidates) <= samples + most_candidates
    searches = 2 * (len(difference.candidates) if search_all else samples + most_candidates)
    work = search_work(searches, difference.before, difference.after)
    job = Where(device, client, progress).job("hot spots", "searches", searches, work, first.device, second.device)
    with job as (backend, bar):
        means = Means(Comparison(difference, backend), Islands(difference, diverging), routes.networks[0], k, bar)
        if search_all:
            means.search(difference.candidates)
            exact = True
            missing = 0.0
        else:
            exact, missing = search_some(means, samples, most_candidates, seed)
    top = means.top()
    old, new = (means.after, means.before) if diverging else (means.before, means.after)
    table = pd.DataFrame({"node": first.nodes[top], "before": old[top], "after": new[top], "change": means.change[top]})
    return HotSpots(
        table,
        exact,
        missing,
        bar.done,
        backend.name,
        first.nodes[means.stranded()],
        _attributes=door.attributes_of(before, after),
    )
