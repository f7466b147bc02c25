"""Bounds from what the edges save, for roads on which so many lengths changed that landmarks clear nobody.

Higher nodes of the hierarchy go first, since a low peak there also bounds the nodes below.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpuevo.arrays import Array
from gpuevo.jit.threads import in_order, thread_count
from gpuevo.paths.driver import Driver
from gpuevo.structure.contraction import Joint
from gpuevo.structure.descents import Descents
from gpuevo.structure.elimination import eliminate
from gpuevo.structure.survey import survey

STAGES = 64, 16, 4, 1  # each takes the highest nodes: one in so many
TOGETHER = 512  # sources of one task
WIDEST_DESCENT = 4  # a search that needs more than one in so many nodes is better run in full


class Savings:
    def __init__(self, driver: Driver) -> None:
        self._driver, joint, shape = driver, Joint(driver.difference), survey(driver.difference.before)
        hierarchy, n = eliminate(joint.shape, joint.metrics, long=True), joint.shape.n
        self._position, nodes = hierarchy.position[: driver.n], np.argsort(hierarchy.position)
        # Floats of half the size are twice as fast, where their rounding is far below the threshold.
        sums, farthest = 2 * len(hierarchy.rounds) + n - hierarchy.eliminated, float(shape.reach.max())
        rounding = sums * farthest * float(np.finfo(np.float32).eps)
        narrow = 1e-20 < rounding < driver.harmless / 64 and farthest < 1e30
        whole = not driver.difference.weighted and farthest < 2**23
        self._margin = rounding if narrow and not whole else 0.0
        component = np.append(shape.strong, -1 - np.arange(n - driver.n))[nodes]
        self._descents = Descents(hierarchy, joint.shared[nodes], component, np.float32 if narrow or whole else float)
        self._peaks = np.full(n, np.inf)  # by position, a bound on each source's largest change

    def stages(self) -> Iterator[tuple[Array, Array]]:
        """After each, a bound for every source, and the nodes that are known to reach theirs above the threshold."""
        driver, descents, peaks = self._driver, self._descents, self._peaks
        most_nodes = max(descents.n // WIDEST_DESCENT, 4096)
        for share in STAGES if descents.n - descents.eliminated < most_nodes // 2 else ():  # each search takes the core
            first = min(descents.n - descents.n // share, descents.eliminated)
            floors = np.maximum(driver.harmless - descents.climbs_from_under(first), 0)
            sources = first + np.flatnonzero(peaks[first:] > floors[first:])
            sources, reached = sources[np.argsort(descents.place[sources])], np.zeros(descents.n, bool)
            parts = [sources[start : start + TOGETHER] for start in range(0, len(sources), TOGETHER)]
            # Within the margin, a peak may be too low or a descent left out.
            tasks = (partial(descents.peaks, part, floors[part] - 2 * self._margin, most_nodes) for part in parts)
            failed = 0
            for done, (part, found) in enumerate(zip(parts, in_order(tasks, thread_count()), strict=False), 1):
                peaks[part] = np.minimum(peaks[part], np.maximum(found + self._margin, 0))
                reached[part], failed = (found > driver.harmless) & (found < np.inf), failed + np.isinf(found).mean()
                if driver.late or failed > 1 + done / 2:
                    break
            descents.hand_down(peaks)
            yield peaks[self._position], np.flatnonzero(reached[self._position])
