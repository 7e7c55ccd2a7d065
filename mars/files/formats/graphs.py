"""GML and GraphML, through NetworkX."""

import io
import re
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from mars.files.content import Listing
from mars.files.extras import needed
from mars.files.rows import is_number
from mars.files.source import Source
from mars.objects import columns

GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)


def gml(source: Source) -> Listing:
    networkx = needed("networkx", "GML")
    # As a multigraph, so that a repeated edge is judged as in every other format.
    text = GML.sub(r"\g<0> multigraph 1 ", re.sub(r"\bmultigraph\s+[01]\b", "", source.text), count=1)
    graph = _parsed("GML", lambda: networkx.parse_gml(text, label=None))
    names = [attributes.get("label") for _, attributes in graph.nodes(data=True)]
    named = all(isinstance(name, str | int) for name in names) and len(set(names)) == len(names)
    return _listing(graph, names if named else list(graph), source)


def graphml(source: Source) -> Listing:
    networkx = needed("networkx", "GraphML")
    if "<!ENTITY" in source.text:
        raise ValueError("it defines XML entities, which can unpack without bound; save it without them")
    if len(re.findall(r"<graph[\s>]", source.text)) > 1:
        raise ValueError("it holds several graphs, or nested ones; save the right one alone")
    graph = _parsed("GraphML", lambda: networkx.read_graphml(io.BytesIO(source.data), force_multigraph=True))
    return _listing(graph, list(graph), source)


def _parsed(name: str, parse: Callable[[], Any]) -> Any:
    try:
        return parse()
    except Exception as error:
        raise ValueError(f"NetworkX cannot read this {name} ({str(error)[:200]}); save it again") from None


def _listing(graph: Any, labels: list[Any], source: Source) -> Listing:
    edges = [(u, v, graph.graph.get("edge_default", {}) | own) for u, v, own in graph.edges(data=True)]
    numeric = list(
        {key: 0 for _, _, own in edges for key, value in own.items() if isinstance(value, Real) and key != "id"}
    )
    named = sorted(
        {key for _, _, own in edges for key in own if columns.is_weight(key)},
        key=lambda key: (key.lower() != "weight", key),
    )
    key = named[0] if named else None
    if wanted := source.options.columns:
        key = str(wanted[2]) if len(wanted) == 3 else None
        if key and not any(key in own for _, _, own in edges):
            raise ValueError(
                f"no edge has the attribute {key!r}; those with numbers are {', '.join(numeric) or 'none'}"
            )
    elif numeric and key is None:
        source.notes.append(f"all weights are 1; for those of {numeric[0]!r} add --columns source,target,{numeric[0]}")
    if graph.is_directed():
        source.notes.append("the graph is directed, but a cut takes no notice of directions")
    if any(columns.is_weight(name) or name == "h" for _, own in graph.nodes(data=True) for name in own):
        source.notes.append("the vertices have weights or values, which play no part in a cut")
    weights, index = [own.get(key, 1) for _, _, own in edges], {node: k for k, node in enumerate(graph)}
    for (u, v, _), weight in zip(edges, weights, strict=True):
        if not is_number(str(weight)) or "," in str(weight) or not np.isfinite(float(weight)):
            raise ValueError(f"the edge {u} {v} has the weight {weight!r}; every weight must be a finite number")
    u, v = (np.array([index[edge[k]] for edge in edges], np.int64) for k in (0, 1))
    return Listing(u, v, np.array(weights, float), len(labels), lambda k: f"edge {k + 1}", labels=labels)
