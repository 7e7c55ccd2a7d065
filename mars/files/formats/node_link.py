"""Graphs as node-link JSON, which NetworkX and D3 write."""

from collections.abc import Hashable
from typing import Any

from mars.files.content import Listing
from mars.files.formats import graphs
from mars.files.source import Source
from mars.objects.labels import places

_ENDS = ("source", "target")
_EDGE_LISTS = ("edges", "links")  # NetworkX has used both names


def is_node_link(saved: Any) -> bool:
    return isinstance(saved, dict) and "nodes" in saved and any(name in saved for name in _EDGE_LISTS)


def read(saved: dict[str, Any], source: Source) -> Listing:
    names = [name for name in _EDGE_LISTS if name in saved]
    if len(names) > 1:
        raise ValueError("it has both 'edges' and 'links'; keep one")
    nodes = _objects(saved, "nodes")
    links = _objects(saved, names[0])
    # Without an id a node is known by its place, as in D3.
    vertices = {_label(node.get("id", k)): node for k, node in enumerate(nodes)}
    if len(vertices) < len(nodes):
        raise ValueError("two of its nodes have the same id; give each its own")

    edges = []
    for k, link in enumerate(links, 1):
        if not all(end in link for end in _ENDS):
            raise ValueError(f"edge {k} needs a 'source' and a 'target'")
        u, v = (_label(link[end]) for end in _ENDS)
        own = {name: value for name, value in link.items() if name not in (*_ENDS, "key")}
        edges.append((u, v, own))
    mentions = [end for u, v, _ in edges for end in (u, v)]
    found = places(mentions, list(vertices), as_text=False)
    if None in found:
        k = found.index(None)
        raise ValueError(f"edge {k // 2 + 1} names {mentions[k]!r}, which is the id of no node; correct it")
    return graphs.listing(dict(vertices), edges, bool(saved.get("directed")), source)


def _objects(saved: dict[str, Any], name: str) -> list[dict[Any, Any]]:
    members = saved[name]
    if not isinstance(members, list) or not all(isinstance(member, dict) for member in members):
        raise ValueError(f"its {name!r} must be a list of objects, as networkx.node_link_data writes them")
    return members


def _label(value: Any) -> Hashable:
    """JSON has lists in place of tuples."""
    if isinstance(value, list):
        return tuple(map(_label, value))
    if value is None or isinstance(value, dict):
        raise ValueError(f"a node's id must be a number, text or a list, not {str(value)[:40]}")
    return value
