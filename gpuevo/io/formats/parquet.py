"""Parquet, as one file or as a folder of parts, and Arrow's own files (Feather)."""

import os
import re
from typing import Any
from urllib.parse import unquote

from gpuevo.errors import InputError
from gpuevo.graph.events import Events
from gpuevo.io.formats.parsing import parsing
from gpuevo.io.options import Options
from gpuevo.io.source import check_size, load
from gpuevo.io.tables.grids import read_table
from gpuevo.io.tables.table import Table


def read(content: bytes, options: Options) -> Events:
    with parsing("Parquet"):
        return _events(_parquet(content), options)


def read_feather(content: bytes, options: Options) -> Events:
    import pyarrow as pa

    with parsing("Feather"):
        reader = (pa.ipc.open_file if content.startswith(b"ARROW1") else pa.ipc.open_stream)(pa.BufferReader(content))
        whole = map(reader.get_batch, range(reader.num_record_batches)) if content.startswith(b"ARROW1") else reader
        batches = []
        size = 0
        for batch in whole:
            size += batch.nbytes
            check_size(size, len(content))
            batch.validate(full=True)
            batches.append(batch)
        return _events(pa.Table.from_batches(batches, reader.schema), options)


def parts_of(folder: str) -> list[str]:
    """The files of a partitioned table, or none if the folder is not one. Spark and Dask mark theirs."""
    entries = os.listdir(folder)
    if not any(
        re.match(r"_SUCCESS$|_(common_)?metadata$|part[-._]\d|[^=]+=.*$|[0-9a-f]{32}-\d", name) for name in entries
    ):
        return []
    files = sorted(os.path.join(root, name) for root, _, names in os.walk(folder) for name in names)
    files = [file for file in files if not re.search(r"(^|/)[._]", os.path.relpath(file, folder).replace(os.sep, "/"))]
    return files if all(_is_parquet(file) for file in files) else []


def _is_parquet(file: str) -> bool:
    with open(file, "rb") as stream:
        return stream.read(4) == b"PAR1"


def read_parts(folder: str, options: Options) -> Events:
    import pyarrow as pa

    tables = []
    size = 0
    for file in parts_of(folder):
        try:
            table = _parquet(load(file))
        except InputError as error:
            raise InputError(f"{os.path.relpath(file, folder)}: {error}") from error
        for name, value in re.findall(r"([^=/\\]+)=([^/\\]*)[/\\]", os.path.relpath(file, folder)):
            if name not in table.column_names:  # a folder such as day=5 stands for a column
                table = table.append_column(
                    name,
                    pa.repeat(int(value) if re.fullmatch(r"0|-?[1-9]\d{0,17}", value) else unquote(value), len(table)),
                )
        size += table.nbytes
        check_size(size)
        tables.append(table)
    with parsing("partitioned Parquet"):
        return _events(pa.concat_tables(tables, promote_options="permissive"), options)


def _parquet(content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        # Runs of equal values take no room in the file, but a row takes at least a byte once it is read.
        check_size(sum(file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)), len(content))
        table = file.read()
        table.validate(full=True)
        return table
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is broken or cut short ({error})") from error


def _events(table: Any, options: Options) -> Events:
    unwanted = [name for name in table.column_names if name == "__null_dask_index__"]
    # What pandas noted there is never used, but it would be parsed.
    table = table.drop_columns(unwanted).replace_schema_metadata(None)
    return read_table(Table.of_arrow(table), options)
