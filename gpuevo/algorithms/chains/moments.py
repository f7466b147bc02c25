"""Times as *moments*: small whole numbers that keep all that matters to a chain, so that the kernels never round.

Without a longest wait, only the order of the times matters, and a moment is a rank. With one, a time is so many whole
waits and a remainder. Ranking the remainders keeps the order, and adding a wait still adds the same number everywhere.
A long gap is shortened to one that is just as hard to cross, so a far end such as 10¹⁸ costs the others no precision.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import LARGEST_WHOLE_FLOAT, Array, run_starts
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option

TICK = 1.0  # "just after" a moment, or "just before" it
SPACING = 4  # between two moments, so that just after one is still before just before the next
# Remainders of decimal times that differ by this many roundings are equal, as those of 0.2 and 0.3 by 0.1 are.
ROUNDINGS = 3
# A time that was added up step by step drifts by about one rounding a step.
MOST_DRIFT = 1000
TOO_SHORT = Message(
    "max_wait is too short beside edges that last this long; raise it, or narrow ",
    option("start"),
    " and ",
    option("end", flag="--until"),
)


class Moments(NamedTuple):
    """Of some distinct times."""

    values: Array  # floats that are whole, and do not descend
    wait: float


def moments_of(times: Array, wait: Any, longest_gap: int) -> Moments:
    """`times` ascend. `wait` is in their units, or None. A gap is cut to `longest_gap` waits."""
    if times.dtype.kind == "M":
        times, wait = _as_numbers(times, wait)
    if wait is None or not len(times) or wait > times[-1].item() - times[0].item():
        return Moments(SPACING * np.arange(len(times), dtype=float), np.inf)
    if wait == 0:
        return Moments(SPACING * np.arange(len(times), dtype=float), 0.0)
    is_whole = times.dtype.kind in "iu" and wait == int(wait) and wait < 2**63
    if is_whole:
        gaps, ranks = _in_whole_waits(times, int(wait), longest_gap)
    else:
        gaps, ranks = _in_rounded_waits(times.astype(float), float(wait), longest_gap)
    waits = np.append(0.0, np.cumsum(gaps, dtype=float))
    one_wait = SPACING * (float(ranks.max()) + 1)
    if (waits[-1] + 2) * one_wait > LARGEST_WHOLE_FLOAT:
        raise InputError(TOO_SHORT)
    return Moments(waits * one_wait + SPACING * ranks, one_wait)


def _as_numbers(instants: Array, wait: Any) -> tuple[Array, Any]:
    """Both in the unit of the instants."""
    if wait is None:
        return instants.view(np.int64), None
    unit = np.ones((), instants.dtype.str.replace("M", "m"))
    whole, part = np.divmod(wait, unit)
    return instants.view(np.int64), float(wait / unit) if part else int(whole)


def _in_whole_waits(times: Array, wait: int, longest_gap: int) -> tuple[Array, Array]:
    """The whole waits from each time to the next, and the rank of each time's remainder."""
    waits, remainders = np.divmod(times, wait)
    gaps = np.diff(waits.astype(np.uint64))  # a signed difference could overflow
    return np.minimum(gaps, np.uint64(longest_gap)), np.unique(remainders, return_inverse=True)[1]


def _in_rounded_waits(times: Array, wait: float, longest_gap: int) -> tuple[Array, Array]:
    """The same for floats. Each stretch between two long gaps has its own rounding, and so its own ranks."""
    with np.errstate(over="ignore"):
        is_long = np.diff(times) > longest_gap * wait
    stretches = np.append(0, np.cumsum(is_long))
    firsts = np.flatnonzero(run_starts(stretches))
    sizes = np.maximum.reduceat(np.abs(times), firsts)
    roundings = np.minimum(ROUNDINGS * np.spacing(sizes), wait / 8)[stretches]

    since_first = times - times[firsts][stretches]
    waits, remainders = np.divmod(since_first, wait)
    order = np.lexsort((remainders, stretches))
    groups = np.empty(len(times), np.int64)
    groups[order] = _groups_of_equals(remainders[order], roundings[order], stretches[order])

    # Remainders just short of a whole wait are the remainder 0 of the next.
    is_short = np.isin(groups, groups[wait - remainders <= roundings])
    ranks = groups - groups[firsts][stretches]
    is_short &= ranks > 0
    ranks[is_short] = 0
    waits[is_short] += 1
    return np.where(is_long, longest_gap, np.diff(waits)), ranks


def _groups_of_equals(ordered: Array, roundings: Array, stretches: Array) -> Array:
    """Numbers the runs of values that only rounding sets apart. Dense values do not all run together."""
    is_first = run_starts(stretches)
    is_first[1:] |= np.diff(ordered) > roundings[1:]
    drift = ordered - ordered[is_first][np.cumsum(is_first) - 1]
    return np.asarray(np.cumsum(is_first | run_starts(drift // (MOST_DRIFT * roundings))))
