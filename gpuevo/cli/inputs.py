"""The options that say what to read and how to cut it, and the line that reports what was read."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from gpuevo.cli.output import say
from gpuevo.errors import InputError, require
from gpuevo.graph.adjacency import REPEATS
from gpuevo.graph.history import History
from gpuevo.graph.snapshot import Snapshot, snapshot_of
from gpuevo.io import read_events, snapshot_files
from gpuevo.io.options import Options
from gpuevo.io.source import name_of


def number_or_text(context: Any, parameter: Any, text: str | None) -> Any:
    for kind in (int, float):
        try:
            return None if text is None else kind(text)
        except ValueError:
            continue
    return text


def _delimiter(context: Any, parameter: Any, text: str | None) -> str | None:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)


def _column(name: str) -> Any:
    return click.option(f"--{name}", metavar="COLUMN", callback=number_or_text, help="A name, or a position from 0.")


def options(*decorators: Any) -> Callable[[Callable[..., Any]], Any]:
    def apply(command: Callable[..., Any]) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


reading_options = options(
    *map(_column, ("source", "target", "time", "weight")),
    click.option("--directed/--no-directed", default=None, help="Whether a row is an arc.  [default: no]"),
    click.option("--no-weight", is_flag=True, help="Ignore the weights that the input declares."),
    click.option("--repeats", type=click.Choice(REPEATS), default="min", help="How rows of one pair merge."),
    click.option("--reciprocal", is_flag=True, help="Use 1/weight: strengths as lengths, or the reverse."),
    click.option("--delimiter", callback=_delimiter, help="One character, 'tab' or 'space'."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--skip-rows", type=int, help="Lines to skip above the table."),
    click.option("--encoding", help="A code page, such as cp1252."),
    click.option("--decimal", help="The decimal mark: . or ,"),
    click.option("--dayfirst/--no-dayfirst", default=None, help="Whether 01/02/2024 is in February."),
    click.option("--time-unit", help="Of Unix times: s, ms, us or ns."),
    click.option("--sheet", help="The sheet of a workbook."),
)
cutting_options = options(
    click.option("--split", type=float, help="Before is this share of the distinct edges.  [default: 0.8]"),
    click.option("--at", callback=number_or_text, metavar="TIME", help="Before is what precedes this time."),
)
device_option = click.option("--device", default="auto", show_default=True, help="auto, cpu, cuda or cuda:N.")
seed_option = click.option("--seed", default=0, show_default=True)


series_options = options(
    click.option("--every", callback=number_or_text, metavar="SPAN", help="Cut into windows, such as 30D or 10."),
    click.option("--cumulative", is_flag=True, help="Each window also holds all earlier edges."),
)


def _client(context: click.Context, parameter: Any, address: str | None) -> Any:
    if address is None:
        return None
    require("distributed", "dask", "--scheduler")
    from gpuevo.backends.cluster import connect

    return context.with_resource(connect(address))


where_options = options(
    device_option,
    click.option("--scheduler", "client", callback=_client, metavar="ADDRESS", help="Run on this Dask cluster."),
)


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove those options from `given`."""
    return {name: given.pop(name) for name in names}


def _edges(directed: bool) -> str:
    return "directed edges" if directed else "edges"


class Reader:
    """Reads and cuts as `reading_options`, `cutting_options` and `series_options` say."""

    def __init__(
        self, no_weight: bool, reciprocal: bool, split: float | None = None, at: Any = None, every: Any = None,
        cumulative: bool = False, **given: Any,
    ) -> None:  # fmt: skip
        if no_weight and given["weight"] is not None:
            raise click.UsageError("give --weight or --no-weight, not both")
        self._given = given | {"weight": False} if no_weight else given
        self._reciprocal, self._split, self._at, self._every, self._cumulative = (
            reciprocal,
            split,
            at,
            every,
            cumulative,
        )
        self._cuts = sum(cut is not None for cut in (split, at, every))

    def snapshot(self, file: str) -> Snapshot:
        chosen = Options(timed=False, **self._given)
        events = read_events(file, chosen)
        snapshot = snapshot_of(events, chosen.repeats)
        merged = len(events.u) - events.loops - snapshot.n_edges
        remarks = events.remarks + [f"{merged:,} repeated rows merged"] * (merged > 0)
        size = f"{len(snapshot.nodes):,} nodes, {snapshot.n_edges:,} {_edges(snapshot.directed)}"
        say(f"{name_of(file)}: {size}; {'; '.join(remarks)}")
        return self.finish(snapshot)

    def history(self, file: str) -> History:
        chosen = Options(timed=True, **self._given)
        events = read_events(file, chosen)
        history = History(events, chosen.repeats, chosen.time_unit)
        size = (
            f"{len(history.nodes):,} nodes, {history.n_edges:,} {_edges(history.directed)} in {history.n_events:,} rows"
        )
        say(f"{name_of(file)}: {size}, times {' to '.join(map(str, history.span))}; {'; '.join(events.remarks)}")
        return history

    def finish(self, snapshot: Snapshot) -> Snapshot:
        return snapshot.reciprocal() if self._reciprocal else snapshot

    def _expanded(self, files: Sequence[str]) -> dict[str, str]:
        found = snapshot_files(files)
        if (len(found) > 1) + self._cuts > 1:
            raise click.UsageError("give only one of: several files, --split, --at, --every")
        return found

    def is_series(self, files: Sequence[str]) -> bool:
        return len(self._expanded(files)) > 2 or self._every is not None

    def is_pair(self, files: Sequence[str]) -> bool:
        return len(self._expanded(files)) == 2 or self._cuts > 0

    def pair(self, files: Sequence[str]) -> tuple[Snapshot, Snapshot]:
        """Two files, or one with times, cut in two."""
        files = list(self._expanded(files).values())
        if len(files) > 2:
            raise click.UsageError(f"give one file with times, or two snapshots, not {len(files)} files")
        if len(files) == 2:
            return self.snapshot(files[0]), self.snapshot(files[1])
        history = self.history(files[0])
        if self._at is None:
            before, after = history.split(0.8 if self._split is None else self._split)
        else:
            before, after = history.until(self._at), history.until()
            if not before.n_edges:
                raise InputError(
                    f"no edge precedes {self._at}: the times run from {' to '.join(map(str, history.span))}"
                )
        return self.finish(before), self.finish(after)

    def series(self, files: Sequence[str]) -> Mapping[Any, Snapshot]:
        """Several files, or the windows of one with times."""
        found = self._expanded(files)
        if len(found) > 1:
            return {name: self.snapshot(file) for name, file in found.items()}
        if self._every is None:
            raise click.UsageError("a series needs several files, or --every")
        return self.windows(self.history(*found.values()), self._every, self._cumulative)

    def windows(self, history: History, every: Any, cumulative: bool) -> Mapping[Any, Snapshot]:
        windows = history.snapshots(every, cumulative=cumulative)
        return {start: self.finish(window) for start, window in windows.items()} if self._reciprocal else windows
