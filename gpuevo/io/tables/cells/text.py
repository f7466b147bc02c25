"""Cells of any type as text."""

from typing import Any


def as_text(cells: Any) -> Any:
    """A Series or a frame as text. Bytes that are not UTF-8, as in a column of geometries, are spelled out."""
    try:
        return cells.astype("str")
    except ValueError:
        return cells.astype(object).map(_escaped).astype("str")


def _escaped(cell: Any) -> Any:
    if isinstance(cell, bytes | bytearray):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, str):
        return cell.encode(errors="backslashreplace").decode()
    return cell
