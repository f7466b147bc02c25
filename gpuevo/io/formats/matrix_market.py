"""Matrix Market, through SciPy."""

import dataclasses
import io
import re

from gpuevo.base.errors import InputError
from gpuevo.io.objects.matrices import read_matrix
from gpuevo.io.options import Options
from gpuevo.rows.events import Events


def read(text: bytes, options: Options) -> Events:
    from scipy.io import mminfo, mmread

    text = re.sub(rb"(?i)^.{0,8}?%+ ?matrixmarket", b"%%MatrixMarket", text.lstrip(), count=1)
    try:
        rows, columns, entries, _, field, _ = mminfo(io.BytesIO(text))
        options.check_node_count(max(rows, columns))
        if entries > len(text):
            raise InputError(f"the header declares {entries:,} entries, more than the file can hold")
        matrix = mmread(io.BytesIO(text if text.endswith(b"\n") else text + b"\n"), spmatrix=False)
    except (ValueError, OverflowError, IndexError) as error:
        raise InputError(f"not a valid Matrix Market file: {error}") from error
    if field == "pattern":
        options = dataclasses.replace(options, weight=False)
    return read_matrix(matrix, options, first_label=1)
