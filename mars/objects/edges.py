"""A graph's edges, from lists, dicts, tables and NetworkX.

`read_edges` and `edges_of_graph` bring every form to a list of `Edge`, and `weight_matrix` checks that list and makes
the matrix of it.
"""

from collections.abc import Hashable, ItemsView, Iterable, Mapping, Sequence, Set
from numbers import Integral, Number
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits
from mars.objects import columns, graphs, tables
from mars.objects.arrays import Numbers, numbers, real_array, summed
from mars.objects.kinds import is_graph, is_pandas
from mars.objects.labels import in_spin_order, numbered, places

_TO_CHOOSE_AN_ATTRIBUTE = "use from_networkx(graph, weight={!r})"


class Edge(NamedTuple):
    """An edge as the user gave it. Until `_with_plain_weights` has run, its weight may be a dict of attributes."""

    u: Hashable
    v: Hashable
    weight: Any = 1

    @property
    def ends(self) -> tuple[Hashable, Hashable]:
        return self.u, self.v


def edges_of_graph(graph: Any, attribute: Hashable | None, notes: list[str]) -> list[Edge]:
    """The edges of a NetworkX graph, with their weights from that attribute."""
    if not is_graph(graph):
        raise ValueError(f"expected a NetworkX graph, not {type(graph).__name__}; for its edges use from_edges")
    if graph.is_directed() or graph.is_multigraph():
        raise ValueError("the graph must be undirected and without parallel edges; convert it to networkx.Graph")
    graphs.note_vertex_weights(graph.nodes.values(), notes)
    if len(numbered(graph.nodes).labels) < len(graph.nodes):
        notes.append("some vertices' names differ only in their Unicode form; they stay apart, as in the graph")
    edges = [Edge(u, v, attributes) for u, v, attributes in graph.edges(data=True)]
    return _with_plain_weights(edges, attribute, notes)


def read_edges(given: Any, nodes: Sequence[Hashable] | None, notes: list[str]) -> list[Edge]:
    """The edges in anything that `Problem.from_edges` takes, other than a graph."""
    if sparse.issparse(given):
        raise ValueError("this is a matrix and no list of edges; use mars.Problem(J)")
    is_iterable = bool(np.iterable(given))
    if isinstance(given, str) or not is_iterable:
        raise ValueError(f"expected edges, not {type(given).__name__}; for a name or a file use mars.load")

    if hasattr(given, "columns"):
        return _from_table(tables.table_of_frame(given), notes)
    if tables.is_structured_array(given):
        return _from_table(tables.table_of_structured_array(given), notes)
    if isinstance(given, Mapping) and isinstance(given, Set):
        return _from_edge_view(given, notes)

    is_series_of_pairs = is_pandas(given) and given.index.nlevels > 1
    if isinstance(given, Mapping) or is_series_of_pairs:
        return _with_plain_weights(_from_items(given.items()), "weight", notes)

    rows = list(given)
    if table := tables.table_of_named_rows(rows):
        return _from_table(table, notes)
    if isinstance(given, ItemsView) or _are_items(rows, nodes):
        edges = _from_items(rows)
    else:
        edges = [_from_row(row) for row in rows]
    return _with_plain_weights(edges, "weight", notes)


def _from_row(row: Any) -> Edge:
    # Text and sets have no place for a weight: "ab" is an edge, but "1 2" is not.
    longest = 2 if isinstance(row, str | bytes | Set) else 3
    if not hasattr(row, "__len__") or not 2 <= len(row) <= longest:
        raise ValueError(f"an edge is (u, v) or (u, v, weight), not {row!r}")
    return Edge(*row)


def _from_table(table: tables.Table, notes: list[str]) -> list[Edge]:
    return [Edge(*row) for row in zip(*tables.edge_columns(table, notes), strict=True)]


def _from_items(items: Iterable[Any]) -> list[Edge]:
    """Reads the items ((u, v), weight) of a dict."""
    edges = []
    for key, weight in items:
        # In a dict of neighbours whose vertices are pairs, as on a grid, only the values give the form away.
        holds_neighbours = isinstance(weight, Mapping) and any(isinstance(name, tuple) for name in weight)
        if holds_neighbours or not _is_pair(key):
            raise ValueError(
                f"each key must be an edge (u, v), not {key!r}; make a networkx.Graph of a dict of neighbours, and a "
                "DataFrame of a dict of columns"
            )
        u, v = key
        edges.append(Edge(u, v, weight))
    if all(edge.weight is None for edge in edges):  # as from dict.fromkeys
        return [Edge(edge.u, edge.v) for edge in edges]
    return edges


def _from_edge_view(view: Any, notes: list[str]) -> list[Edge]:
    """Reads NetworkX's `graph.edges`. It is a dict of attributes too, but it lists as bare pairs, so all weigh 1."""
    if not all(map(_is_pair, view)):
        raise ValueError("a multigraph's edges end in a key, which is no weight; pass graph.edges(data=True)")
    if any(columns.is_weight(str(name)) for attributes in view.values() for name in attributes):
        notes.append("graph.edges leaves the weights out, so all are 1; for the weights pass the graph itself")
    return [Edge(u, v) for u, v in view]


def _is_pair(key: Any) -> bool:
    return isinstance(key, tuple | frozenset) and len(key) == 2


def _are_items(rows: list[Any], nodes: Sequence[Hashable] | None) -> bool:
    """Whether all rows are ((u, v), weight), as the items of a dict are.

    Such a row could also be an edge from a vertex whose label is a pair to one whose label is a number. It is read that
    way if `nodes` lists the pair, or if every row is like (("job", 1), 0).
    """
    if not all(map(_has_the_shape_of_an_item, rows)):
        return False
    if nodes is not None:
        if not rows:
            return False
        first_pair, _ = rows[0]
        return first_pair not in set(nodes)
    return not all(_is_tagged_vertex(pair) and isinstance(value, Integral) for pair, value in rows)


def _has_the_shape_of_an_item(row: Any) -> bool:
    if not isinstance(row, tuple | list) or len(row) != 2:
        return False
    key, value = row
    return _is_pair(key) and isinstance(value, Number | Mapping)


def _is_tagged_vertex(pair: Iterable[Hashable]) -> bool:
    """Whether just one of the two is text, as in ("job", 1)."""
    first, second = pair
    return isinstance(first, str) != isinstance(second, str)


def _with_plain_weights(edges: list[Edge], attribute: Hashable | None, notes: list[str]) -> list[Edge]:
    """Puts a weight in place of each dict of attributes. The attribute "weight" stands for any of its usual names."""
    with_attributes = [k for k, edge in enumerate(edges) if isinstance(edge.weight, Mapping)]
    attributes = [edges[k].weight for k in with_attributes]
    if attribute == "weight":
        attribute = graphs.weight_attribute(attributes, notes, _TO_CHOOSE_AN_ATTRIBUTE)
    weights = graphs.weights(attributes, attribute, notes)
    for k, weight in zip(with_attributes, weights, strict=True):
        edges[k] = edges[k]._replace(weight=weight)
    return edges


def weight_matrix(edges: list[Edge], nodes: Sequence[Hashable] | None) -> Numbers:
    """The sparse symmetric matrix of the edges, with its labels.

    An edge may be repeated, in either direction, only with the same weight. It then counts once.
    """
    labels, ends = _number_the_vertices(edges, nodes)
    weights = _checked_weights(edges)
    low, high = np.sort(ends, axis=1).T
    loops = np.flatnonzero(low == high)
    if loops.size:
        raise ValueError(f"edge {edges[loops[0]].ends!r} is a self-loop, which no cut can hold; remove it")

    n = len(labels)
    kept = _without_repeats(edges, pair_numbers=low * n + high, weights=weights.values)
    upper = summed(Numbers(weights.values[kept], weights.rounded), low[kept], high[kept], n)
    return Numbers(upper.values + upper.values.T, upper.rounded, labels)


def _number_the_vertices(edges: list[Edge], nodes: Sequence[Hashable] | None) -> tuple[Sequence[Hashable], np.ndarray]:
    """Returns the labels in the order of the spins, and for each edge a row with the numbers of its two spins."""
    mentions = [end for u, v, _ in edges for end in (u, v)]
    try:
        labels = in_spin_order(mentions) if nodes is None else nodes
        spin_numbers = places(mentions, labels, as_text=False)
    except TypeError as error:
        raise ValueError(f"a vertex's label must be hashable, as numbers, text and tuples are: {error}") from None
    limits.check_size(len(labels))
    if None in spin_numbers:
        unknown = mentions[spin_numbers.index(None)]
        raise ValueError(f"vertex {unknown!r} has an edge but is missing from nodes")
    return labels, np.array(spin_numbers, np.int64).reshape(-1, 2)


def _checked_weights(edges: list[Edge]) -> Numbers:
    try:
        weights = numbers([edge.weight for edge in edges], "the weights")
        if weights.values.ndim == 1:
            return weights
    except ValueError:
        pass
    # Something is wrong. Going edge by edge is slow, but lets the message name the culprit.
    for u, v, weight in edges:
        what = f"the weight of ({u!r}, {v!r})"
        if real_array(weight, what).ndim != 0:
            raise ValueError(f"{what} must be one number, not {weight!r}")
    raise ValueError("the weights must be real numbers")


def _without_repeats(edges: list[Edge], pair_numbers: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The index of the first edge between each pair of spins. A later edge with another weight is an error."""
    _, first_of_pair, pair_of_edge = np.unique(pair_numbers, return_index=True, return_inverse=True)
    first_weights = weights[first_of_pair[pair_of_edge]]
    clashes = np.flatnonzero(weights != first_weights)
    if clashes.size:
        k = clashes[0]
        both = f"{first_weights[k]:.16g} and {weights[k]:.16g}"
        raise ValueError(f"edge {edges[k].ends!r} is given with weights {both}; keep one")
    return first_of_pair
