"""The landmarks from which a round bounds the pending nodes."""

import numpy as np

from gpuevo.arrays import Array, mask_of, places_in_runs, run_starts
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.regions import Hub
from gpuevo.structure.hubs import hubs_near
from gpuevo.structure.survey import survey


def clearing_landmarks(driver: Driver, region: Hub, count: int) -> tuple[Array, Array]:
    """Up to `count` landmarks in each of the region's components that pending nodes may reach, and their lanes."""
    shape, pending = survey(driver.difference.before), region.pending()
    if shape.long:
        landmarks = driver.random.permutation(np.flatnonzero(mask_of(np.concatenate(pending), driver.n)))
    else:
        landmarks = hubs_near([driver.facing(side).before for side in driver.sides], pending)
    if driver.difference.directed:  # pending nodes need not lie in the region, or next to it
        landmarks, members = landmarks[region.members[landmarks]], shape.order[region.members[shape.order]]
        firsts = members[run_starts(shape.component[members])]
        landmarks = np.append(landmarks, firsts[~mask_of(landmarks, driver.n)[firsts]])
    landmarks = landmarks[np.argsort(shape.component[landmarks], kind="stable")]
    lanes = places_in_runs(shape.component[landmarks])
    chosen = np.flatnonzero(lanes < count)
    chosen = chosen[np.argsort(lanes[chosen], kind="stable")]
    return landmarks[chosen], lanes[chosen]
