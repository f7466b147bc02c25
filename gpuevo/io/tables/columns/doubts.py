"""Whether a guessed reading makes sense. Each doubt is a notice that names the option which settles it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.text import brief, counted
from gpuevo.io.options import Earlier, Options
from gpuevo.io.tables.cells.layout import DATE, MISSING, NUMBER, SHEET_ERRORS
from gpuevo.io.tables.cells.names import are_two_sides, counts_nothing, is_duration, is_length, role_of
from gpuevo.io.tables.cells.text import as_text
from gpuevo.io.tables.columns.moments import unused_finer_part
from gpuevo.io.tables.columns.roles import Roles, is_calendar, is_timelike, overlap
from gpuevo.rows.events import Events
from gpuevo.rows.meaning import sounds_like_a_strength

ENOUGH_ROWS = 12  # in fewer, anything can happen by chance
HANDFUL = 6
JUDGED_ROWS = 100_000
MANY_ROWS = 200  # that no real graph spends on two nodes, or mostly on loops


def refuse_absurd(names: Sequence[Any] | None, roles: Roles, events: Events, options: Options) -> None:
    """Where the ends were guessed, and other columns might have been meant."""
    rows = len(events.u)
    if rows < MANY_ROWS or not roles.spare or roles.guessed.isdisjoint(("source", "target")):
        return
    if options.earlier is not Earlier.NOTHING or (len(events.nodes) > 2 and 2 * events.loops <= rows):
        return
    source, target = (brief(names[i] if names else i) for i in (roles.source, roles.target))
    outcome = f"only {counted(len(events.nodes), 'node')}" if len(events.nodes) <= 2 else f"{events.loops:,} loops"
    raise InputError(
        Message(
            f"as the nodes, columns {source} and {target} would make {outcome} of {rows:,} rows; choose "
            "others, or confirm them with ",
            option("source", shown=source),
            ", ",
            option("target", shown=target),
        )
    )


def doubts(
    sample: pd.DataFrame, names: Sequence[Any] | None, roles: Roles, events: Events, options: Options
) -> Iterator[str]:
    def title(column: int) -> str:
        return brief(names[column] if names else column)

    cells = {i: sample.iloc[:, i].pipe(as_text).fillna("") for i in [*roles.columns.values(), *roles.spare[:20]]}
    ends = f"columns {title(roles.source)} and {title(roles.target)}"
    if options.bipartite is None and names and are_two_sides(names[roles.source], names[roles.target]):
        if _share_a_label(events):
            yield Message(
                f"{ends} have labels in common, which became one node each; ",
                option("bipartite", True),
                " keeps the two sides apart",
            )
    elif {"source", "target"} & roles.guessed and len(sample) and (problem := _odd_ends(cells, roles, events, options)):
        yield Message(
            f"{ends} were taken as the nodes, but ",
            problem,
            "; ",
            option("source"),
            " and ",
            option("target"),
            " choose or confirm them",
        )
    if events.nodes.dtype.kind == "O":
        yield from _marks_as_nodes(events.nodes)
    if names and roles.time is not None and options.time is None:
        finer = unused_finer_part(names, roles.spare, cells[roles.time])
        if finer is not None:
            time = title(roles.time)
            yield Message(
                f"the time is column {time} without {title(finer)}; ", option("time", shown=time), " confirms this"
            )
    if "time" in roles.guessed and roles.time is not None and (problem := _odd_time(cells[roles.time], events)):
        yield (
            Message(
                f"column {title(roles.time)} was taken as the time, but {problem}; ",
                option("time"),
                " confirms it, and ",
                option("weight"),
                " reads a weight",
            )
        )
    undecided = options.weight is None and options.weight_kind is None and None in (options.source, options.target)
    if roles.weight is None and undecided and not options.keep:
        for i in _possible_weights(names, {i: cells[i] for i in roles.spare[:20]})[:1]:
            yield (
                Message(
                    f"column {title(i)} holds numbers and was not used; ",
                    option("weight", shown=title(i)),
                    " makes them weights, and ",
                    option("weight", False),
                    " confirms this",
                )
            )


def _marks_as_nodes(nodes: pd.Index) -> Iterator[str]:
    for mark in nodes[nodes.isin([*SHEET_ERRORS, *MISSING])][:1]:
        if mark == "NA" and all(len(str(node)) <= 3 for node in nodes[:ENOUGH_ROWS]):
            return  # among such codes it is Namibia or North America
        meaning = "is a spreadsheet's error" if mark in SHEET_ERRORS else "may stand for a missing value"
        yield f"{brief(mark)} {meaning}, and became one node with the edges of all its rows"


def _possible_weights(names: Sequence[Any] | None, spare: dict[int, pd.Series]) -> list[int]:
    """The likeliest first. Whole numbers in a wide table are mostly codes, so they need a name that says otherwise."""
    numeric = [i for i, cells in spare.items() if _could_weigh(cells)]
    if names:
        numeric = [i for i in numeric if not counts_nothing(names[i]) and role_of(names[i]) != "time"]
    measures = [i for i in numeric if names and _names_a_measure(names[i])]
    return measures or [i for i in numeric if len(spare) <= 2 or _kind(spare[i]) == "fractions"]


def _names_a_measure(name: Any) -> bool:
    return sounds_like_a_strength(name) or is_length(name) or is_duration(name) or "weight" in str(name).casefold()


def _kind(cells: pd.Series) -> str:
    if cells.str.fullmatch(r"[-+]?\d+(\.0*)?").all():
        return "whole numbers"
    if cells.str.fullmatch(NUMBER.pattern).all():
        return "whole numbers" if (pd.to_numeric(cells, errors="coerce") % 1 == 0).all() else "fractions"
    return "dates" if cells.str.match(DATE.pattern).all() and is_calendar(cells) else "text"


def _share_a_label(events: Events) -> bool:
    for rows in (slice(None, None, len(events.u) // JUDGED_ROWS + 1), slice(None)):
        is_source = np.zeros(len(events.nodes), bool)
        is_source[events.u[rows]] = True
        if is_source[events.v[rows]].any():
            return True
    return False


def _odd_ends(cells: dict[int, pd.Series], roles: Roles, events: Events, options: Options) -> str | None:
    source = cells[roles.source]
    target = cells[roles.target]
    rows = len(events.u)
    kinds = _kind(source), _kind(target)
    if roles.spare and _are_times_before_nodes(source, target, cells[roles.spare[0]]):
        following = Message(option("source", roles.target), ", ", option("target", roles.spare[0]))
        return Message(
            "the first ascends like a time, and the next two share their values (", following, " takes those)"
        )
    if options.bipartite is None and (kinds[0] != kinds[1] or rows >= ENOUGH_ROWS) and not _share_a_label(events):
        mismatch = (
            f"one holds {kinds[0]} and the other {kinds[1]}" if kinds[0] != kinds[1] else "they have no label in common"
        )
        return Message(f"{mismatch} (", option("bipartite", True), " confirms two sides)")
    if "dates" in kinds or (kinds[0] != kinds[1] and "fractions" in kinds):
        return f"one holds {kinds[0]} and the other {kinds[1]}"
    if not roles.spare and "time" not in roles.guessed:
        return None
    rivals = [cells[i] for i in roles.spare[:20]]
    if "time" in roles.guessed and roles.time is not None:
        rivals.append(cells[roles.time])
    rivals = [rival for rival in rivals if not pd.to_numeric(rival, errors="coerce").is_monotonic_increasing]
    least_overlap = max(0.3, overlap(target, source)) if rows < ENOUGH_ROWS else 0.3
    if rows > 3 and source.is_unique and any(overlap(target, rival) > least_overlap for rival in rivals):
        return "the first is different in every row, like a row number"
    few, many = sorted(len(np.unique(end[:: rows // JUDGED_ROWS + 1])) for end in (events.u, events.v))
    return (
        f"one has only {few} values, like a category" if few <= HANDFUL and many >= max(4 * few, ENOUGH_ROWS) else None
    )


def _are_times_before_nodes(first: pd.Series, second: pd.Series, third: pd.Series) -> bool:
    ascends = len(first) > 2 and pd.to_numeric(first, errors="coerce").is_monotonic_increasing
    return ascends and overlap(first, second) == 0 and overlap(second, third) > 0.3


def _odd_time(cells: pd.Series, events: Events) -> str | None:
    assert events.times is not None
    times = events.times[:: len(events.times) // JUDGED_ROWS + 1]
    if times.dtype.kind == "M" or is_timelike(cells):
        return None
    in_order = bool((np.diff(times) >= 0).all())
    if times.dtype.kind == "f" and (times % 1).any() and not (in_order and len(times) >= ENOUGH_ROWS):
        return "it holds fractions, like a weight"
    count = len(np.unique(times))
    if len(times) >= ENOUGH_ROWS and count <= min(10, len(times) // 3) and (count == 1 or not in_order):
        return f"it has only {counted(count, 'different value')}, like a weight"
    return None


def _could_weigh(cells: pd.Series) -> bool:
    """Numbers that are not negative, and not plainly times or all the same."""
    numbers = pd.to_numeric(cells.str.replace(",", ".", regex=False), errors="coerce")
    if (
        not len(cells)
        or not (numbers >= 0).all()
        or (numbers.nunique() == 1 and (len(cells) > 1 or numbers.iloc[0] % 1 == 0))
        or is_timelike(cells)
    ):
        return False
    return not numbers.is_monotonic_increasing or bool(len(cells) < ENOUGH_ROWS and (numbers % 1).any())
