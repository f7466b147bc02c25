"""The General Modeling Network Specification: link.csv and node.csv, in a folder or a zip archive."""

import io
import os
import zipfile
from collections.abc import Callable

from gpuevo.io.formats import edge_list
from gpuevo.io.formats.parsing import parsing
from gpuevo.io.options import Options
from gpuevo.io.source import as_utf8, load
from gpuevo.io.tables.cells.names import plain
from gpuevo.io.tables.columns.attributes import attributes_at
from gpuevo.io.tables.delimited import read_delimited
from gpuevo.rows.events import Events

LINKS, NODES = "link.csv", "node.csv"


def recognises(files: list[str]) -> bool:
    return {LINKS, NODES} <= set(files)


def is_archive(content: bytes) -> bool:
    with parsing("zip"):
        return content.startswith(b"PK\x03\x04") and LINKS in _members(zipfile.ZipFile(io.BytesIO(content)))


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    return {os.path.basename(name): name for name in archive.namelist() if not name.startswith("__MACOSX")}


def read_archive(content: bytes, options: Options) -> Events:
    with parsing("zip"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = _members(archive)
        return _read(lambda name: archive.read(members[name]), NODES in members, options)


def read_folder(folder: str, options: Options) -> Events:
    return _read(lambda name: load(os.path.join(folder, name)), True, options)


def _read(content_of: Callable[[str], bytes], has_nodes: bool, options: Options) -> Events:
    events = edge_list.read(as_utf8(content_of(LINKS), options.encoding), options)
    if not has_nodes:
        return events
    table, _ = read_delimited(as_utf8(content_of(NODES), options.encoding), Options(timed=False, header=True))
    nodes = attributes_at(table.frame, table.names, range(table.frame.shape[1]), spelled=True)
    ids = next((name for name in nodes if plain(name) == "nodeid"), nodes.columns[0])
    events.mean(node_data=nodes.dropna(subset=ids).drop_duplicates(ids).set_index(ids).rename_axis(None))
    return events
