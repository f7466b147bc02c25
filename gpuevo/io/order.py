"""The order of a folder's files, by the times in their names."""

import calendar
import re

from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice

_MONTH_NAMES = [*calendar.month_name[1:], *calendar.month_abbr[1:]]
_MONTHS = {name.lower(): place % 12 + 1 for place, name in enumerate(_MONTH_NAMES)} | {"sept": 9}
_WEEKDAYS = {name.lower(): place % 7 for place, name in enumerate([*calendar.day_name, *calendar.day_abbr])}
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")
Key = list[tuple[str, int]]  # words and numbers


def in_order_of_time(files: list[str], dayfirst: bool | None) -> list[str]:
    """By date where all names hold one of the same form, and otherwise so that day2 precedes day10."""
    files = sorted(files, key=lambda file: [int(p) if p.isdecimal() else p for p in re.split(r"(\d+)", file)])
    words = [re.findall(r"[a-z]+|\d+", _with_dates_split(file.lower())) for file in files]
    if len({len(name) for name in words}) != 1 or len(files) < 2:
        return files
    columns = list(zip(*words, strict=True))
    orders = [_sorted_by(files, columns, places) for places in _readings(columns, dayfirst)]
    if any(order != orders[0] for order in orders):
        message = Message(
            "the dates in the files' names fit both day-first and month-first, and were taken as day-first; ",
            option("dayfirst", True),
            " confirms this, and ",
            option("dayfirst", False),
            " changes it",
        )
        notice(message, brief="the order of the files is a guess")
    return orders[0]


def _with_dates_split(name: str) -> str:
    """Such as 31012024, but not 20240131, which sorts as it is."""
    return re.sub(r"(?<!\d)(?!(?:19|20)\d\d[01]\d)([0-3]\d)([0-3]\d)((?:19|20)\d\d)(?!\d)", r"\1-\2-\3", name)


def _readings(columns: list[tuple[str, ...]], dayfirst: bool | None) -> list[list[int]]:
    """For each way to read the names, the places of their words from the most significant on."""
    places = list(range(len(columns)))

    def is_small(place: int, largest: int) -> bool:
        return 0 <= place < len(columns) and all(
            word.isdecimal() and 0 < int(word) <= largest for word in columns[place]
        )

    def is_month(place: int) -> bool:
        return is_small(place, 12) or (place >= 0 and set(columns[place]) <= _MONTHS.keys())

    for year in places:
        is_year = all(map(_YEAR.fullmatch, columns[year]))
        if not is_year and not (
            is_small(year, 99) and is_month(year - 1) and not is_small(year - 1, 12) and is_small(year - 2, 31)
        ):
            continue
        if is_small(year + 1, 53) or (year + 1 < len(columns) and is_month(year + 1)):
            break  # the year leads
        dates = []
        if is_small(year - 2, 31) and is_month(year - 1):
            dates.append([year, year - 1, year - 2])
        if is_month(year - 2) and is_small(year - 1, 31):
            dates.append([year, year - 2, year - 1])
        if len(dates) == 2 and dayfirst is not None:
            dates = dates[:1] if dayfirst else dates[1:]
        if not dates and (
            is_month(year - 1) or (is_small(year - 1, 53) and columns[year - 2][0] in ("w", "week", "kw"))
        ):
            dates.append([year, year - 1])
        if dates:
            return [places[: min(date)] + date + places[year + 1 :] for date in dates]
    return [places]


def _sorted_by(files: list[str], columns: list[tuple[str, ...]], places: list[int]) -> list[str]:
    keys: list[Key] = [[] for _ in files]
    for place in places:
        numbers = next((names for names in (_MONTHS, _WEEKDAYS) if set(columns[place]) <= names.keys()), {})
        for key, word in zip(keys, columns[place], strict=True):
            key.append(("", int(word)) if word.isdecimal() else ("", numbers[word]) if numbers else (word, 0))
    return [files[place] for place in sorted(range(len(files)), key=keys.__getitem__)]
