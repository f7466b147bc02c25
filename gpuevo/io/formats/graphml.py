"""GraphML. NetworkX's reader refuses a file that has both directed and undirected edges, so this walks the XML."""

from xml.etree.ElementTree import fromstring

import numpy as np

from gpuevo.errors import InputError
from gpuevo.graph.events import Events
from gpuevo.io.formats.parsing import parsing, spelled, without_entities
from gpuevo.io.objects.graphs import read_attributed
from gpuevo.io.options import Options


def read(text: bytes, options: Options) -> Events:
    with parsing("GraphML"):
        root = fromstring(without_entities(text))
    graph = root.find("{*}graph")
    if graph is None or graph.find(".//{*}hyperedge") is not None:
        raise InputError(f"the GraphML file has {'no <graph>' if graph is None else 'hyperedges, which are not read'}")
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in ("edge", "all")]
    names = {key.get("id"): key.get("attr.name") for key in keys if key.get("attr.name")}
    defaults = {key.get("attr.name"): key.findtext("{*}default") for key in keys if key.findtext("{*}default")}
    edges = graph.findall(".//{*}edge")
    attributes = [
        defaults
        | {
            names[data.get("key")]: data.text.strip()
            for data in edge.findall("{*}data")
            if data.get("key") in names and data.text
        }
        for edge in edges
    ]
    usual = str(graph.get("edgedefault") == "directed").lower()
    mutual = np.array([edge.get("directed", usual) not in ("true", "1") for edge in edges], bool)
    u, v = ([edge.get(end) for edge in edges] for end in ("source", "target"))
    return spelled(
        read_attributed([node.get("id") for node in graph.findall(".//{*}node")], u, v, attributes, mutual, options)
    )
