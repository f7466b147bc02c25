"""GML, through NetworkX."""

import re

from gpuevo.base.checks import require
from gpuevo.base.notices import notice
from gpuevo.io.formats.parsing import parsing, spelled
from gpuevo.io.objects.graphs import read_networkx, with_value_as_weight
from gpuevo.io.options import Options
from gpuevo.rows.events import Events


def read(text: bytes, options: Options) -> Events:
    networkx = require("networkx", "formats", "Reading GML")
    # NetworkX refuses repeated edges unless the file says that it has them.
    source = re.sub(
        r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+[01]", "", text.decode()), count=1
    )
    with parsing("GML"):
        graph = networkx.parse_gml(source, label=None)
        labels = dict(graph.nodes(data="label"))
        if None not in labels.values() and len(set(labels.values())) == len(labels):
            networkx.set_node_attributes(graph, {node: node for node in graph}, "id")
            graph = networkx.relabel_nodes(graph, labels)
        elif any(label is not None for label in labels.values()):
            notice("node labels are missing or repeated, so nodes are named by their ids")
        for _, attributes in graph.nodes(data=True):
            if isinstance(attributes.get("graphics"), dict):  # where a drawing has its coordinates
                attributes.update(
                    {axis: place for axis, place in attributes.pop("graphics").items() if axis in ("x", "y")}
                )
    return spelled(read_networkx(graph, with_value_as_weight([data for *_, data in graph.edges(data=True)], options)))
