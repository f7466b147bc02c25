"""The nodes at which a core pair can start, or end. docs/distances.md has the argument."""

import math

import numpy as np

from gpuevo.arrays import Array, mask_of, run_starts
from gpuevo.backends.paths import Arcs
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.difference import Difference
from gpuevo.structure.opening import nearest_improved, opening_arcs
from gpuevo.structure.survey import Survey


def is_large(sizes: Array) -> Array:
    """Whether each strong component merits landmarks. Probing a smaller one costs less than a round."""
    return np.asarray(sizes >= max(2, math.sqrt(sizes.sum())))


class End:
    """The active nodes of one side, and their opening arcs. `difference` faces that side; `shape` is of `before`.

    `nearest` is at most the new distance to the far end of the closest improved arc. No changed pair is closer now.
    """

    def __init__(self, difference: Difference, shape: Survey, turned: Difference) -> None:
        improved, after, n = difference.improved, difference.after, difference.before.n
        self._origins, self._after = difference.origins, after
        # No path between old nodes runs through a new dead end.
        through = (difference.origins[improved.heads] >= 0) | (after.degrees[improved.heads] > (not after.directed))
        self._arcs, self._tails = improved.arcs[through], improved.tails[through]
        self.nearest = np.full(n, np.inf)
        np.minimum.at(self.nearest, self._tails, improved.weights[through])
        if difference.directed:
            self._open_between_components(difference, shape, turned.after)
        self.active = mask_of(self._tails, n)
        if not difference.directed:  # a core pair needs two active nodes in one old component
            nodes = np.flatnonzero(self.active)
            self.active[nodes] = np.bincount(shape.component[nodes])[shape.component[nodes]] > 1

    def _open_between_components(self, difference: Difference, shape: Survey, turned: Adjacency) -> None:
        """An arc between two old strong components is opening too, if an improved arc may lie beyond it."""
        after, origins = difference.after, difference.origins
        strong, nearest = np.append(shape.strong, np.int32(-1))[origins], np.append(self.nearest, np.inf)[origins]
        # A large component with an improved arc is not searched for the closest: landmarks will bound its nodes.
        settled = np.zeros(difference.before.n + 1, bool)
        settled[shape.strong[self._tails]] = is_large(np.bincount(shape.strong))[shape.strong[self._tails]]
        nearest = nearest_improved(after, turned, nearest, settled[strong])
        self.nearest[difference.shared] = nearest[difference.twins[difference.shared]]
        self._arcs, self._tails = opening_arcs(after, origins, strong, nearest, self._arcs)

    def arcs(self, pending: Array, opposite: Array) -> Arcs:
        """Of the `pending` nodes, when those at the other end are `opposite`."""
        masks = np.zeros((2, len(self.active) + 1), dtype=bool)  # the extra entry answers for node -1
        masks[0][pending] = masks[1][opposite] = True
        kept = np.flatnonzero(masks[0][self._tails])
        tails, arcs, (_, indices, weights) = self._tails[kept], self._arcs[kept], self._after.host
        heads, lengths = indices[arcs], np.ones(len(arcs)) if weights is None else weights[arcs]
        starts, mates = np.flatnonzero(run_starts(tails)), self._origins[heads]
        mates[~masks[1][mates]] = -1
        return Arcs(tails[starts], np.append(starts, len(tails)), heads, mates, lengths)
