"""Whether rows are taken as arcs, and the notice for input that has a direction which nobody asked for."""

from dataclasses import replace

import numpy as np

from gpuevo.base.arrays import beside, namespace, to_host
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice
from gpuevo.engine.adjacency import build_adjacency, pair_keys
from gpuevo.rows.events import Events, Sense
from gpuevo.rows.lifetimes import Removals

JUDGED_ROWS = 200_000  # of a plain list: about as many are looked at
_REMEDY = Message(
    "it was read as undirected. ",
    option("directed", True),
    " keeps the direction, and ",
    option("directed", False),
    " confirms this",
)


def oriented(events: Events, directed: bool | None) -> Events:
    """The rows to build a graph from, as `directed=` asks."""
    if directed not in (None, False, True):
        raise InputError(f"directed must be True or False, not {directed!r}")
    if directed is None and events.saved_repeats is not None:
        events.directed = events.sense is Sense.DIRECTED
        return events
    if directed:
        mutual = np.ones(len(events.u), bool) if events.sense is Sense.UNDIRECTED else events.mutual
        if mutual is not None:
            events = _with_mirror_images(events, mutual)
        if events.sense is Sense.UNDIRECTED and events.removals is not None:
            u, v, times = events.removals
            events.removals = Removals(np.append(u, v), np.append(v, u), None if times is None else np.tile(times, 2))
        return replace(events, directed=True)
    if directed is None and (sign := _sign_of_direction(events)):
        notice(f"{sign}; ", _REMEDY)
    return events


def _with_mirror_images(events: Events, mutual: np.ndarray) -> Events:
    with beside(events.u):
        rows = np.repeat(np.arange(len(mutual)), 1 + (mutual & to_host(events.u != events.v)))
        both = events.take(rows)
        xp = namespace(events.u)
        both.mirrored = np.diff(rows, prepend=-1) == 0
        flipped = xp.asarray(both.mirrored)
        both.u, both.v = xp.where(flipped, both.v, both.u), xp.where(flipped, both.u, both.v)
        if both.back_weights is not None and both.weights is not None:
            both.weights = xp.where(flipped, xp.asarray(both.back_weights), both.weights)
    return both


def _sign_of_direction(events: Events) -> str | None:
    if events.sense is Sense.DIRECTED:
        return "the input is directed"
    if events.sense in (Sense.UNDIRECTED, Sense.CONTACTS):
        return None
    with beside(events.u):
        u = events.u
        v = events.v
        weights = events.weights
        if events.sense is Sense.UNSTATED and len(u) > 2 * JUDGED_ROWS:
            # Both rows of a pair are kept, or neither.
            kept = namespace(u).flatnonzero((u + v) & ((1 << (len(u) // JUDGED_ROWS).bit_length() - 1) - 1) == 0)
            u = u[kept]
            v = v[kept]
            weights = None if weights is None else weights[kept]
        u, v, weights = build_adjacency(len(events.nodes), u, v, weights, directed=True, quietly=True).arcs_at_home()
        keys = pair_keys(u, v)
        order = namespace(u).argsort(keys)
        first = namespace(u).flatnonzero(keys[order[1:]] == keys[order[:-1]])
        one_way = len(keys) > 2 * len(first)
        if weights is not None and not one_way and bool((weights[order[first]] != weights[order[first + 1]]).any()):
            return "the input is directed: some pairs weigh more one way than the other"
    if one_way and events.sense is Sense.ARCS:
        return "the input is directed: some arcs have none back"
    return "the input looks directed: some pairs occur both ways, and others not" if one_way and len(first) else None
