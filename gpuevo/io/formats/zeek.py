"""Zeek's logs: tab-separated rows under a header of comments, one of which names the columns."""

import dataclasses
import re

from gpuevo.base.errors import InputError
from gpuevo.io.options import Options
from gpuevo.io.tables.cells.layout import Layout
from gpuevo.io.tables.delimited import parse_rows
from gpuevo.rows.events import Events

_ENDS = "id.orig_h", "id.resp_h"
_UNSET = "-"


def read(text: bytes, options: Options) -> Events:
    headers = set(re.findall(rb"(?m)^#fields\t(.*)$", text))
    if len(headers) != 1:
        raise InputError(f"a Zeek log has one kind of #fields line, but this has {len(headers)}")
    names = headers.pop().decode().split("\t")
    table = parse_rows(re.sub(rb"(?m)^#.*$", b"", text), Layout("\t", names, 0, False, []), options)
    table.frame = table.frame.mask(table.frame == _UNSET, "")
    table.names_are_declared = True
    if options.source is None and options.target is None and set(_ENDS) <= set(names):
        options = dataclasses.replace(options, source=_ENDS[0], target=_ENDS[1])
    return table.events(options)
