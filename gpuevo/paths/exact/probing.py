"""The order in which the periphery is probed: a sample to raise the threshold, and then one side in stages."""

import numpy as np

from gpuevo.arrays import Array, largest
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.regions import Periphery
from gpuevo.structure.probes import Prober

FIRST_PROBES, SAMPLED, STAGES = 1024, 9, 8  # the sample is that many times the first probes
SHARING = 16  # a probe that crosses the whole graph, beside others, costs about this part of its arcs


def probe_periphery(driver: Driver, region: Periphery, width: int) -> None:
    """The side with more pending nodes has the smaller searches, which stay in the cache."""
    if region.left() <= width // 8 or not driver.room:
        return
    many, few = sorted(driver.sides, key=lambda side: -len(region.pending()[side]))
    probers = {side: region.prober(side) for side in driver.sides}
    nodes = driver.random.permutation(region.pending()[many])
    chosen = largest(-region.nearest(many)[nodes], SAMPLED * FIRST_PROBES)  # large changes have short new paths
    sample, rest = nodes[chosen], np.delete(nodes, chosen)
    _probe(driver, region, many, probers[many], np.split(sample, [FIRST_PROBES]), width)
    waiting = {many: region.still_pending(many, rest), few: region.pending()[few]}
    cost = len(waiting[many]) * probers[many].joint_arcs / len(sample)
    if len(waiting[few]) * driver.difference.before.arcs / SHARING < cost:
        many, few = few, many
    for side in (many, few):
        if not driver.room or region.left() <= width // 8:
            return
        nodes = region.still_pending(side, waiting[side])
        probers[side].aim(region.wanted(side))
        stages = probers[side].stages(nodes, min(STAGES, len(nodes) // (4 * FIRST_PROBES) + 1), lambda: driver.late)
        _probe(driver, region, side, probers[side], stages, width)


def _probe(driver: Driver, region: Periphery, side: int, prober: Prober, stages: list[Array], width: int) -> None:
    """Search the best as soon as they fill a round, since the higher the threshold, the less is left to probe."""
    found, aimed = stages[0][:0], False
    for stage in stages:
        if not driver.room or (not aimed and region.left() <= width // 8):
            return
        if not aimed:
            prober.aim(region.wanted(side))
        nodes, aimed = region.still_pending(side, stage), True
        region.lower(side, nodes, prober.bounds(nodes, driver.harmless, lambda: driver.late))
        found = region.still_pending(side, np.append(found, nodes))
        if len(found) >= width or stage is stages[-1]:
            driver.search(found[largest(region.bounds[side][found], min(width, driver.room))], side)
            aimed = False
