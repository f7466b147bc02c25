"""Which of the nodes' series are odd in a step, by their surprises. `timeline/anomalies/habits.py` has the idea."""

import math

from gpuevo.base.arrays import Array
from gpuevo.engine.host.changes.forecasts import IS_NEW_NORMAL, IS_ODD, ORDINARY, PAUSED, RUN, SILENT, Panel
from gpuevo.engine.jit.decorators import inlined, kernel

RISE, FALL, LASTING_RISE = range(3)  # the ways in which a series may be odd
ODD = 3.6  # spreads, from which a step teaches nothing
STILL_ODD = 3.0  # spreads, from which such a run goes on
INSISTENCE = 1.25  # what was odd in the last step too is this many times as surprising
PATIENCE = 250  # odd steps in a row, after which anything but an empty graph is the new normal
STEADY = 4  # ordinary steps, before which no fall is odd. A fall is the new normal after one step for each as many
ROW_KINDS = 2  # the first kinds count rows, and only their silences are timed
RECORD = 500  # steps without a pause, after which a short silence is as rare as a false alarm may be
BUSY = 0.02  # the share of the crowd's rows from which a node's silence counts fully, so that few nodes compete
MISSED_ROWS = 3.0  # chance alone leaves out so many once in twenty tries, so a short silence lasts as long as they take
LONG_SILENCE = 4.0  # short ones. A longer silence says no more, or every node that leaves would be flagged at last
MOST_OVERDUE = 4 / 3  # times the threshold, so that a silence does not hide what else happens during it


@kernel
def describe_crowd(ordered: Array, counts: Array, modest: Array, rate: float) -> None:
    """From each kind's counts in order, put their sum first in its `counts`, and move `modest` to the lower quartile.

    In the sum, the few busiest nodes count only as the next one does, since they may be the very culprits.
    """
    for kind in range(len(ordered)):
        own = ordered[kind]
        active = 0
        for count in own:
            active += count > 0
        if active:
            most = own[len(own) - min(active, 3 + active // 50)]
            for count in own:
                counts[kind, 0] += min(count, most)
            quartile = own[len(own) - active + active // 4]
            modest[kind] += rate * (math.log(max(quartile, 1)) - modest[kind])


@kernel
def grade(series: Panel, scales: Array, threshold: float, scores: Array, peaks: Array) -> None:
    """Give the nodes' series their `scores` and their fates, and keep the largest new surprises in the `peaks`.

    `scales` is (ways, kinds), and a scale of 0 excuses that way. `peaks` is (the first two ways, kinds, ranks).
    """
    kinds = scales.shape[1]
    for i in range(kinds, len(series.keys)):
        known = series.known[i]
        kind = series.keys[i] % kinds
        is_silent = series.counts[i] == 0
        _count_silence(known, is_silent, series.counts[kind])
        way = LASTING_RISE if known[RUN] > 0 else RISE
        if is_silent or series.surprises[i] < 0:
            way = FALL
        patience = min(known[ORDINARY] // STEADY + 1, PATIENCE) if known[RUN] < 0 else PATIENCE
        if abs(known[RUN]) >= patience:
            series.fates[i] = IS_NEW_NORMAL
            continue
        if is_silent and known[RUN] < 0:  # a silence goes on through a night in which little is expected anyway
            series.fates[i] = IS_ODD
        if scales[way, kind] == 0 or (way == FALL and known[ORDINARY] < STEADY):
            continue

        surprise = abs(series.surprises[i])
        scores[i] = surprise * scales[way, kind]
        if known[RUN]:
            is_odd = scores[i] > STILL_ODD
            scores[i] *= INSISTENCE
        else:
            if known[ORDINARY] == 0 and surprise > 0:  # a new node learns its first step whole, so no crowd excuses it
                surprise = series.rises[i]
            # It is held back however common such surprises are, or what lasts would be learnt before it was told.
            is_odd = surprise > ODD
            _keep_if_large(peaks[way, kind], surprise)
        if is_silent and kind < ROW_KINDS:
            overdue = _overdue(known, series.usual[i], series.usual[kind])
            if overdue > 1:
                scores[i] = max(scores[i], overdue * threshold)
                is_odd = True
        if is_odd:
            series.fates[i] = IS_ODD


@kernel
def find_high_peaks(peaks: Array, share: float, largest: Array) -> None:
    """For each row of the `peaks`, put the one that only that `share` of them exceed first in its row of `largest`.

    `largest` is zeros, with room for that share and one more. A NaN is no peak.
    """
    for row in range(len(peaks)):
        count = 0
        for peak in peaks[row]:
            count += not math.isnan(peak)
            _keep_if_large(largest[row], peak)
        largest[row, 0] = largest[row, int(share * max(count - 1, 0))]


@inlined
def _count_silence(known: Array, is_silent: bool, crowd: float) -> None:
    """A step in which nobody does anything is no pause. Nor is most of an outage, or it would excuse the next."""
    if not is_silent:
        known[PAUSED] = known[PAUSED] * (1 - 1 / RECORD) + min(known[SILENT], max(known[SILENT] + known[RUN], 0) + 1)
        known[SILENT] = 0
    elif crowd > 0:
        known[SILENT] += 1


@inlined
def _overdue(known: Array, rows: float, crowd: float) -> float:
    """Above 1, a silence is odd: the node is busy, it has hardly ever paused, and it has been away for a while.

    So a node is missed even if its `rows` in a step are too few, or too uneven, for one empty step to be a surprise.
    """
    length = min(known[SILENT] / (0.5 + MISSED_ROWS / rows), LONG_SILENCE)  # on average it began in mid-step
    steadiness = math.sqrt(min(known[ORDINARY] / RECORD, 1) / (1 + known[PAUSED]))
    return float(min(length * steadiness * min(rows / (BUSY * crowd), 1), MOST_OVERDUE))


@inlined
def _keep_if_large(largest: Array, value: float) -> None:
    """The `largest` values descend."""
    rank = len(largest) - 1
    if value > largest[rank]:
        while rank > 0 and value > largest[rank - 1]:
            largest[rank] = largest[rank - 1]
            rank -= 1
        largest[rank] = value
