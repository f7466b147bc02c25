"""The options that settle how an input is read."""

import enum
from dataclasses import dataclass
from typing import Any

from gpuevo.errors import InputError, whole_number

MAX_NODES = 200_000_000  # that a file or a matrix may declare
MAX_BYTES = 16 << 30  # of one file, decompressed
# A node takes memory whether it has an edge or not, so a small file may not declare many more than it can name.
FREE_NODES, NODES_A_BYTE = 4_000_000, 16
# Tables compress to a tenth or so. What unpacks to many times more than that would fill the memory from a tiny file.
FREE_BYTES, LARGEST_EXPANSION = 32 << 20, 400
COLUMNS = "source", "target", "time", "weight", "end"
FOR_FILES = "format", "delimiter", "header", "skip_rows", "encoding", "sheet"


class Earlier(enum.Enum):
    """What came before the rows that are being read."""

    NOTHING = enum.auto()
    EDGES = enum.auto()
    LOG = enum.auto()  # rows that add and remove edges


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
    # The readers set these two themselves.
    earlier: Earlier = Earlier.NOTHING
    file_size: int | None = None  # in bytes, unpacked; None for an object

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter.encode()) != 1 or self.delimiter in '"\r\n\0'):
            raise InputError(f"delimiter must be one character, such as ',' or ' ', not {self.delimiter!r}")
        if self.skip_rows is not None:
            whole_number("skip_rows", self.skip_rows, 0)

    def check_node_count(self, count: int) -> None:
        if count > MAX_NODES:
            raise InputError(f"the input declares {count:,} nodes; the limit is {MAX_NODES:,}")
        if self.file_size is not None and count > FREE_NODES + NODES_A_BYTE * self.file_size:
            raise InputError(
                f"the file declares {count:,} nodes in only {self.file_size:,} bytes; "
                "correct that number, or save just the edges as CSV"
            )
