"""The key `network.graph`, as the keys of `[network]` that it stands for."""

import numbers
import re
from html import escape
from typing import Any

from ._errors import bad_input
from ._values import File, Value, convert, is_instance


def network_keys(graph: Any) -> dict[str, Value]:
    """For a NetworkX graph, a list of them to be used in turn, or whatever `network.file` takes."""
    if _is_graph(graph):
        nodes, directed = _nodes([graph]), graph.is_directed()
        shared: dict[str, Value] = {"agents": len(nodes), "directed": directed}
        if nodes == list(range(len(nodes))):
            return {"topology": "edges", "edges": _edges(graph, nodes), **shared}
        return {"topology": "file", "file": _graphml(graph, nodes), **shared}
    if isinstance(graph, list | tuple) and graph and all(map(_is_graph, graph)):
        nodes, directed = _nodes(graph), any(one.is_directed() for one in graph)
        sequence: list[Value] = [_edges(one.to_directed() if directed else one, nodes) for one in graph]
        return {"topology": "sequence", "sequence": sequence, "agents": len(nodes), "directed": directed}
    file = convert(graph, ("network", "graph"), {})
    if not isinstance(file, File | str):
        raise bad_input(
            f"`network.graph` cannot be of type {type(graph).__name__}",
            "give a NetworkX graph, an adjacency matrix as an array, a data frame of edges, or a path",
        )
    return {"topology": "file", "file": file}


def _is_graph(value: object) -> bool:
    return is_instance(value, "networkx", "Graph")


def _nodes(graphs: Any) -> list[Any]:
    """In the agents' order, which is that of a file: by value if all are whole numbers."""
    nodes = list(dict.fromkeys(node for graph in graphs for node in graph))
    if not nodes:
        raise bad_input("`network.graph` has no nodes", "give it a node for each agent")
    return sorted(nodes) if all(isinstance(node, numbers.Integral) for node in nodes) else nodes


def _edges(graph: Any, nodes: list[Any]) -> list[Any]:
    agent = {node: number for number, node in enumerate(nodes)}
    return [[agent[source], agent[target]] for source, target in graph.edges()]


def _graphml(graph: Any, nodes: list[Any]) -> File:
    """NetworkX's own writer merges nodes that print alike, and fails on many attributes."""
    labels = (escape(re.sub("[\x00-\x1f\ud800-\udfff]", " ", str(node))) for node in nodes)
    lines = [
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '<key id="name" for="node" attr.name="name" attr.type="string"/>',
        f'<graph edgedefault="{"directed" if graph.is_directed() else "undirected"}">',
        *(f'<node id="n{at}"><data key="name">{label}</data></node>' for at, label in enumerate(labels)),
        *(f'<edge source="n{source}" target="n{target}"/>' for source, target in _edges(graph, nodes)),
        "</graph></graphml>\n",
    ]
    return File("graphml", "\n".join(lines).encode())
