"""Bounds on a source's changes, from small searches of both snapshots on the host."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpuevo.arrays import Array
from gpuevo.jit.decorators import index, kernel
from gpuevo.jit.scratch import Spares
from gpuevo.jit.threads import side_by_side
from gpuevo.structure.difference import Difference
from gpuevo.structure.direction import plain_rows
from gpuevo.structure.joint_probes import JointProbes
from gpuevo.structure.small_searches import BLOCKED, Rows, Space, explore, search_space

SHARE, LEAST_ARCS = 64, 2048  # a lone probe gives up after that part of the arcs, where a lane becomes cheaper
TINY_ARCS, MANY_LARGER = 128, 256  # once so many probes have followed more arcs, they go together
SOURCES_A_JUNCTION = 4  # from which it pays to measure those first
TASK = 512  # sources


class Prober:
    """For the changes towards the `wanted` nodes, by old paths that avoid the `blocked` ones. Both are masks.

    It searches against the arcs if `backward`. No changed pair of a node is now closer than `nearest`.
    """

    def __init__(self, difference: Difference, backward: bool, nearest: Array, blocked: Array, wanted: Array) -> None:
        self._facing = facing = difference.reversed if backward else difference
        self._nearest, self._wanted = nearest, wanted
        self._allowance = max(LEAST_ARCS, (facing.before.arcs + facing.before.n) // SHARE)
        self._marks = Spares(lambda: (BLOCKED * blocked.astype(np.int32), np.zeros(facing.after.n, np.int32)))
        self._start_joint = partial(JointProbes, difference, backward, nearest, blocked)
        self._joint: JointProbes | None = None
        self._larger = 0
        self.joint_arcs = 0  # followed so far

    def aim(self, wanted: Array) -> None:
        """At some of the nodes that were wanted so far."""
        self._wanted = wanted
        if self._joint:
            self._joint.aim(wanted)

    def stages(self, sources: Array, count: int, late: Callable[[], bool] = lambda: False) -> list[Array]:
        """Get ready for many `sources`, and split them so that the earlier spare the later most."""
        if not self._joint:
            return np.array_split(np.sort(sources), count)
        if len(sources) > SOURCES_A_JUNCTION * len(junctions := self._joint.junctions()):
            self._together(self._joint, junctions, np.inf, late)  # which only finds how far they reach
        return np.array_split(sources[np.argsort(-self._joint.places[sources])], count)

    def bounds(self, sources: Array, floor: float, late: Callable[[], bool] = lambda: False) -> Array:
        """They are not sought below `floor`, and are infinite where a search would not be small, or came too `late`."""
        bounds = np.full(len(sources), np.inf)
        if not self._joint:
            bounds, _ = _in_tasks(partial(self._alone, floor, TINY_ARCS), sources, late)
            self._larger += int(np.isposinf(bounds).sum())
            if self._larger >= MANY_LARGER and not late():
                self._joint = self._start_joint(self._wanted)
        if self._joint and len(sources):
            np.minimum(bounds, inherited := self._joint.inherited(sources), out=bounds, where=inherited <= floor)
            chosen = np.flatnonzero(np.isposinf(bounds))
            chosen = chosen[np.argsort(self._joint.places[sources[chosen]])]
            bounds[chosen] = self._together(self._joint, sources[chosen], floor, late)
        chosen = np.flatnonzero(np.isposinf(bounds))
        bounds[chosen], _ = _in_tasks(partial(self._alone, floor, self._allowance), sources[chosen], late)
        return bounds

    def _together(self, joint: JointProbes, sources: Array, floor: float, late: Callable[[], bool]) -> Array:
        bounds, arcs = _in_tasks(partial(joint.measure, floor=floor, allowance=self._allowance), sources, late)
        self.joint_arcs += arcs
        return bounds

    def _alone(self, floor: float, old_arcs: int, sources: Array) -> tuple[Array, int]:
        facing, bounds = self._facing, np.full(len(sources), np.inf)
        graphs = plain_rows(facing.before), plain_rows(facing.after), facing.twins, facing.origins
        with self._marks.borrowed() as (old, new):
            spaces = search_space("old", old, self._allowance), search_space("new", new, self._allowance)
            allowances = min(old_arcs, self._allowance), self._allowance
            _measure(*graphs, *spaces, sources, self._nearest, self._wanted, floor, *allowances, bounds)
        return bounds, 0


def _in_tasks(
    measure: Callable[[Array], tuple[Array, int]], sources: Array, late: Callable[[], bool]
) -> tuple[Array, int]:
    """The same sources go together on any number of threads."""
    bounds = np.full(len(sources), np.inf)

    def task(part: slice) -> int:
        bounds[part], arcs = (np.inf, 0) if late() else measure(sources[part])
        return arcs

    return bounds, sum(side_by_side(partial(task, slice(i, i + TASK)) for i in range(0, len(sources), TASK)))


@kernel
def _measure(
    before: Rows, after: Rows, twins: Array, origins: Array, old: Space, new: Space, sources: Array, nearest: Array,
    wanted: Array, floor: float, old_arcs: int, new_arcs: int, bounds: Array,
) -> None:  # fmt: skip
    for i in range(len(sources)):
        old.nodes[0], old.lengths[0], farthest = sources[i], 0.0, 0.0
        reached, whole = explore(before, old, 1, np.inf, old_arcs)
        for j in range(reached * whole):
            length = old.lengths[index(j)] * wanted[index(old.nodes[index(j)])]
            farthest = length if length > farthest else farthest
        if whole:
            bounds[i] = farthest - nearest[sources[i]]
        if whole and bounds[i] > floor:  # only a pair that is now this close can have changed by more
            new.nodes[0], new.lengths[0], bound = twins[sources[i]], 0.0, floor
            near, whole = explore(after, new, 1, farthest - floor, new_arcs)
            for j in range(near):
                node = origins[index(new.nodes[index(j)])]
                new.marks[index(new.nodes[index(j)])] = 0
                if node >= 0 and wanted[index(node)] and old.marks[index(node)] > 0:
                    change = old.lengths[index(old.marks[index(node)] - 1)] - new.lengths[index(j)]
                    bound = change if change > bound else bound
            if whole:
                bounds[i] = bound
        for j in range(reached):
            old.marks[index(old.nodes[index(j)])] = 0
