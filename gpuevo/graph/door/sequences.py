"""Several snapshots, which are read one at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, Option
from gpuevo.graph.attributes import Attributes
from gpuevo.graph.door.graphs import IntegerGraph
from gpuevo.graph.door.weights import as_strengths, report_unlike_weights
from gpuevo.graph.history import History
from gpuevo.graph.history.windows import Windows
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.io.objects.graphs import snapshots_of_temporal
from gpuevo.io.series import Notices, report_missing_dates, snapshot_files
from gpuevo.io.source import is_file


class Series(Mapping[Any, Any]):
    """From each time to anything that `read_snapshot` takes. `attributes` gathers those of the snapshots that pass."""

    def __init__(self, inputs: Mapping[Any, Any]) -> None:
        self._inputs = inputs
        self.attributes = Attributes()

    def __getitem__(self, time: Any) -> Any:
        return self._inputs[time]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)

    def snapshots(self) -> Iterator[Snapshot]:
        """They must all be directed, or none."""
        earlier = None
        with Notices() as notices:
            for time in self:
                with notices.of(time):
                    snapshot = read_snapshot(self[time])
                check_comparable(earlier or snapshot, snapshot)
                self.attributes.add(snapshot._meaning, snapshot._contents)
                earlier = snapshot
                yield snapshot

    def strengths(self) -> Iterator[IntegerGraph]:
        """For an analysis in which a heavier edge ties its ends closer."""
        earlier = None
        with Notices() as notices:
            for time, snapshot in zip(self, self.snapshots(), strict=True):
                with notices.of(time):
                    report_unlike_weights(earlier or snapshot, snapshot)
                    graph = IntegerGraph(as_strengths(snapshot))
                earlier = snapshot
                yield graph


def series(data: Any, least: int = 1) -> Series:
    """From a mapping, a list (keyed by position), a folder or a glob."""
    if is_file(data):
        data = snapshot_files(data)
    if hasattr(data, "graphs") and hasattr(data, "names"):
        data = snapshots_of_temporal(data)
    if isinstance(data, list | tuple):
        data = dict(enumerate(data))
    if not isinstance(data, Mapping):
        hint = (
            Message("; cut it with ", Option(".snapshots(every=...)", "--every")) if isinstance(data, History) else ""
        )
        raise InputError(Message(f"a series is a mapping or a list of snapshots, not a {type(data).__name__}", hint))
    if len(data) < least:
        raise InputError(f"this needs at least {least} snapshots, but the series has {len(data)}")
    if not isinstance(data, Windows | Series):
        report_missing_dates(data)
    return Series(data)
