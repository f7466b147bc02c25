"""Which column is the source, the target, the time and the weight."""

import functools
import itertools
import numbers
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice
from gpuevo.base.text import brief, examples
from gpuevo.io.options import Options
from gpuevo.io.tables.cells.layout import DATE, MISSING, is_value
from gpuevo.io.tables.cells.names import (
    MOST_COMPARED,
    counts_nothing,
    differing_words,
    is_beginning,
    is_ending,
    is_identifier,
    is_length,
    is_row_number,
    is_vague,
    may_name_nodes,
    paired_ends,
    plain,
    role_of,
)
from gpuevo.io.tables.cells.text import as_text
from gpuevo.rows.meaning import DECLARED, GUESSED, NAMED, RECOGNISED

_UNIX_TIME = r"[1-9]\d{8}(\.\d*)?|[12]\d{9}(\d{3}){0,3}(\.\d*)?"  # 1973 to 2065, seconds to nanoseconds
_DATE_ALONE = f"({DATE.pattern})([ T,]|$)"


FEWEST_SHARED_NODES = 5
ROLES = "source", "target", "time", "weight", "end"


class Roles(NamedTuple):
    """The position of the column that has each role."""

    source: int
    target: int
    time: int | None
    weight: int | None
    end: int | None
    why: dict[str, str]  # for each role that was found, even if it is not wanted
    spare: list[int]

    @property
    def guessed(self) -> set[str]:
        """Those that neither an option nor a usual name settled."""
        return {role for role, why in self.why.items() if why == GUESSED}

    @property
    def columns(self) -> dict[str, int]:
        return {role: place for role, place in zip(ROLES, self, strict=False) if isinstance(place, int)}


def assign_roles(
    sample: pd.DataFrame,
    names: Sequence[Any] | None,
    options: Options,
    taken: Sequence[int] = (),
    ordered: bool = False,
) -> Roles:
    """What the options ask for, then what the names say, then what the first rows show beyond doubt.

    The columns `taken` serve otherwise. If the order of the rows matters, a snapshot takes their times too.
    """
    width = sample.shape[1]
    asked = {role: getattr(options, role) for role in ROLES}
    found = {
        role: position_of(options.keyword_of(role), wish, names, width)
        for role, wish in asked.items()
        if wish is not None and not isinstance(wish, bool)
    }
    if len(set(found.values())) < len(found):
        named = Message(", ").join(option(options.keyword_of(role), asked[role]) for role in found)
        raise InputError(Message("one column cannot serve twice: ", named))

    why = dict.fromkeys(found, NAMED)
    found |= {f"taken {i}": i for i in taken if i not in found.values()}

    @functools.cache
    def cells(position: int) -> pd.Series:
        return sample.iloc[:, position].pipe(as_text)

    def free() -> list[int]:
        columns = [i for i in range(width) if i not in found.values()]
        return [i for i in columns if not (names and width > 2 and is_row_number(names[i]))]

    if names:
        _by_names(names, found, cells, options)
    why = dict.fromkeys(found, RECOGNISED) | why
    if "source" not in found and "target" not in found and len(free()) > 2:
        _guess_ends(free(), names, found, cells)
    for role in ("source", "target"):
        if role not in found:
            if not free():
                raise InputError(Message(f"no column is left for the {role}; name one with ", option(role)))
            found[role] = free()[0]
    if options.timed and "time" not in found:
        found["time"] = _only_time({i: cells(i) for i in free()}, names)
    if ordered and "time" not in found and len(free()) == 1 and is_value(str(cells(free()[0]).iloc[0])):
        found["time"] = free()[0]
        why["time"] = DECLARED
    if options.weight is True and "weight" not in found:
        if len(free()) != 1:
            keyword = options.keyword_of("weight")
            remedy = (
                Message("name it, as in ", option(keyword, names[free()[0]] if names else free()[0]))
                if free()
                else "there is none"
            )
            raise InputError(Message(option(keyword, True), " needs exactly one spare column; ", remedy))
        found["weight"] = free()[0]
    time, end = (found.get("time"), found.get("end")) if options.timed or ordered else (None, None)
    weight = None if options.weight is False else found.get("weight")
    return Roles(found["source"], found["target"], time, weight, end, dict.fromkeys(found, GUESSED) | why, free())


def _by_names(names: Sequence[Any], found: dict[str, int], cells: Callable[[int], pd.Series], options: Options) -> None:
    def named(test: Callable[[Any], Any]) -> list[int]:
        return [i for i, name in enumerate(names) if i not in found.values() and test(name)]

    if "source" not in found and "target" not in found:
        clear = {role_of(name) for name in names if not is_vague(name)}
        usual = {
            role_of(name)
            for name in names
            if plain(name) not in ("start", "end") and not (plain(name) == "i" and "u" in map(plain, names))
        }
        if clear.isdisjoint(("source", "target")) and {"head", "tail"} <= set(map(plain, names)):
            # An arc runs from its tail, and a knowledge graph's triple from its head. Either is written first.
            pair = tuple(named(lambda name: plain(name) in ("head", "tail"))[:2])
        elif {"source", "target"} <= usual or {"source", "target"} & clear:
            pair = ()
        else:
            pair = paired_ends(names) or _id_and_friend(names, cells) or _in_after(names, cells)
        if len(pair) == 2 and not set(pair) & set(found.values()):
            found["source"], found["target"] = pair
    # "start" and "end" are nodes, unless others are, or they hold times and leave two columns for the nodes.
    bounds = named(lambda name: plain(name) in ("start", "end"))
    has_ends = {"source", "target"} <= {role_of(name) for i, name in enumerate(names) if i not in bounds}
    lasting = [i for i in bounds if (has_ends and options.timed) or (len(names) > 3 and is_timelike(cells(i)))]
    for role in ("source", "target", "time", "weight"):
        if role not in found:
            fitting = [i for i in named(lambda name, role=role: role_of(name) == role) if i not in lasting]  # type: ignore[misc]
            _choose(role, names, fitting, found, needed=role != "time" or options.timed)
    if "time" not in found and (beginnings := named(is_beginning)):
        found["time"] = beginnings[0]
    if "end" not in found and options.end is not False and "time" in found and is_beginning(names[found["time"]]):
        found.update(zip(["end"], named(is_ending), strict=False))
    lengths = [] if "weight" in found or options.weight is False else named(is_length)
    if len(lengths) == 1 and _holds_lengths(names[lengths[0]], cells(lengths[0])):
        found["weight"] = lengths[0]


def _holds_lengths(name: Any, cells: pd.Series) -> bool:
    """Unlike "weight", a distance or a cost may be meant for something else. Gaps are refused later, by their line."""
    given = cells[~(cells.isna() | cells.isin(["", *MISSING]))]
    usable = given.str.fullmatch(r"\d[\d.,]*([eE][-+]?\d+)?|\.\d+")
    if given.str.match(r"-?\d").any() and not usable.all():
        notice(
            f"column {brief(name)} was not used as the weight, since it holds {brief(given[~usable].iloc[0])}; ",
            option("weight", False),
            " confirms this",
        )
    return bool(usable.all()) and (len(given) > 0 or not len(cells))


def _in_after(names: Sequence[Any], cells: Callable[[int], pd.Series]) -> tuple[int, ...]:
    """Two columns whose names differ in one word and which share their values, as buyer_firm and seller_firm do."""
    columns = [i for i, name in enumerate(names[:MOST_COMPARED]) if may_name_nodes(name)]
    shared = {
        (i, j): len(set(cells(i).tolist()) & set(cells(j).tolist()))
        for i, j in itertools.combinations(columns, 2)
        if differing_words(names[i], names[j])
        and _could_be_nodes(names[i], cells(i))
        and _could_be_nodes(names[j], cells(j))
    }
    best = max(shared, key=shared.__getitem__, default=())
    # Flags and classes share their few values too, but there are more nodes than that in all but the smallest table.
    enough = min(FEWEST_SHARED_NODES, len(cells(0)) // 4 + 1)
    return best if best and shared[best[0], best[1]] >= enough else ()


def _could_be_nodes(name: Any, cells: pd.Series) -> bool:
    if counts_nothing(name) and not is_identifier(name):
        return False
    return not is_timelike(cells) and not cells.str.fullmatch(r"-?\d*[.,]\d*[1-9]\d*").any()


def _id_and_friend(names: Sequence[Any], cells: Callable[[int], pd.Series]) -> tuple[int, int] | None:
    """An "id" is a node and no row number, if the one other column of ids has the same ones."""
    ids = [i for i, name in enumerate(names) if re.search(r"(?i:^id|[\W_]id)$|[a-z]I[Dd]$", str(name))]
    if len(ids) == 2 and "id" in (plain(names[i]) for i in ids):
        return (ids[0], ids[1]) if overlap(cells(ids[0]), cells(ids[1])) > 0 or not is_counter(cells(ids[0])) else None
    return None


def _guess_ends(
    free: list[int], names: Sequence[Any] | None, found: dict[str, int], cells: Callable[[int], pd.Series]
) -> None:
    first, second, third = free[:3]
    shown = [names[i] if names else i for i in free[:3]]
    if "time" not in found and _time_comes_first(cells(first), cells(second), cells(third)):
        found["time"] = first
        notice(f"column {first} was taken as the time, and columns {second} and {third} as the nodes")
    elif _is_relation(cells(first), cells(second), cells(third)):
        found["source"] = first
        found["target"] = third
        notice(
            f"column {shown[1]!r} was taken as a relation, between ",
            option("source", shown[0]),
            " and ",
            option("target", shown[2]),
        )
    elif names:
        if (
            is_identifier(names[first])
            and cells(first).is_unique
            and _share_more(cells(first), cells(second), cells(third))
        ):
            found["source"], found["target"] = second, third  # the first numbers the rows
            shown = shown[1:]
        notice(
            f"columns {brief(shown[0])} and {brief(shown[1])} were taken as ",
            option("source"),
            " and ",
            option("target"),
        )


def _share_more(first: pd.Series, second: pd.Series, third: pd.Series) -> bool:
    """Whether the second column has more in common with the third than with the first."""
    return overlap(second, third) > overlap(first, second)


def _is_relation(first: pd.Series, second: pd.Series, third: pd.Series) -> bool:
    """As in "subject relation object": words that are no nodes, between two columns that share some."""
    words = not is_value(str(second.iloc[0])) if len(second) else False
    return words and overlap(first, third) > 0 and overlap(first, second) == overlap(second, third) == 0


def overlap(a: pd.Series, b: pd.Series) -> float:
    left, right = set(a.tolist()), set(b.tolist())
    return len(left & right) / max(1, len(left | right))


def is_counter(cells: pd.Series) -> bool:
    return len(cells) > 2 and bool((pd.to_numeric(cells, errors="coerce").diff()[1:] == 1).all())


def is_timelike(cells: pd.Series) -> bool:
    """Dates, Unix times or years, some of which may be missing."""
    cells = cells[cells.fillna("") != ""]
    return is_calendar(cells) or (len(cells) > 0 and bool(cells.str.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?").all()))


def position_of(role: str, wish: Any, names: Sequence[Any] | None, width: int) -> int:
    if names and wish in names:
        return names.index(wish)
    if isinstance(wish, numbers.Integral):
        if not -width <= int(wish) < width:
            raise InputError(
                Message(option(role, int(wish)), f" is out of range: the columns are numbered 0 to {width - 1}")
            )
        return int(wish) % width
    alike = [i for i, name in enumerate(names or []) if plain(name) == plain(wish)]
    if len(alike) != 1:
        known = f"the columns are {examples(names, 12)}" if names else f"give a position, 0 to {width - 1}"
        raise InputError(Message(option(role, wish), f" names no column; {known}"))
    return alike[0]


def _choose(role: str, names: Sequence[Any], fitting: list[int], found: dict[str, int], needed: bool) -> None:
    fitting = [i for i in fitting if not is_vague(names[i])] or fitting
    if len(fitting) > 1 and needed:
        listed = " or ".join(brief(names[i]) for i in fitting[:6])
        raise InputError(Message(f"the {role} could be {listed}; choose with ", option(role)))
    if fitting:
        found[role] = fitting[0]


def is_calendar(cells: pd.Series) -> bool:
    return len(cells) > 0 and bool((cells.str.fullmatch(_UNIX_TIME) | cells.str.match(_DATE_ALONE)).all())


def _time_comes_first(first: pd.Series, second: pd.Series, third: pd.Series) -> bool:
    """Contact data often reads "time i j". Nodes recur in both of their columns, while times do not."""
    ends_agree = overlap(second, third)
    starts_agree = overlap(first, second)
    if is_calendar(first) and not is_calendar(second) and not is_calendar(third):
        if ends_agree > 0 or first.str.match(_DATE_ALONE).all():
            return True
    else:
        ticks = pd.to_numeric(first, errors="coerce")
        ascending = len(first) >= 20 and ticks.nunique() > 2 and ticks.is_monotonic_increasing
        if not (ascending and ends_agree > 0.2 + 3 * starts_agree):
            return False
    raise InputError(
        Message(
            "the first column looks like times, not nodes; say which columns to use, as in ",
            option("time", 0),
            ", ",
            option("source", 1),
            ", ",
            option("target", 2),
            " or ",
            option("source", 0),
            ", ",
            option("target", 1),
        )
    )


def _only_time(spare: dict[int, pd.Series], names: Sequence[Any] | None) -> int:
    calendar = [i for i, cells in spare.items() if is_calendar(cells)]
    valued = [i for i, cells in spare.items() if len(cells) and is_value(str(cells.iloc[0]))]
    # A named column that does not say "time" must look like one.
    fitting = calendar or ([] if names else valued or list(spare))
    if len(fitting) == 1:
        return fitting[0]
    if not spare:
        raise InputError("there is no time column, so this is one snapshot and not a history")
    listed = " or ".join(brief(names[i] if names else i) for i in (fitting or list(spare))[:6])
    raise InputError(Message(f"it is not clear which column is the time ({listed}); choose with ", option("time")))
