"""GraphML, through NetworkX."""

import io

from gpuevo.errors import require
from gpuevo.graph.events import Events
from gpuevo.io.formats.parsing import parsing, spelled, without_entities
from gpuevo.io.objects.graphs import read_networkx
from gpuevo.io.options import Options


def read(text: bytes, options: Options) -> Events:
    with parsing("GraphML"):
        graph = require("networkx", "formats", "Reading GraphML").read_graphml(io.BytesIO(without_entities(text)))
    return spelled(read_networkx(graph, options))
