"""The nodes at which a core pair can start, or end. docs/distances.md has the argument."""

import numpy as np

from gpuevo.arrays import Array, run_starts
from gpuevo.backends.paths import Arcs
from gpuevo.structure.difference import Difference
from gpuevo.structure.small_searches import distances_within
from gpuevo.structure.survey import Survey


class End:
    """The active nodes of one side, and their opening arcs. `difference` faces that side; `shape` is of `before`.

    `nearest` is the new distance to the far end of the closest improved arc. No changed pair is closer now.
    """

    def __init__(self, difference: Difference, shape: Survey, turned: Difference) -> None:
        improved, after, n = difference.improved, difference.after, difference.before.n
        self._origins = difference.origins
        # No path between old nodes runs through a new dead end.
        through = (difference.origins[improved.heads] >= 0) | (after.degrees[improved.heads] > (not after.directed))
        self._tails, self._heads, self._weights = (column[through] for column in improved[1:4])
        self.nearest = np.full(n, np.inf)
        np.minimum.at(self.nearest, self._tails, self._weights)
        if difference.directed:
            self._open_between_components(difference, shape, turned, improved.arcs[through])
        self.active = np.zeros(n, dtype=bool)
        self.active[self._tails] = True
        if not difference.directed:  # a core pair needs two active nodes in one old component
            nodes = np.flatnonzero(self.active)
            self.active[nodes] = np.bincount(shape.component[nodes])[shape.component[nodes]] > 1

    def _open_between_components(self, difference: Difference, shape: Survey, turned: Difference, arcs: Array) -> None:
        """An arc between two old strong components is opening too, if an improved arc lies beyond it."""
        after, seeds = difference.after, np.flatnonzero(np.isfinite(self.nearest))
        nodes, lengths = distances_within(turned.after, difference.twins[seeds], self.nearest[seeds])
        nearest = np.full(after.n, np.inf)
        nearest[nodes] = lengths
        self.nearest[difference.shared] = nearest[difference.twins[difference.shared]]
        strong, tails, heads = np.append(shape.strong, -1)[difference.origins], after.tails(), after.host.indices
        opening = (strong[tails] != strong[heads]) & (strong[tails] >= 0) & np.isfinite(nearest)[heads]
        opening[arcs] = True
        self._tails, self._heads = difference.origins[tails[opening]], heads[opening]
        self._weights = after.arc_weights()[opening]

    def arcs(self, pending: Array, opposite: Array) -> Arcs:
        """Of the `pending` nodes, when those at the other end are `opposite`."""
        masks = np.zeros((2, len(self.active) + 1), dtype=bool)  # the extra entry answers for node -1
        masks[0][pending] = masks[1][opposite] = True
        kept = np.flatnonzero(masks[0][self._tails])
        tails, heads = self._tails[kept], self._heads[kept]
        starts, mates = np.flatnonzero(run_starts(tails)), self._origins[heads]
        mates[~masks[1][mates]] = -1
        return Arcs(tails[starts], np.append(starts, len(tails)), heads, mates, self._weights[kept])
