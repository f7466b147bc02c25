"""The format of saved state: an Arrow stream of one row, with a list column for each named part.

The schema's one entry of metadata is the seal: the format's version, and a CRC-32 of all the other bytes.
"""

import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpuevo.arrays import Array, to_host
from gpuevo.errors import InputError
from gpuevo.storage.atomic import File, write_atomically
from gpuevo.storage.values import from_arrow, to_arrow

VERSION = 1
_SEAL = re.compile(rb"(?s)\xff{4}.{0,8192}?gpuevo state, version (\d{1,9}), crc32 ([0-9a-f]{8})")

Parts = dict[str, Any]  # arrays and indexes; anything else must be JSON


def within(prefix: str, parts: Parts) -> Parts:
    return {f"{prefix}.{name}": part for name, part in parts.items()}


def _checksum(content: Any, seal: re.Match[bytes]) -> bytes:
    view = memoryview(content)
    return b"%08x" % zlib.crc32(view[seal.end() :], zlib.crc32(view[: seal.start(2)]))


def save_parts(path: File, kind: str, parts: Parts) -> None:
    arrays = {
        name: to_arrow(part) if isinstance(part, pd.Index) else pa.array(to_host(part))
        for name, part in parts.items()
        if getattr(part, "ndim", 0) == 1
    }
    facts = {name: part for name, part in parts.items() if name not in arrays}
    arrays["facts"] = pa.array([json.dumps(facts | {"kind": kind}, default=lambda number: number.item())])
    columns = {name: pa.LargeListArray.from_arrays([0, len(array)], array) for name, array in arrays.items()}
    row = pa.record_batch(columns, metadata={"seal": f"gpuevo state, version {VERSION}, crc32 00000000"})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, row.schema) as writer:
        writer.write_batch(row)
    content = memoryview(sink.getvalue()).cast("B")
    seal = _SEAL.match(content)
    assert seal is not None
    content[seal.start(2) : seal.end()] = _checksum(content, seal)
    write_atomically(path, content)


def is_saved(content: bytes) -> bool:
    return _SEAL.match(content) is not None


class Saved:
    """The parts of one file, or those of them under a prefix."""

    def __init__(self, arrays: dict[str, pa.Array], facts: dict[str, Any], prefix: str = "") -> None:
        self._arrays = arrays
        self._facts = facts
        self._prefix = prefix
        self.kind: str = facts["kind"]

    def __contains__(self, name: str) -> bool:
        return self._prefix + name in self._arrays

    def fact(self, name: str) -> Any:
        return self._facts[self._prefix + name]

    def fact_or(self, name: str, default: Any) -> Any:
        """For a fact that the files of an earlier release lack."""
        return self._facts.get(self._prefix + name, default)

    def index(self, name: str) -> pd.Index:
        return from_arrow(self._arrays[self._prefix + name])

    def array(self, name: str) -> Array:
        """A copy, since the kernels are compiled for writable arrays."""
        return np.array(self._arrays[self._prefix + name].to_numpy(zero_copy_only=False))

    def optional(self, name: str) -> Array | None:
        return self.array(name) if name in self else None

    def below(self, prefix: str) -> "Saved":
        return Saved(self._arrays, self._facts, f"{self._prefix}{prefix}.")


@contextmanager
def opened(content: bytes) -> Iterator[Saved]:
    """Parts that are missing, or that do not fit together, are reported as damage."""
    if (seal := _SEAL.match(content)) is None:
        raise InputError("this was not saved by gpuevo, or its beginning is damaged; read_snapshot reads other files")
    if int(seal[1]) > VERSION:
        raise InputError(f"a newer gpuevo saved this, in format version {int(seal[1])}; this one reads up to {VERSION}")
    if _checksum(content, seal) != seal[2]:
        raise InputError("the saved file is cut short or was altered: its checksum does not match")
    try:
        row = pa.ipc.open_stream(content).read_next_batch()
        row.validate(full=True)
        arrays = {name: row[name].values for name in row.schema.names}
        yield Saved(arrays, json.loads(arrays["facts"][0].as_py()))
    except InputError:
        raise
    except (pa.ArrowException, LookupError, ValueError, TypeError, StopIteration) as error:
        raise InputError(f"the saved file is damaged ({type(error).__name__}: {error})") from error


def check_positions(positions: Array, count: int) -> None:
    """The kernels trust these, so no file may pass any that lie outside."""
    if positions.dtype != np.int32 or (len(positions) and positions.view(np.uint32).max() >= count):
        raise ValueError("an edge names a node that is not there")
