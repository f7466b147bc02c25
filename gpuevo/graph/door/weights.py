"""A snapshot's weights as an analysis needs them, and the notices for weights that do not suit it."""

from typing import Any

import numpy as np

from gpuevo.base.messages import COUNT_ROWS, RECIPROCAL, Message, option
from gpuevo.base.notices import notice
from gpuevo.base.text import brief, counted, words_in
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import with_arcs
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.meaning import COUNTED_ROWS, LENGTH, STRENGTH, Meaning, sounds_like_a_strength


def lengths_of(snapshot: Snapshot) -> Adjacency:
    """The graph as paths read it. A strength s is the length 1/s, so an edge of strength 0 is none."""
    graph = snapshot._adjacency
    if snapshot.weight_kind == STRENGTH:
        return graph.derived("as lengths", lambda: _reciprocal_lengths(graph))
    report_strengths_as_lengths(snapshot._meaning)
    return graph


def report_strengths_as_lengths(meaning: Meaning) -> None:
    name = meaning.weight_name
    if meaning.weight_kind is None and not meaning.called_lengths and sounds_like_a_strength(name):
        remedy = COUNT_ROWS if name == COUNTED_ROWS else option("strength", name)
        message = Message(
            f"paths read the weight {brief(name)} as a length, so the more of it, the farther apart; ",
            remedy,
            " reads it the other way, and ",
            option("length"),
            " confirms this",
        )
        notice(message, brief=f"{brief(name)} was read as a length")


def _reciprocal_lengths(graph: Adjacency) -> Adjacency:
    with np.errstate(divide="ignore", over="ignore"):
        lengths = 1 / graph.arc_weights()
    inverted = graph.with_weights(lengths)
    return inverted if np.isfinite(lengths).all() else with_arcs(inverted, np.isfinite(lengths))


def as_strengths(snapshot: Snapshot) -> Snapshot:
    """The graph as walks, centrality and viewpoints read it: a heavier edge ties its ends closer."""
    if snapshot.weight_kind == LENGTH:
        graph = snapshot._adjacency
        zeros = np.count_nonzero(graph.arc_weights() == 0) // graph.arcs_an_edge
        if zeros:
            notice(f"{counted(zeros, 'edge')} of length 0 would be infinitely strong, and count as the shortest others")
        strengths = graph.derived("as strengths", lambda: _reciprocal_strengths(graph))
        snapshot = snapshot._inverted(strengths)
    elif snapshot.weight_kind is None and snapshot._meaning.called_lengths:
        message = Message(
            "the input calls its weights lengths, but here they are strengths, so the longest edges count most; ",
            option("length", True),
            " or ",
            RECIPROCAL,
            " turns them round, and ",
            option("weight", False),
            " ignores them",
        )
        notice(message, brief="lengths were read as strengths")
    snapshot._adjacency.refuse_overflowing_weights()
    return snapshot


def _reciprocal_strengths(graph: Adjacency) -> Adjacency:
    lengths = graph.arc_weights()
    positive = lengths[lengths > 0]
    with np.errstate(over="ignore"):
        return graph.with_weights(1 / np.maximum(lengths, positive.min() if len(positive) else 1.0))


def report_unlike_weights(before: Snapshot, after: Snapshot) -> None:
    """A change between feet and minutes, or between lengths and hops, is a correct number that means nothing."""
    if not (before.n_edges and after.n_edges):
        return
    if before.weighted != after.weighted:
        weighted = before if before.weighted else after
        name = "" if weighted.weight_name is None else f" ({brief(weighted.weight_name)})"
        doubt = f"only one snapshot has weights{name}, and each edge of the other counts as 1"
    elif before.weight_kind != after.weight_kind:
        kinds = sorted(f"{graph.weight_kind or 'plain weight'}s" for graph in (before, after))
        doubt = f"one snapshot has {kinds[0]} and the other {kinds[1]}"
    elif _differ(before.weight_name, after.weight_name):
        names = sorted(brief(graph.weight_name) for graph in (before, after))
        doubt = f"one snapshot's weights are {names[0]} and the other's {names[1]}"
    else:
        return
    chosen = before.weight_kind and after.weight_kind
    remedy = "" if chosen else Message("; ", option("length"), " or ", option("strength"), " chooses a column for each")
    notice(f"{doubt}, so they may not compare", remedy, brief=doubt)


def _differ(first: Any, second: Any) -> bool:
    """A column's position says nothing about what it holds, and nor does the plain name "weight"."""
    names = [words_in(name) for name in (first, second) if isinstance(name, str) and words_in(name) != ["weight"]]
    return len(names) == 2 and "".join(names[0]) != "".join(names[1])
