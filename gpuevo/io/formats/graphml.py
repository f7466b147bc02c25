"""GraphML. NetworkX's reader refuses a file that has both directed and undirected edges, so this walks the XML."""

from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from gpuevo.base.errors import InputError
from gpuevo.io.formats.parsing import as_declared, parsing, report_further_graphs, spelled, without_entities
from gpuevo.io.objects.graphs import read_attributed, with_facts
from gpuevo.io.options import Options
from gpuevo.rows.events import Events


def read(text: bytes, options: Options) -> Events:
    with parsing("GraphML"):
        root = fromstring(without_entities(text))
    graph = root.find("{*}graph")
    if graph is None or graph.find(".//{*}hyperedge") is not None:
        raise InputError(f"the GraphML file has {'no <graph>' if graph is None else 'hyperedges, which are not read'}")
    report_further_graphs(len(root.findall("{*}graph")))
    # A node may hold a graph, which has its own default for the direction.
    usual = {
        edge: str(part.get("edgedefault", graph.get("edgedefault")) == "directed").lower()
        for part in (graph, *graph.findall(".//{*}graph"))
        for edge in part.findall("{*}edge")
    }
    edges = graph.findall(".//{*}edge")
    mutual = np.array([edge.get("directed", usual.get(edge)) not in ("true", "1") for edge in edges], bool)
    u, v = ([edge.get(end) for edge in edges] for end in ("source", "target"))
    of_nodes = _Keys(root, "node", typed=True)
    nodes = {node.get("id"): of_nodes.values(node) for node in graph.findall(".//{*}node")}
    attributes = list(map(_Keys(root, "edge", typed=bool(options.keep)).values, edges))
    events = read_attributed(nodes, u, v, attributes, mutual, options)
    return spelled(with_facts(events, _Keys(root, "graph", typed=False).values(graph), options))


class _Keys:
    """The attributes that a file declares for one kind of element. An old file names them only by their ids."""

    def __init__(self, root: Element, element: str, typed: bool) -> None:
        keys = [key for key in root.findall("{*}key") if key.get("for", "all") in (element, "all")]
        keys = [key for key in keys if not key.get("yfiles.type")]
        self._names = {key.get("id"): key.get("attr.name") or key.get("name") or key.get("id") for key in keys}
        self._kinds = {key.get("id"): key.get("attr.type") for key in keys if typed}
        self._defaults = {key.get("id"): key.findtext("{*}default") for key in keys if key.findtext("{*}default")}

    def values(self, element: Element) -> dict[Any, Any]:
        texts = self._defaults | {data.get("key"): data.text for data in element.findall("{*}data") if data.text}
        return {
            self._names.get(key, key): as_declared(text.strip(), self._kinds.get(key))
            for key, text in texts.items()
            if text and text.strip()
        }
