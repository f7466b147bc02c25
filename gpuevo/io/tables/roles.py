"""Which column is the source, the target, the time and the weight."""

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from gpuevo.errors import InputError, notice
from gpuevo.io.options import Options
from gpuevo.io.tables.layout import DATE, is_value
from gpuevo.io.tables.names import is_vague, plain, role_of

_UNIX_TIME = r"[1-9]\d{8}(\.\d*)?|[12]\d{9}(\d{3}){0,3}(\.\d*)?"  # 1973 to 2065, seconds to nanoseconds
_DATE_ALONE = f"({DATE.pattern})([ T,]|$)"


class Roles(NamedTuple):
    source: int
    target: int
    time: int | None
    weight: int | None


def assign_roles(sample: pd.DataFrame, names: Sequence[Any] | None, options: Options) -> Roles:
    """What the options ask for, then what the names say, then what the first rows show beyond doubt."""
    width = sample.shape[1]
    asked = {role: getattr(options, role) for role in Roles._fields}
    found = {
        role: _position(role, wish, names, width)
        for role, wish in asked.items()
        if wish is not None and not isinstance(wish, bool)
    }
    if len(set(found.values())) < len(found):
        raise InputError(f"one column cannot serve twice: {', '.join(f'{r}={asked[r]!r}' for r in found)}")
    for role in Roles._fields:
        if role not in found and names:
            _find_by_name(role, names, found, needed=role != "time" or options.timed)

    def free() -> list[int]:
        unnamed = (
            "",
            "unnamed0",
            "id",
            "index",
            "edgeid",
        )  # row numbers, as spreadsheets and pandas add them
        columns = [i for i in range(width) if i not in found.values()]
        return [i for i in columns if not (names and width > 2 and plain(names[i]) in unnamed)]

    def cells(position: int) -> pd.Series:
        return sample.iloc[:, position].astype("str")

    if "source" not in found and "target" not in found and len(free()) > 2:
        first, second, third = free()[:3]
        if "time" not in found and _time_comes_first(cells(first), cells(second), cells(third)):
            found["time"] = first
            notice(f"column {first} was taken as the time, and columns {second} and {third} as the nodes")
        elif names:
            notice(f"columns {names[first]!r} and {names[second]!r} were taken as source= and target=")
    for role in ("source", "target"):
        if role not in found:
            if not free():
                raise InputError(f"no column is left for the {role}; name one with {role}=")
            found[role] = free()[0]
    if options.timed and "time" not in found:
        found["time"] = _only_time({i: cells(i) for i in free()}, names)
    if options.weight is True and "weight" not in found:
        if len(free()) != 1:
            raise InputError("weight=True needs exactly one spare column; name it, as in weight=2")
        found["weight"] = free()[0]
    time = found["time"] if options.timed else None
    return Roles(found["source"], found["target"], time, None if options.weight is False else found.get("weight"))


def _position(role: str, wish: Any, names: Sequence[Any] | None, width: int) -> int:
    if names and wish in names:
        return names.index(wish)
    if isinstance(wish, numbers.Integral):
        if not -width <= int(wish) < width:
            raise InputError(f"{role}={wish} is out of range: the columns are numbered 0 to {width - 1}")
        return int(wish) % width
    alike = [i for i, name in enumerate(names or []) if plain(name) == plain(wish)]
    if len(alike) != 1:
        known = f"the columns are {', '.join(map(repr, names))}" if names else f"give a position, 0 to {width - 1}"
        raise InputError(f"{role}={wish!r} names no column; {known}")
    return alike[0]


def _find_by_name(role: str, names: Sequence[Any], found: dict[str, int], needed: bool) -> None:
    fitting = [i for i, name in enumerate(names) if role_of(name) == role and i not in found.values()]
    fitting = [i for i in fitting if not is_vague(names[i])] or fitting
    if len(fitting) > 1 and needed:
        listed = " or ".join(repr(names[i]) for i in fitting)
        raise InputError(f"the {role} could be {listed}; choose with {role}=")
    if fitting:
        found[role] = fitting[0]


def _is_calendar(cells: pd.Series) -> bool:
    return len(cells) > 0 and bool((cells.str.fullmatch(_UNIX_TIME) | cells.str.match(_DATE_ALONE)).all())


def _time_comes_first(first: pd.Series, second: pd.Series, third: pd.Series) -> bool:
    """Contact data often reads "time i j". Nodes recur in both of their columns, while times do not."""

    def overlap(a: pd.Series, b: pd.Series) -> float:
        left, right = set(a.tolist()), set(b.tolist())
        return len(left & right) / max(1, len(left | right))

    ends_agree, starts_agree = overlap(second, third), overlap(first, second)
    if _is_calendar(first) and not _is_calendar(second) and not _is_calendar(third):
        if ends_agree > 0 or first.str.match(_DATE_ALONE).all():
            return True
    else:
        ticks = pd.to_numeric(first, errors="coerce")
        ascending = len(first) >= 20 and ticks.nunique() > 2 and ticks.is_monotonic_increasing
        if not (ascending and ends_agree > 0.2 + 3 * starts_agree):
            return False
    raise InputError(
        "the first column looks like times, not nodes; say which columns to use, "
        "as in time=0, source=1, target=2 or source=0, target=1"
    )


def _only_time(spare: dict[int, pd.Series], names: Sequence[Any] | None) -> int:
    calendar = [i for i, cells in spare.items() if _is_calendar(cells)]
    valued = [i for i, cells in spare.items() if len(cells) and is_value(str(cells.iloc[0]))]
    # A named column that does not say "time" must look like one.
    fitting = calendar or ([] if names else valued or list(spare))
    if len(fitting) == 1:
        return fitting[0]
    if not spare:
        raise InputError("there is no time column, so this is one snapshot and not a history")
    listed = " or ".join(repr(names[i] if names else i) for i in fitting or spare)
    raise InputError(f"it is not clear which column is the time ({listed}); choose with time=")
