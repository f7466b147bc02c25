"""An analysis of two snapshots, over every step of a series."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from gpuevo.base.messages import Message
from gpuevo.base.notices import holding_notices, pass_on
from gpuevo.engine.where import Where
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io.series import Notices

T = TypeVar("T")


def each_step(
    label: str, work: Callable[[Snapshot, Snapshot], T], times: list[Any], snapshots: Iterable[Snapshot], where: Where
) -> Iterator[tuple[Any, T]]:
    """The later snapshot's time and `work` on the two. A cluster takes whole steps."""

    def step(pair: tuple[Snapshot, Snapshot]) -> tuple[T, list[Message]]:
        said: list[Message] = []
        with holding_notices(said):
            return work(*pair), said

    with Notices() as notices, where.job(label, "steps", len(times) - 1, 0) as (backend, bar):
        for time, (found, said) in zip(times[1:], backend.each(step, itertools.pairwise(snapshots)), strict=True):
            with notices.of(time):
                for message in dict.fromkeys(said):
                    if not message.is_recalled:  # reading the series has recalled those
                        pass_on(message)
            bar.advance(1)
            yield time, found


def devices_of(names: Iterable[str], where: Where) -> str:
    devices = ", ".join(dict.fromkeys(names))
    return devices if where.client is None else f"{devices} workers"
