"""JSON: node-link graphs as NetworkX, D3 and Cytoscape write them, records, columns, and a record on each line."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.damage import Damage
from gpuevo.io.formats import geojson
from gpuevo.io.formats.parsing import (
    JSON_PREAMBLE,
    first_lines,
    numbered_lines,
    parsing,
    report_further_graphs,
    spelled,
)
from gpuevo.io.objects.frames import read_frame, read_mapping, read_rows
from gpuevo.io.objects.graphs import read_attributed, sense_of, with_facts, with_value_as_weight
from gpuevo.io.options import Options
from gpuevo.io.tables.grids import names_an_edge_list
from gpuevo.rows.events import Events, Sense

_ENDS = ("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v")


def read(text: bytes, options: Options) -> Events:
    if (preamble := re.match(JSON_PREAMBLE, text)) and preamble[0].strip():  # blanked, so that lines keep their numbers
        text = b"\n" * preamble[0].count(b"\n") + text[preamble.end() :].rstrip().removesuffix(b"```")
    try:
        try:
            data = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" and not (options.skip_bad_rows and _has_a_whole_line(text)):
                raise
            return spelled(_read_lines(text, options))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg}, at character {error.colno})") from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"line 1: the JSON is nested too deeply, or a number in it is too long ({error})") from None
    with parsing("JSON graph"):
        return spelled(_read_value(data, options))


def _has_a_whole_line(text: bytes) -> bool:
    return any(re.fullmatch(r"\{.*\}", line) for line in first_lines(text))


def _read_lines(text: bytes, options: Options) -> Events:
    damage = Damage(options)
    rows = list[Any]()
    numbers = []
    for number, line in numbered_lines(text):
        try:
            row = json.loads(line)
        except (ValueError, RecursionError):
            row = None
        if isinstance(row, dict | list) and len(row) > 1 and isinstance(row, type(rows[0] if rows else row)):
            rows.append(_hashable(row, top=True))
            numbers.append(number)
        else:
            damage.found(f"line {number}: not a JSON record of an edge: {line[:60]!r}")
    with parsing("JSON Lines"):
        return read_rows(rows, options, place=lambda row: f"line {numbers[row]}", damage=damage)


def _hashable(value: Any, top: bool = False) -> Any:
    """JSON has only lists for the tuples that label nodes."""
    if isinstance(value, dict):
        return {name: _hashable(item) for name, item in value.items()} if top else value
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _read_value(data: Any, options: Options) -> Events:
    if isinstance(data, list):
        if all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in data) and data:
            edges = [item for item in data if "source" in item["data"]]
            return _node_link({"nodes": [item for item in data if "source" not in item["data"]]}, edges, options)
        rows = [data] if data and not isinstance(data[0], dict | list) else data
        return read_rows([_hashable(row, top=True) for row in rows], options)
    if not isinstance(data, dict):
        raise InputError("the JSON holds one value, and no edges")
    if geojson.recognises(data):
        return geojson.read(data, options)
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):  # pandas' "split"
        return read_frame(pd.DataFrame(data["data"], data.get("index"), data["columns"]), options)
    if isinstance(data.get("adjacency"), list):
        lists = zip(data["nodes"], data["adjacency"], strict=True)
        edges = [edge | {"source": node["id"], "target": edge["id"]} for node, listed in lists for edge in listed]
        return _node_link(data, edges if data.get("directed") else _once(edges), options)
    for key in ("links", "edges"):
        if isinstance(data.get(key), list):
            return _node_link(data, data[key], options)
    for key in ("graph", "graphs", "elements", "data"):
        if isinstance(inner := data.get(key), dict | list):
            if key == "graphs" and isinstance(inner, list) and inner:
                report_further_graphs(len(inner))
                inner = inner[0]
            return _read_value(inner, options)
    if any(set(ends) <= data.keys() and not isinstance(data[ends[0]], dict | list) for ends in _ENDS):
        return read_rows([data], options)
    numbered = {
        name: [_as_key(item) for item in near] if isinstance(near, list) else near for name, near in data.items()
    }
    return read_mapping(data if names_an_edge_list(list(data)) else numbered, options)


def _as_key(item: Any) -> Any:
    """The keys of an object are text, even where its lists have numbers for the same nodes."""
    return str(item) if isinstance(item, int) else _hashable(item)


def _once(edges: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return list(
        {(frozenset((_hashable(e["source"]), _hashable(e["target"]))), e.get("key")): e for e in edges}.values()
    )


def _flat(item: Any) -> Any:
    """Cytoscape, graphology and JGF keep an element's fields one level down."""
    if not isinstance(item, dict):
        return item
    inner = [item[key] for key in ("data", "attributes", "metadata") if isinstance(item.get(key), dict)]
    if not inner:
        return item
    return inner[0] | {name: value for name, value in item.items() if value is not inner[0]}


def _node_link(graph: dict[str, Any], links: list[Any], options: Options) -> Events:
    listed = graph.get("nodes") or []
    if isinstance(listed, dict):  # JGF has them by id
        listed = [(node if isinstance(node, dict) else {}) | {"id": label} for label, node in listed.items()]
    nodes = [_flat(node) for node in listed]
    edges = [_flat(link) for link in links]
    edges = [
        edge if isinstance(edge, dict) else dict(zip(("source", "target", "weight"), edge, strict=False))
        for edge in edges
    ]
    _add_parallel_lists(graph, edges, options)
    keys = (
        (options.source, options.target)
        if isinstance(options.source, str)
        else next((ends for ends in _ENDS if any(ends[0] in edge for edge in edges)), _ENDS[0])
    )
    u, v = ([_id_of(edge.pop(key, None)) for edge in edges] for key in keys)
    labels = [_id_of(node) for node in nodes]
    by_place = all(isinstance(end, int) and 0 <= end < len(nodes) for end in u + v) and not set(u + v) <= set(labels)
    if by_place or None in labels:  # as in D3, where links count the nodes from 0
        labels = labels if None not in labels and len(set(labels)) == len(labels) else list(range(len(nodes)))
        u, v = ([labels[end] for end in ends] if by_place else ends for ends in (u, v))
    attributes = {label: _attributes_of(node) for label, node in zip(labels, nodes, strict=True)}
    sense = _sense(graph, edges)
    events = read_attributed(attributes or None, u, v, edges, sense, with_value_as_weight(edges, options))
    return with_facts(events, graph["graph"], options) if isinstance(graph.get("graph"), dict) else events


def _add_parallel_lists(graph: dict[str, Any], edges: list[dict[str, Any]], options: Options) -> None:
    """Some programs write "weights" or "times" as lists beside the edges."""
    for key, values in graph.items():
        name = key.removeprefix("edge_").removesuffix("s")
        if key in options.named_columns:
            name = key
        elif name not in ("weight", "length", "distance", "cost", "time", "timestamp") or not isinstance(values, list):
            continue
        if not isinstance(values, list) or len(values) != len(edges):
            raise InputError(f"the list {key!r} does not have one value for each of the {len(edges):,} edges")
        for edge, value in zip(edges, values, strict=True):
            edge.setdefault(name, value)


def _sense(graph: dict[str, Any], edges: list[dict[str, Any]]) -> Any:
    """That of the graph; or, if single edges say otherwise, a mask of the undirected ones."""
    kind = graph.get("options", {}).get("type")  # graphology's
    directed = graph.get("directed", {"directed": True, "mixed": True, "undirected": False}.get(kind))
    if directed is None:
        return Sense.UNSTATED  # and an attribute such as "directed" is read as a table's column is
    mutual = np.array([edge.pop("undirected", not edge.pop("directed", directed)) is True for edge in edges], bool)
    return (
        mutual
        if mutual.any() != mutual.all() and len(edges)
        else sense_of(not mutual.all() if len(edges) else directed)
    )


def _attributes_of(node: Any) -> dict[str, Any] | None:
    if not isinstance(node, dict):
        return None
    place = node["position"] if isinstance(node.get("position"), dict) else {}
    return {name: value for name, value in node.items() if name not in ("id", "key", "position")} | place


def _id_of(node: Any) -> Any:
    if isinstance(node, dict):
        node = next((node[key] for key in ("id", "key", "name", "label") if key in node), None)
    return _hashable(node)
