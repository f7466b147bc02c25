"""A kernel and the types of its arguments as a line of text, which another process can compile it from.

A line is the kernel's name and a JSON list of the types. A number is "int64", an array "int32[2]" with its dimensions
and "const" in front if it is read-only, a tuple a list, and a named tuple {"its class": [its fields]}.
"""

import json
import pkgutil
import re
from typing import Any, cast

from numba.core import types
from numba.core.types.containers import BaseNamedTuple, BaseTuple


def as_line(function: Any, signature: tuple[Any, ...]) -> str:
    return f"{_name(function)} {json.dumps([_written(kind) for kind in signature], separators=(',', ':'))}"


def compile_line(line: str) -> None:
    """Puts that kernel into the cache, unless it is there."""
    name, _, kinds = line.partition(" ")
    pkgutil.resolve_name(name).compile(tuple(map(_read, json.loads(kinds))))


def _name(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def _written(kind: Any) -> Any:
    if isinstance(kind, BaseNamedTuple):
        return {_name(kind.instance_class): list(map(_written, kind))}
    if isinstance(kind, BaseTuple):
        return list(map(_written, kind))
    if isinstance(kind, types.Array):
        layout = "" if kind.layout == "C" else kind.layout
        return f"{'' if kind.mutable else 'const '}{kind.dtype}[{kind.ndim}{layout}]"
    return str(kind)


def _read(written: Any) -> Any:
    if isinstance(written, dict):
        [(name, fields)] = written.items()
        return BaseTuple.from_types(list(map(_read, fields)), pkgutil.resolve_name(name))
    if isinstance(written, list):
        return BaseTuple.from_types(list(map(_read, written)))
    if array := re.fullmatch(r"(const )?(\w+)\[(\d)([AF]?)\]", written):
        constant, element, dimensions, layout = array.groups()
        return types.Array(_read(element), int(dimensions), cast(Any, layout or "C"), readonly=bool(constant))
    return types.boolean if written == "bool" else getattr(types, written)
