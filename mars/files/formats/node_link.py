"""Graphs as node-link JSON, which NetworkX and D3 write.

An example is `{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b", "weight": 2}]}`.
"""

from collections.abc import Hashable
from typing import Any

from mars.files.content import Listing
from mars.files.formats import graphs
from mars.files.rows import QUOTED_CHARACTERS
from mars.files.source import Source
from mars.objects.labels import places

_EDGE_LISTS = ("edges", "links")  # NetworkX has used both names
_NO_ATTRIBUTES = ("source", "target", "key")  # the key tells apart the parallel edges of a multigraph

_JsonObject = dict[Hashable, Any]


def is_node_link(saved: object) -> bool:
    return isinstance(saved, dict) and "nodes" in saved and any(name in saved for name in _EDGE_LISTS)


def read(saved: _JsonObject, source: Source) -> Listing:
    edge_lists = [name for name in _EDGE_LISTS if name in saved]
    if len(edge_lists) > 1:
        raise ValueError("it has both 'edges' and 'links'; keep one")
    nodes = _list_of_objects(saved, "nodes")
    links = _list_of_objects(saved, edge_lists[0])
    # Without an id a node is known by its index, as in D3.
    vertices = {_label(node.get("id", index)): node for index, node in enumerate(nodes)}
    if len(vertices) < len(nodes):
        raise ValueError("two of its nodes have the same id; give each its own")
    edges = [_edge(number, link) for number, link in enumerate(links, 1)]
    _check_ends_are_nodes(edges, list(vertices))
    return graphs.listing_of_graph(vertices, edges, bool(saved.get("directed")), source)


def _list_of_objects(saved: _JsonObject, name: str) -> list[_JsonObject]:
    members = saved[name]
    if not isinstance(members, list) or not all(isinstance(member, dict) for member in members):
        raise ValueError(f"its {name!r} must be a list of objects, as networkx.node_link_data writes them")
    return members


def _edge(number: int, link: _JsonObject) -> graphs.Edge:
    if "source" not in link or "target" not in link:
        raise ValueError(f"edge {number} needs a 'source' and a 'target'")
    attributes = {name: value for name, value in link.items() if name not in _NO_ATTRIBUTES}
    return _label(link["source"]), _label(link["target"]), attributes


def _check_ends_are_nodes(edges: list[graphs.Edge], nodes: list[Hashable]) -> None:
    ends = graphs.ends_in_turn(edges)
    node_of_end = places(ends, nodes, as_text=False)
    if None in node_of_end:
        index = node_of_end.index(None)
        raise ValueError(f"edge {index // 2 + 1} names {ends[index]!r}, which is the id of no node; correct it")


def _label(node_id: object) -> Hashable:
    if isinstance(node_id, list):  # JSON has lists in place of tuples
        return tuple(map(_label, node_id))
    if node_id is None or isinstance(node_id, dict):
        raise ValueError(f"a node's id must be a number, text or a list, not {str(node_id)[:QUOTED_CHARACTERS]}")
    return node_id
