"""The options that settle how an input is read."""

from dataclasses import dataclass, fields
from typing import Any

from gpuevo.errors import InputError, whole_number

MAX_NODES = 200_000_000  # that a file or a matrix may declare
MAX_BYTES = 16 << 30  # of one file, decompressed
COLUMNS = "source", "target", "time", "weight", "end"
FOR_FILES = "format", "delimiter", "header", "skip_rows", "encoding", "sheet"


@dataclass(frozen=True)
class Options:
    """The keywords of the readers; `read_history` explains each."""

    timed: bool  # whether times are wanted
    source: Any = None
    target: Any = None
    time: Any = None
    weight: Any = None
    repeats: str = "min"
    directed: bool | None = None
    format: str | None = None
    end: Any = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    delimiter: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    time_unit: str | None = None
    sheet: str | None = None

    @classmethod
    def among(cls, arguments: dict[str, Any], timed: bool) -> "Options":
        return cls(timed, **{field.name: arguments[field.name] for field in fields(cls)[1:]})

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter.encode()) != 1 or self.delimiter in '"\r\n\0'):
            raise InputError(f"delimiter must be one character, such as ',' or ' ', not {self.delimiter!r}")
        if self.skip_rows is not None:
            whole_number("skip_rows", self.skip_rows, 0)


def check_node_count(count: int) -> None:
    if count > MAX_NODES:
        raise InputError(f"the input declares {count:,} nodes; the limit is {MAX_NODES:,}")
