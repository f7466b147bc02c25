"""What to expect of `anomalies` on a stream that its constants have not seen.

Usage: python benchmarks/left_out.py

Each real stream is left out in turn. Of the settings below, the one that does best on the other streams is tried on it.
"""

import itertools
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any
from unittest import mock

import pandas as pd
import streams
from events import on_darpa, on_flights
from timing import heading, row

from gpuevo.timeline.anomalies import gauges, habits
from gpuevo.timeline.anomalies.forecast import Forecaster
from gpuevo.timeline.anomalies.judge import Judge
from gpuevo.timeline.anomalies.signals import Measured, measure

# The constants that matter most, each lower and higher than it is. Ties go to the first, so ours come last.
CHOICES = [
    (gauges, "TEMPER", [gauges.TEMPER._replace(cushion=cushion) for cushion in (7.0, 30.0)]),
    (gauges, "TEMPER", [gauges.TEMPER._replace(rate=rate) for rate in (0.15, 0.5)]),
    (gauges, "LEAST_RENEWED", [0.1, 0.6]),
    (habits, "TEMPER", [habits.TEMPER._replace(scar=scar) for scar in (0.5, 2.0)]),
    (habits, "TEMPER", [habits.TEMPER._replace(cushion=cushion) for cushion in (2.0, 6.0)]),
    (habits, "TEMPER", [habits.TEMPER._replace(first_variance=variance) for variance in (0.1, 0.4)]),
    (habits, "FENCES", [habits.FENCES * factor for factor in (0.8, 1.25)]),
    (habits, "RISE_RANK", [2, 5]),
]
SETTINGS = [*([(module, name, value)] for module, name, values in CHOICES for value in values), []]
Outcome = tuple[float, str]  # a merit of up to 1, and the same in words


def of_flights(city: str) -> Callable[[pd.DataFrame], Outcome]:
    def outcome(table: pd.DataFrame) -> Outcome:
        found, events, false, days = on_flights(table, city)
        return found / events - 20 * false / days, f"{found} of {events} events, and {false} of {days} other days"

    return outcome


def of_darpa(table: pd.DataFrame) -> Outcome:
    area, found, false = on_darpa(table)
    return 2 * area - 1, f"an area of {area:.3f}, {found:.0%} of attacks, {false:.0%} of other steps"


def of_events(*events: Any) -> Callable[[pd.DataFrame], Outcome]:
    def outcome(table: pd.DataFrame) -> Outcome:
        found = int(table.flagged[list(events)].sum())
        false = int(table.flagged.sum()) - found
        merit = found / max(1, len(events)) - 20 * false / max(len(table), 100)
        return merit, f"{found} of {len(events)} events, and {false} of {len(table) - len(events)} other steps"

    return outcome


def judged(keys: list[Any], steps: list[Measured]) -> pd.DataFrame:
    judge = Judge(None, whole=Forecaster(gauges.TEMPER), habits=habits.Habits(forecaster=Forecaster(habits.TEMPER)))
    scores = []
    for pair, found in zip(itertools.pairwise(keys), steps, strict=True):
        judge, verdict, _ = judge.after(pair, found, gauges.THRESHOLD)
        scores.append(verdict.score)
    return pd.DataFrame({"score": scores}, keys[1:]).assign(flagged=lambda table: table.score > gauges.THRESHOLD)


def outcomes(series: Mapping[Any, Any], outcome: Callable[[pd.DataFrame], Outcome]) -> list[Outcome]:
    """For each of the `SETTINGS`."""
    steps = [measure(*pair, "cpu") for pair in itertools.pairwise(series.values())]
    found = []
    for setting in SETTINGS:
        with ExitStack() as stack:
            for change in setting:
                stack.enter_context(mock.patch.object(*change))
            found.append(outcome(judged(list(series), steps)))
    return found


if __name__ == "__main__":
    trials = {
        "Flights from New York": outcomes(streams.flights("new-york").windows(), of_flights("new-york")),
        "Flights from Houston": outcomes(streams.flights("houston").windows(), of_flights("houston")),
        "DARPA's first half": outcomes(streams.darpa()[0].windows(), of_darpa),
        "Negative ratings": outcomes(streams.negative_ratings().windows(), of_events(pd.Timestamp("2013-03-26"))),
        "Canadian votes": outcomes(streams.votes(), of_events(2011, 2015)),
        "School": outcomes(streams.real_streams()["school"].windows(), of_events()),
    }
    heading("Each stream left out", "Stream", "With the constants that the others choose", "With ours")
    for name, own in trials.items():
        merits = [sum(trials[other][i][0] for other in trials if other != name) for i in range(len(SETTINGS))]
        row(name, own[merits.index(max(merits))][1], own[-1][1])
