"""Parquet."""

from gpuevo.errors import InputError
from gpuevo.graph.events import Events
from gpuevo.io.options import Options
from gpuevo.io.source import check_size
from gpuevo.io.tables.table import Table


def read(content: bytes, options: Options) -> Events:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        return Table.of_arrow(file.read()).events(options)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is broken or cut short ({error})") from error
