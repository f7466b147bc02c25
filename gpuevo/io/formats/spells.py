"""When an edge, a node or a value exists: intervals from a start up to, but not including, an end."""

import bisect
import math
from collections.abc import Iterable, Sequence

Spell = tuple[float, float]
ALWAYS: list[Spell] = [(-math.inf, math.inf)]


def merged(spells: Iterable[Spell]) -> list[Spell]:
    """In order, with those that overlap or touch made one."""
    joined: list[Spell] = []
    for start, end in sorted(spells):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def within(spells: Iterable[Spell], lifetime: Sequence[Spell]) -> list[Spell]:
    """The parts of `spells` that fall in a `merged` lifetime."""
    parts = []
    for start, end in spells:
        place = bisect.bisect_left(lifetime, start, key=lambda spell: spell[1])
        while place < len(lifetime) and lifetime[place][0] <= end:
            born, gone = lifetime[place]
            if max(start, born) < min(end, gone):
                parts.append((max(start, born), min(end, gone)))
            place += 1
    return parts
