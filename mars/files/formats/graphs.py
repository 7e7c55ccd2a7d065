"""GML and GraphML, through NetworkX."""

import io
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from mars.files.content import Listing
from mars.files.extras import needed
from mars.files.rows import in_ascii, is_number
from mars.files.source import Source
from mars.objects import graphs
from mars.objects.labels import canonical, numbered

GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
# Quoted text and comments come first, so that what looks like a number in them is passed over.
_GML_NUMBER = re.compile(r'"[^"]*"|#.*|(?<![\w.])(?P<number>[+-]?[\d.][\w.+-]*)')
_BARE_EXPONENT = re.compile(r"([+-]?\d+)([eE][+-]?\d+)")


def gml(source: Source) -> Listing:
    networkx = needed("networkx", "GML")
    # As a multigraph, so that a repeated edge is judged as in every other format.
    text = GML.sub(r"\g<0> multigraph 1 ", re.sub(r"\bmultigraph\s+[01]\b", "", source.text), count=1)
    text = _GML_NUMBER.sub(_with_a_point, text)
    graph = _parsed("GML", lambda: networkx.parse_gml(text, label=None))
    names = [attributes.get("label") for _, attributes in graph.nodes(data=True)]
    named = all(isinstance(name, str | int) for name in names) and len(set(names)) == len(names)
    return _of_graph(graph, source, names if named else None)


def _with_a_point(found: re.Match[str]) -> str:
    """NetworkX ends a number where it stops making sense, and so reads 9e-05 as 9 and an attribute e of −5."""
    number = found["number"]
    if number is None:
        return found[0]
    if not is_number(number):
        line = found.string.count("\n", 0, found.start()) + 1
        raise ValueError(f"line {line}: {number[:40]!r} is not a number; correct it, or put it in quotes")
    parts = _BARE_EXPONENT.fullmatch(number)
    return f"{parts[1]}.0{parts[2]}" if parts else number


def graphml(source: Source) -> Listing:
    networkx = needed("networkx", "GraphML")
    if "<!ENTITY" in source.text:
        raise ValueError("it defines XML entities, which can unpack without bound; save it without them")
    if len(re.findall(r"<graph[\s>]", source.text)) > 1:
        raise ValueError("it holds several graphs, or nested ones; save the right one alone")
    graph = _parsed("GraphML", lambda: networkx.read_graphml(io.BytesIO(source.data), force_multigraph=True))
    return _of_graph(graph, source)


def _parsed(name: str, parse: Callable[[], Any]) -> Any:
    try:
        return parse()
    except Exception as error:
        raise ValueError(f"NetworkX cannot read this {name} ({str(error)[:200]}); save it again") from None


def _of_graph(graph: Any, source: Source, names: list[Any] | None = None) -> Listing:
    name_of = dict(zip(graph, names or graph, strict=True))
    defaults = graph.graph.get("edge_default", {})
    edges = [(name_of[u], name_of[v], defaults | own) for u, v, own in graph.edges(data=True)]
    vertices = {name_of[node]: own for node, own in graph.nodes(data=True)}
    return listing(vertices, edges, graph.is_directed(), source)


def _number(u: Hashable, v: Hashable, weight: Any) -> float:
    written = str(weight)
    if is_number(written) and "," not in written:
        number = float(in_ascii(written))
        if np.isfinite(number):
            return number
    raise ValueError(f"the edge {u} {v} has the weight {weight!r}; every weight must be a finite number")


def listing(
    vertices: dict[Hashable, graphs.Attributes],
    edges: Sequence[tuple[Hashable, Hashable, graphs.Attributes]],
    directed: bool,
    source: Source,
) -> Listing:
    """Of a graph whose vertices and edges have attributes."""
    attributes = [own for _, _, own in edges]
    key: Hashable | None
    if wanted := source.options.columns:
        spellings = {canonical(name): name for own in attributes for name in own}
        key = spellings.get(canonical(str(wanted[2])), str(wanted[2])) if len(wanted) == 3 else None
    else:
        key = graphs.weight_attribute(attributes, source.notes, "add --columns source,target,{}")
    weights = graphs.weights(attributes, key, source.notes)
    w = np.array([_number(u, v, weight) for (u, v, _), weight in zip(edges, weights, strict=True)])
    if directed:
        source.notes.append("the graph is directed, but a cut takes no notice of directions")
    graphs.note_vertex_weights(vertices.values(), source.notes)

    mentions = [end for u, v, _ in edges for end in (u, v)]
    labels, numbers = numbered([*vertices, *mentions])
    firsts, seconds = np.array([numbers[end] for end in mentions], np.int64).reshape(-1, 2).T
    return Listing(firsts, seconds, w, len(labels), lambda k: f"edge {k + 1}", labels=labels)
