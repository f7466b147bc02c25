"""What the results about changed distances share."""

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.text import counted
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import weights_of
from gpuevo.engine.host.changes.reachability import Counts
from gpuevo.rows.labels import find

ORDER_IGNORED = "paths ignore the order of events"


def left_out(connections: Counts, vanished: int) -> list[str]:
    """What a change of distance cannot show."""
    notes = connections.in_words()
    if vanished:
        notes.append(f"{counted(vanished, 'node')} vanished")
    return notes


def weights_between(labels: pd.Index, graph: Adjacency, u: pd.Index, v: pd.Index) -> Array:
    """NaN where the graph lacks the edge, or one of its ends."""
    tails, heads = find(labels, u), find(labels, v)
    known = (tails >= 0) & (heads >= 0)
    weights = np.full(len(u), np.nan)
    weights[known] = weights_of(graph, tails[known], heads[known])
    return weights
