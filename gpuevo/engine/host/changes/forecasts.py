"""The arithmetic of a forecast, series by series. `timeline/anomalies/forecast.py` has the idea, and keeps the state.

A series has a key, whose remainder by the number of kinds is its kind. The first series of each kind is its leader:
when that is busier or quieter than was forecast, the others may be so too.
"""

import math
from typing import NamedTuple

from gpuevo.base.arrays import Array
from gpuevo.engine.jit.decorators import inlined, kernel

STRAY = 2.0  # the variance that chance gives a count where nothing is expected
VARIANCE_RATE = 0.03  # so that a spread remembers some thirty steps
SEASON_RATE = 0.25  # so that an offset remembers some four cycles
LARGEST_LESSON = 2.0  # spreads. A larger miss teaches only as much
SETTLED = 8  # misses, before which the spread is too unsure to limit a lesson
FEW_MISSES = 2.0  # a spread from n misses is widened by this over n, much as Student's t would do
DISCREDITED = 3.0  # times the variance of a model with a longer cycle
RESTARTED = 4  # ordinary steps that a series counts once a lasting change has become its normal

# The columns of what is known of a series.
AGE = 0  # all steps since its first
ORDINARY = 1  # the steps that taught its plain model
RUN = 2  # odd steps in a row, negative if they began with a fall
WAS_ODD = 3  # ever. Such a series is remembered even if it is faint, since what came once may return
ABSENCE = 4  # what its silent steps add to the plain model's variance, for a fall
SILENT = 5  # the steps for which it has been so now. `oddities.py` keeps this column and the next
PAUSED = 6  # the steps of its earlier silences
LEVEL = 7  # of the plain model. Those of the two models with a cycle follow it
VARIANCE = 10  # likewise, of each model's misses beyond chance
COLUMNS = 13
# The columns of a cycle, which are as in `seasons.Phase`, and whether the step's point of it has come before.
MODEL, STEPS, TRIAL, IS_SEEN = range(4)
# What a step does to a series: it teaches it, teaches it next to nothing, or replaces its level.
TEACHES, IS_ODD, IS_NEW_NORMAL = range(3)


class Temper(NamedTuple):
    """How the series of one forecaster learn."""

    cushion: float  # added to a count before the logarithm, so that small numbers mean little
    rate: float  # at which a level follows its series
    first_variance: float = 0.0
    first_weight: int = 0  # the misses that the first variance counts as
    fading: float = 1.0  # the share of the rate at which silence lowers a level
    scar: float = 0.0  # the share by which the variance grows when several odd steps in a row end
    doubt: float = 0.0  # steps. Any odd run doubles a variance that rests on so few, and widens an older one less
    faint: float = 0.0  # a silent series that is expected to do less is no better known than a new one


class Readings(NamedTuple):
    """The counts of one step, and then what holds for each kind of series."""

    keys: Array  # which ascend, and begin with the leaders. A known series that is not among them counts 0
    counts: Array  # NaN if unknown
    firsts: Array  # the count that is expected of a new series
    least_variances: Array  # of the logarithm, however steady a series has been
    dispersions: Array  # the variance that chance gives a count, over its mean


class Panel(NamedTuple):
    """All series in one step, by their ascending keys."""

    keys: Array
    known: Array  # (series, `COLUMNS`)
    counts: Array  # NaN if unknown
    expected: Array  # by the credible model that came nearest
    usual: Array  # what the plain model expected
    surprises: Array  # in spreads, and negative for a fall
    rises: Array  # the same by the plain model alone, without a leader
    fates: Array


class Models(NamedTuple):
    """Those that bear on one step. The plain one is first, and the others follow by the lengths of their cycles."""

    cycles: Array
    offsets: Array  # (models, series), at the step's point of each cycle
    paces: Array  # (models, kinds): what each leader did, over what the model expected of it


class Opinion(NamedTuple):
    """What one model says of one series."""

    misses: float  # how many it has had. It is negative until the series has been at this point of the cycle
    lessons: float  # the misses that its variance rests on, which start anew when a change becomes normal
    level: float
    low: float  # that level, or the one that the series would have at its leader's pace
    high: float
    variance: float


@kernel
def gather(temper: Temper, old_keys: Array, known: Array, readings: Readings, series: Panel) -> int:
    """List the series that have a count and those that are worth remembering. Returns how many there are."""
    keys = readings.keys
    faint = _level(temper, temper.faint)
    old = new = size = 0
    while old < len(old_keys) or new < len(keys):
        is_known = new == len(keys) or (old < len(old_keys) and old_keys[old] <= keys[new])
        has_count = old == len(old_keys) or (new < len(keys) and keys[new] <= old_keys[old])
        if has_count or known[old, LEVEL] > faint or known[old, WAS_ODD]:
            series.keys[size] = keys[new] if has_count else old_keys[old]
            series.counts[size] = readings.counts[new] if has_count else 0.0
            for column in range(COLUMNS):
                blank = temper.first_variance if column >= VARIANCE else 0.0
                series.known[size, column] = known[old, column] if is_known else blank
            if not is_known:
                series.known[size, LEVEL] = _level(temper, readings.firsts[keys[new] % len(readings.firsts)])
            size += 1
        old += is_known
        new += has_count
    return size


@kernel
def look_up(known_keys: Array, values: Array, keys: Array, found: Array) -> None:
    """Give each of the `keys` its value, if it has one. Both kinds of keys ascend."""
    place = 0
    for i in range(len(keys)):
        while place < len(known_keys) and known_keys[place] < keys[i]:
            place += 1
        if place < len(known_keys) and known_keys[place] == keys[i]:
            found[i] = values[place]


@kernel
def foresee(temper: Temper, readings: Readings, models: Models, series: Panel) -> None:
    """Fill in the paces, what was expected, and the surprises. An unknown count is no surprise."""
    kinds = len(readings.dispersions)
    for i in range(len(series.keys)):
        kind = series.keys[i] % kinds
        level = _observed(temper, series, i)
        low = expected = variance = math.inf
        high = -math.inf
        for model in range(len(models.cycles) - 1, -1, -1):
            opinion = _opinion(temper, readings, models, series, model, i, kind, level)
            if i < kinds:
                models.paces[model, i] = math.exp(level - opinion.level)
            if opinion.misses >= 0 and opinion.variance <= DISCREDITED * variance:
                # In the morning the plain level is still the night's. A season knows better who is missing.
                is_outdone = model == 0 and variance < math.inf and _is_absent(temper, level)
                low = min(low, opinion.high if is_outdone else opinion.low)
                high = max(high, opinion.high)
                if abs(opinion.level - level) < abs(expected - level) and not is_outdone:
                    expected = opinion.level
            if opinion.misses >= models.cycles[model, TRIAL]:
                variance = min(variance, opinion.variance)
        series.expected[i] = _count(temper, expected)
        series.usual[i] = _count(temper, opinion.level)  # the last opinion was the plain model's
        if math.isnan(series.counts[i]):
            continue
        if not low <= level <= high:
            nearest = min(max(level, low), high)
            series.surprises[i] = (level - nearest) / math.sqrt(variance + _chance(temper, readings, kind, nearest))
        if level > opinion.level:
            spread = math.sqrt(opinion.variance + _chance(temper, readings, kind, opinion.level))
            series.rises[i] = (level - opinion.level) / spread
            # Neither the season nor the leader excuses a rise that goes on, since it may have taught them.
            if series.known[i, RUN] > 0:
                series.surprises[i] = max(series.surprises[i], series.rises[i])


@kernel
def learn(temper: Temper, readings: Readings, models: Models, series: Panel) -> None:
    """Change what is known and the offsets, by the fates. An odd series keeps its level, so what lasts stays odd."""
    for i in range(len(series.keys)):
        known, fate = series.known[i], series.fates[i]
        kind = series.keys[i] % len(readings.firsts)
        level = _observed(temper, series, i)
        is_unknown = math.isnan(series.counts[i])
        is_held = is_unknown or fate == IS_ODD
        for model in range(len(models.cycles) - 1, -1, -1):
            opinion = _opinion(temper, readings, models, series, model, i, kind, level)
            if not is_held and opinion.misses >= 0:
                own = models.cycles[model, MODEL]
                if fate == IS_NEW_NORMAL:
                    known[LEVEL + own] += level - opinion.level
                else:
                    _learn_from_a_miss(temper, readings, kind, known, own, opinion, level)
            if model > 0:
                models.offsets[model, i] = _offset_after(models, model, i, known, opinion, level, is_held)
        if not is_unknown or known[AGE] > 0:
            known[AGE] += 1
        if fate == IS_NEW_NORMAL and not is_unknown:
            known[ORDINARY] = RESTARTED
        elif not is_held and not _is_absent(temper, level):
            known[ORDINARY] += 1
        if fate == IS_ODD:
            is_rise = known[RUN] > 0 if known[RUN] else series.surprises[i] > 0
            known[RUN] += 1 if is_rise else -1
            known[WAS_ODD] = True
        else:
            known[RUN] = 0


@inlined
def _opinion(
    temper: Temper, readings: Readings, models: Models, series: Panel, model: int, i: int, kind: int, observed: float
) -> Opinion:
    """Of that model, on series `i`."""
    known, cycle = series.known[i], models.cycles[model]
    level = paced = max(known[LEVEL + cycle[MODEL]] + models.offsets[model, i], 0.0)
    if i != kind:
        paced = _level(temper, (_count(temper, level) + 1) * models.paces[model, kind] - 1)
    variance = known[VARIANCE + cycle[MODEL]] + readings.least_variances[kind]
    if model == 0:
        misses = max(known[ORDINARY] - 1, 0)
        if observed < level:
            variance += known[ABSENCE]
    else:
        misses = known[AGE] - cycle[STEPS] if cycle[IS_SEEN] else -1.0
    lessons = min(misses, known[ORDINARY])
    widening = 1 + FEW_MISSES / max(lessons + temper.first_weight, 1)
    return Opinion(misses, lessons, level, min(level, paced), max(level, paced), variance * widening**2)


@inlined
def _learn_from_a_miss(
    temper: Temper, readings: Readings, kind: int, known: Array, own: int, opinion: Opinion, level: float
) -> None:
    """Teach the model with that number its level, and the part of its variance that chance does not explain."""
    least = readings.least_variances[kind]
    nearest = min(max(level, opinion.low), opinion.high)
    chance = _chance(temper, readings, kind, nearest)
    limit = LARGEST_LESSON * math.sqrt(opinion.variance + chance) if opinion.lessons >= SETTLED else math.inf
    column = VARIANCE + own
    rate = temper.rate
    if _is_absent(temper, level):
        rate *= temper.fading
        if own == 0:  # the plain model is that of the active steps
            column = ABSENCE
            limit = math.inf
    elif own == 0:  # its level starts as the mean of the first steps
        rate = max(1 / (known[ORDINARY] + 1), rate)
    # A rise is learnt slowly, so that an attack too weak to be flagged stays among the higher scores for a while.
    known[LEVEL + own] += rate * min(level - opinion.level, limit)

    if known[ORDINARY] > 0:
        excess = min(abs(level - nearest), limit) ** 2 - chance
        # A quiet night, in which chance explains most or nothing happens at all, says little of the busy steps.
        spread = max(known[column], excess) + least
        weight = spread / (spread + chance) * (1 - math.exp(-max(level, nearest)))
        weight *= max(1 / (opinion.lessons + temper.first_weight + 1), VARIANCE_RATE)
        known[column] = max(known[column] + weight * (excess - known[column]), 0)
        if column == VARIANCE:
            known[ABSENCE] *= 1 - weight
    if known[RUN]:  # an odd run has just ended
        scar = temper.scar if abs(known[RUN]) > 1 else 0.0
        scar = max(scar, min(temper.doubt / (known[ORDINARY] + 1), 1))
        known[VARIANCE + own] += scar * (known[VARIANCE + own] + least + chance)


@inlined
def _offset_after(
    models: Models, model: int, i: int, known: Array, opinion: Opinion, level: float, is_held: bool
) -> float:
    """The first step of an odd run teaches an offset a little, since it may be a habit that returns in every cycle."""
    offset, cycle = float(models.offsets[model, i]), models.cycles[model]
    goes_on = is_held and known[RUN] != 0
    if opinion.misses < 0:
        return float((known[LEVEL] if goes_on else level) - known[LEVEL + cycle[MODEL]])
    if goes_on:
        return offset
    miss = level - known[LEVEL + cycle[MODEL]] - offset
    if is_held:
        limit = LARGEST_LESSON * math.sqrt(opinion.variance)
        miss = min(max(miss, -limit), limit)
    return float(offset + miss * max(1 / (opinion.misses // cycle[STEPS] + 2), SEASON_RATE))


@inlined
def _is_absent(temper: Temper, level: float) -> bool:
    """Nodes are absent when they do nothing. For the whole graph, nothing is a count like any other."""
    return level == 0 and temper.fading < 1


@inlined
def _observed(temper: Temper, series: Panel, i: int) -> float:
    """The level of series `i` in this step. If that is unknown, the plain model's stands in."""
    return float(series.known[i, LEVEL]) if math.isnan(series.counts[i]) else _level(temper, series.counts[i])


@inlined
def _level(temper: Temper, count: float) -> float:
    """Of that count. Most series are silent, and need no logarithm."""
    return math.log(1 + count / temper.cushion) if count else 0.0


@inlined
def _count(temper: Temper, level: float) -> float:
    """Of that level."""
    return temper.cushion * (math.exp(level) - 1) if level > 0 else 0.0


@inlined
def _chance(temper: Temper, readings: Readings, kind: int, level: float) -> float:
    """The variance that counting alone gives the level."""
    count = _count(temper, level)
    return float((readings.dispersions[kind] * count + STRAY) / (count + temper.cushion) ** 2)
