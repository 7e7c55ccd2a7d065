"""Graphs whose vertices and edges have attributes: GML and GraphML, through NetworkX.

`listing_of_graph` picks the weights from the attributes, for these formats and for `node_link`.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mars.files.content import Listing
from mars.files.extras import import_extra
from mars.files.rows import QUOTED_CHARACTERS, is_number, line_at, with_plain_signs
from mars.files.source import Source
from mars.objects.graphs import Attributes, note_vertex_weights, weight_attribute, weights
from mars.objects.labels import canonical, numbered

if TYPE_CHECKING:
    from networkx import Graph

Edge = tuple[Hashable, Hashable, Attributes]  # its two ends and its attributes, as NetworkX gives them

# This matches `graph [`. Its indent takes no line ends, or a run of blank lines would cost the square of its length.
GML_START = re.compile(r"^[^\S\n]*graph\s*\[", re.MULTILINE)
_GML_MULTIGRAPH_FLAG = re.compile(r"\bmultigraph\s+[01]\b")  # multigraph 0
_GML_NUMBER = re.compile(
    r"""
      "[^"]*" | \# .*                                   # Quoted text and comments are matched only to be passed over.
    | (?<![\w.]) (?P<number> [+-]? [\d.] [\w.+-]* )     # This takes a whole word that starts like a number.
    """,
    re.VERBOSE,
)
_EXPONENT_WITHOUT_POINT = re.compile(r"(?P<digits>[+-]?\d+)(?P<exponent>[eE][+-]?\d+)")  # 9e-05
_GRAPHML_GRAPH = re.compile(r"<graph[\s>]")  # <graph edgedefault=, but not <graphml
_QUOTED_ERROR_CHARACTERS = 200  # the most of NetworkX's message that is passed on


def read_gml(source: Source) -> Listing:
    networkx = import_extra("networkx", "GML")
    # NetworkX is told that it is a multigraph, so that a repeated edge is judged as in every other format.
    text = _GML_MULTIGRAPH_FLAG.sub("", source.text)
    text = GML_START.sub(r"\g<0> multigraph 1 ", text, count=1)
    text = _GML_NUMBER.sub(_with_decimal_point, text)
    try:
        graph = networkx.parse_gml(text, label=None)
    except Exception as error:
        raise _unreadable("GML", error) from None
    labels = [attributes.get("label") for _, attributes in graph.nodes(data=True)]
    labels_are_names = all(isinstance(label, str | int) for label in labels) and len(set(labels)) == len(labels)
    return _listing_of_networkx(graph, labels if labels_are_names else list(graph), source)


def _with_decimal_point(match: re.Match[str]) -> str:
    """NetworkX ends a number where it stops making sense, and so reads 9e-05 as 9 and an attribute e of −5."""
    number = match["number"]
    if number is None:
        return match[0]
    if not is_number(number):
        line = line_at(match.string, match.start())
        raise ValueError(
            f"line {line}: {number[:QUOTED_CHARACTERS]!r} is not a number; correct it, or put it in quotes"
        )
    if parts := _EXPONENT_WITHOUT_POINT.fullmatch(number):
        return f"{parts['digits']}.0{parts['exponent']}"
    return number


def read_graphml(source: Source) -> Listing:
    networkx = import_extra("networkx", "GraphML")
    if "<!ENTITY" in source.text:
        raise ValueError("it defines XML entities, which can unpack without bound; save it without them")
    if len(_GRAPHML_GRAPH.findall(source.text)) > 1:
        raise ValueError("it holds several graphs, or nested ones; save the right one alone")
    try:
        graph = networkx.read_graphml(io.BytesIO(source.data), force_multigraph=True)
    except Exception as error:
        raise _unreadable("GraphML", error) from None
    return _listing_of_networkx(graph, list(graph), source)


def _unreadable(format_title: str, error: Exception) -> ValueError:
    cause = str(error)[:_QUOTED_ERROR_CHARACTERS]
    return ValueError(f"NetworkX cannot read this {format_title} ({cause}); save it again")


def _listing_of_networkx(graph: Graph, names: list[Hashable], source: Source) -> Listing:
    name_of = dict(zip(graph, names, strict=True))
    defaults = graph.graph.get("edge_default", {})
    edges = [(name_of[i], name_of[j], defaults | attributes) for i, j, attributes in graph.edges(data=True)]
    vertices = {name_of[node]: attributes for node, attributes in graph.nodes(data=True)}
    return listing_of_graph(vertices, edges, graph.is_directed(), source)


def listing_of_graph(
    vertices: Mapping[Hashable, Attributes], edges: Sequence[Edge], is_directed: bool, source: Source
) -> Listing:
    edge_attributes = [attributes for _, _, attributes in edges]
    key = _key_of_weights(edge_attributes, source)
    as_given = weights(edge_attributes, key, source.notes)
    edge_weights = np.array([_as_float(weight, edge) for weight, edge in zip(as_given, edges, strict=True)])
    if is_directed:
        source.notes.append("the graph is directed, but a cut takes no notice of directions")
    note_vertex_weights(vertices.values(), source.notes)

    ends = ends_in_turn(edges)
    labels, index_of = numbered([*vertices, *ends])
    i, j = np.array([index_of[end] for end in ends], np.int64).reshape(-1, 2).T
    return Listing(i, j, edge_weights, len(labels), lambda edge: f"edge {edge + 1}", labels=labels)


def ends_in_turn(edges: Sequence[Edge]) -> list[Hashable]:
    """Lists both ends of the first edge, then both of the second, and so on."""
    return [end for i, j, _ in edges for end in (i, j)]


def _key_of_weights(edge_attributes: list[Attributes], source: Source) -> Hashable | None:
    """Returns the name of the attribute that holds the weights, or None if every edge weighs 1."""
    columns = source.options.columns
    if not columns:
        return weight_attribute(edge_attributes, source.notes, "add --columns source,target,{}")
    if len(columns) != 3:
        return None
    wanted = str(columns[2])
    spelling_in_file = {canonical(name): name for attributes in edge_attributes for name in attributes}
    return spelling_in_file.get(canonical(wanted), wanted)


def _as_float(weight: object, edge: Edge) -> float:
    written = str(weight)
    if is_number(written) and "," not in written:
        number = float(with_plain_signs(written))
        if math.isfinite(number):
            return number
    i, j, _ = edge
    raise ValueError(f"the edge {i} {j} has the weight {weight!r}; every weight must be a finite number")
