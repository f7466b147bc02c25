"""The hub-and-spoke order of Kang and Faloutsos, "Beyond 'Caveman Communities'" (ICDM 2011)."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.slashburn.compute import slash_and_burn, union_of
from gpuevo.analyses.slashburn.result import Ordering
from gpuevo.base.checks import whole_number
from gpuevo.base.errors import InputError
from gpuevo.graph import door
from gpuevo.graph.alignment import on_common_nodes
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded


@recorded
def slashburn(*graphs: Any, k: int | None = None) -> Ordering:
    """Order the nodes as hubs and spokes, so that no edge joins two blocks of spokes.

    Remove the nodes of highest degree, set aside the components that break off, and repeat on the giant one.

    Parameters
    ----------
    *graphs : Snapshot
        Or anything that `read_snapshot` takes. Their union is ordered, on the host.
    k : int, optional
        The hubs of one round; 0.5% of the nodes by default.

    Returns
    -------
    Ordering
        With `table` and `hubs`.

    Examples
    --------
    >>> slashburn([("hub", "a"), ("hub", "b"), ("hub", "c")]).table.node[0]
    'hub'
    """
    if not graphs:
        raise InputError("slashburn needs a graph")
    snapshots = list(map(read_snapshot, graphs))
    labels, aligned = on_common_nodes(snapshots)
    cut = slash_and_burn(aligned, None if k is None else whole_number("k", k))
    assert cut is not None
    blocks = np.append(np.full(cut.hubs, -1), np.repeat(np.arange(len(cut.block_sizes)), cut.block_sizes))
    table = pd.DataFrame({"node": labels[cut.order], "block": blocks})
    return Ordering(
        table, cut.hubs, union_of(aligned), np.argsort(cut.order), _attributes=door.attributes_of(*snapshots)
    )
