"""Every file format, and how it is told from the content. A format's module has `read(content, options)`."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from gpuevo.graph.events import Events
from gpuevo.io.formats import dimacs, edge_list, gexf, gml, graphml, matrix_market, pajek, parquet, xlsx
from gpuevo.io.options import Options
from gpuevo.io.source import as_utf8

HEAD = 1 << 16
_XML = rb"\s*+<(?=\?xml|!--|!DOCTYPE|graphml|gexf)"


class Format(NamedTuple):
    recognises: Callable[[bytes], Any]
    read: Callable[[bytes, Options], Events]
    binary: bool = False


def _starts(pattern: bytes) -> Callable[[bytes], Any]:
    return lambda content: re.match(pattern, content[:HEAD])


# The first that recognises a file reads it.
FORMATS = {
    "parquet": Format(_starts(rb"PAR1[^\0]*\0"), parquet.read, binary=True),
    "xlsx": Format(_starts(rb"PK\x03\x04"), xlsx.read, binary=True),
    "gexf": Format(_starts(_XML + rb"(gexf|(?s:.*?)<(\w+:)?gexf)\b"), gexf.read),
    "graphml": Format(_starts(_XML), graphml.read),
    "mtx": Format(_starts(rb"(?i)\s*+.{0,8}%%matrixmarket"), matrix_market.read),
    "pajek": Format(_starts(rb"(?i)\s*+(%.*\n\s*)*+\*(network|vertices)\b"), pajek.read),
    "gml": Format(_starts(rb"\s*+((#|Creator|Version).*\n\s*)*+graph\s*\["), gml.read),
    "dimacs": Format(re.compile(dimacs.PROBLEM).match, dimacs.read),
    "edgelist": Format(lambda text: True, edge_list.read),
}


def read_content(content: bytes, options: Options) -> Events:
    for known in FORMATS.values():
        if known.binary and known.recognises(content):
            return known.read(content, options)
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", content)
    text = as_utf8(content, options.encoding or (declared and declared[1].decode()) or None)
    return next(known for known in FORMATS.values() if not known.binary and known.recognises(text)).read(text, options)
