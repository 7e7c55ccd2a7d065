"""A graph's edges, from lists, dicts, tables and NetworkX."""

from collections.abc import Hashable, ItemsView, Iterable, Mapping, Sequence, Set
from numbers import Integral, Number
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits
from mars.objects import columns, graphs
from mars.objects.arrays import Numbers, numbers, real, summed
from mars.objects.labels import in_order, is_pandas, numbered, own_names, places

_FOR_TABLES = columns.Advice(
    choose="keep only those, and name them 'source', 'target' and 'weight'", unweighted="leave that column out"
)
_CHOOSE = "use from_networkx(graph, weight={!r})"


class Edge(NamedTuple):
    u: Hashable
    v: Hashable
    weight: Any = 1  # or a dict of attributes


def of_graph(graph: Any, weight: Hashable | None, notes: list[str]) -> list[Edge]:
    if not graphs.is_graph(graph):
        raise ValueError(f"expected a NetworkX graph, not {type(graph).__name__}; for its edges use from_edges")
    if graph.is_directed() or graph.is_multigraph():
        raise ValueError("the graph must be undirected and without parallel edges; convert it to networkx.Graph")
    graphs.note_vertex_weights(graph.nodes.values(), notes)
    if len(numbered(graph.nodes)[0]) < len(graph.nodes):
        notes.append("some vertices' names differ only in their Unicode form; they stay apart, as in the graph")
    return _weighted([Edge(*edge) for edge in graph.edges(data=True)], weight, notes)


def listed(given: Any, nodes: Sequence[Hashable] | None, notes: list[str]) -> list[Edge]:
    if sparse.issparse(given):
        raise ValueError("this is a matrix and no list of edges; use mars.Problem(J)")
    has_members = bool(np.iterable(given))
    if isinstance(given, str) or not has_members:
        raise ValueError(f"expected edges, not {type(given).__name__}; for a name or a file use mars.load")
    if hasattr(given, "columns"):
        return _of_frame(given, notes)
    if names := getattr(getattr(given, "dtype", None), "names", None):
        return _of_table({name: given[name].tolist() for name in names}, notes)

    if isinstance(given, Mapping) and isinstance(given, Set):
        edges = _of_edge_view(given, notes)
    elif isinstance(given, Mapping) or (is_pandas(given) and given.index.nlevels > 1):
        edges = _of_items(given.items())
    else:
        rows = list(given)
        if table := _as_table(rows):
            return _of_table(table, notes)
        edges = _of_items(rows) if isinstance(given, ItemsView) or _are_items(rows, nodes) else list(map(_edge, rows))
    return _weighted(edges, "weight", notes)


def _edge(row: Any) -> Edge:
    most = 2 if isinstance(row, str | bytes | Set) else 3  # "ab" is an edge, but "1 2" is not
    if not hasattr(row, "__len__") or not 2 <= len(row) <= most:
        raise ValueError(f"an edge is (u, v) or (u, v, weight), not {row!r}")
    return Edge(*row)


def _is_pair(key: Any) -> bool:
    return isinstance(key, tuple | frozenset) and len(key) == 2


def _are_items(rows: list[Any], nodes: Sequence[Hashable] | None) -> bool:
    """Whether all are ((u, v), weight), as from a dict.

    Such a pair is a vertex if `nodes` says so, or if it is a kind and a number, as in ("job", 1).
    """
    for row in rows:
        if not (isinstance(row, tuple | list) and len(row) == 2 and _is_pair(row[0])):
            return False
        if not isinstance(row[1], Number | Mapping):
            return False
    if nodes is not None:
        return bool(rows) and rows[0][0] not in set(nodes)
    return not all(_is_tagged(row[0]) and isinstance(row[1], Integral) for row in rows)


def _is_tagged(pair: Any) -> bool:
    return sum(isinstance(member, str) for member in pair) == 1


def _of_items(items: Iterable[Any]) -> list[Edge]:
    edges = []
    for key, weight in items:
        has_neighbours = isinstance(weight, Mapping) and any(isinstance(name, tuple) for name in weight)
        if has_neighbours or not _is_pair(key):
            raise ValueError(
                f"each key must be an edge (u, v), not {key!r}; make a networkx.Graph of a dict of neighbours, and a "
                "DataFrame of a dict of columns"
            )
        u, v = key
        edges.append(Edge(u, v, weight))
    if all(edge.weight is None for edge in edges):  # as from dict.fromkeys
        return [Edge(u, v) for u, v, _ in edges]
    return edges


def _of_edge_view(view: Any, notes: list[str]) -> list[Edge]:
    """NetworkX's `graph.edges` is a set of pairs, and has no weights as such."""
    if not all(map(_is_pair, view)):
        raise ValueError("a multigraph's edges end in a key, which is no weight; pass graph.edges(data=True)")
    if any(columns.is_weight(str(name)) for attributes in view.values() for name in attributes):
        notes.append("graph.edges leaves the weights out, so all are 1; for the weights pass the graph itself")
    return [Edge(u, v) for u, v in view]


def _weighted(edges: list[Edge], key: Hashable | None, notes: list[str]) -> list[Edge]:
    """With a weight in place of each dict of attributes. The key "weight" stands for any of its usual names."""
    described = [k for k, edge in enumerate(edges) if isinstance(edge.weight, Mapping)]
    attributes = [edges[k].weight for k in described]
    if key == "weight":
        key = graphs.weight_attribute(attributes, notes, _CHOOSE)
    for k, weight in zip(described, graphs.weights(attributes, key, notes), strict=True):
        edges[k] = edges[k]._replace(weight=weight)
    return edges


def _as_table(rows: list[Any]) -> dict[Hashable, list[Any]] | None:
    """The columns of rows whose cells have names: dicts, Series, or named tuples as from `itertuples`."""
    if not rows:
        return None
    if is_pandas(rows[0]) and columns.ends(list(map(str, rows[0].keys()))):
        rows = list(map(dict, rows))
    if all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}
    fields: tuple[str, ...] = getattr(rows[0], "_fields", ())
    are_alike = bool(fields) and all(getattr(row, "_fields", None) == fields for row in rows)
    if are_alike and (fields[:1] == ("Index",) or columns.ends(fields)):
        return {name: [row[k] for row in rows] for k, name in enumerate(fields)}
    return None


def _of_frame(frame: Any, notes: list[str]) -> list[Edge]:
    if is_pandas(frame):
        row_names = own_names(frame.index)
        if row_names and set(row_names) == set(frame.columns):
            raise ValueError("this frame is a matrix and no list of edges; use mars.Problem(frame)")
        if not columns.ends(list(map(str, frame.columns))):
            frame = _with_its_index(frame)
    names = list(frame.columns)
    if len(set(names)) < len(names):
        raise ValueError(f"two of the columns {names} have the same name; rename one")
    return _of_table({name: frame[name].to_list() for name in names}, notes)


def _with_its_index(frame: Any) -> Any:
    """After `groupby` or `set_index`, the index holds one end or both."""
    if frame.index.nlevels == 2 and len(frame.columns) < 2:
        return frame.rename_axis(["source", "target"]).reset_index()
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    names = list(map(str, [*levels, *frame.columns]))
    if not levels or all(columns.is_index(str(name)) for name in levels):
        return frame
    if columns.ends(names) or (len(names) == 3 and columns.is_weight(names[-1])):
        return frame.reset_index(levels)
    if len(frame.columns) < 3:
        raise ValueError(f"it is not clear whether the index {levels[0]!r} holds an end; {_FOR_TABLES.choose}")
    return frame


def _of_table(table: Mapping[Hashable, list[Any]], notes: list[str]) -> list[Edge]:
    names = list(map(str, table))
    cells = list(table.values())
    numeric = [any(map(graphs.looks_numeric, column)) for column in cells]
    chosen = columns.inferred(names, numeric, notes, _FOR_TABLES)
    if not columns.ends(names):
        _doubt_the_ends(names, cells, chosen, notes)
    return [Edge(*row) for row in zip(*(cells[k] for k in chosen), strict=True)]


def _doubt_the_ends(names: list[str], cells: list[list[Any]], chosen: list[int], notes: list[str]) -> None:
    """For columns that were taken by their place."""
    for k in chosen[:2]:
        if any(isinstance(cell, float) and cell % 1 > 0 for cell in cells[k]):
            raise ValueError(f"the column {names[k]!r} holds fractions, so it is hardly an end; {_FOR_TABLES.choose}")
    passed_over = [name for k, name in enumerate(names) if k not in chosen and name.lower() != "index"]
    if passed_over and len(chosen) == 2:
        ends = " and ".join(repr(names[k]) for k in chosen)
        notes.append(f"the columns {ends} are read as the ends, and {passed_over[0]!r} is passed over")


def matrix(edges: list[Edge], nodes: Sequence[Hashable] | None) -> Numbers:
    """The symmetric matrix. An edge may be repeated, in either direction, only with the same weight."""
    mentions = [end for edge in edges for end in edge[:2]]
    try:
        labels = in_order(mentions) if nodes is None else nodes
        ends = places(mentions, labels, as_text=False)
    except TypeError as error:
        raise ValueError(f"a vertex's label must be hashable, as numbers, text and tuples are: {error}") from None
    limits.check_size(len(labels))
    if None in ends:
        raise ValueError(f"vertex {mentions[ends.index(None)]!r} has an edge but is missing from nodes")

    weights = _weights(edges)
    low, high = np.sort(np.array(ends, np.int64).reshape(-1, 2), axis=1).T
    loops = np.flatnonzero(low == high)
    if loops.size:
        raise ValueError(f"edge {edges[loops[0]][:2]!r} is a self-loop, which no cut can hold; remove it")
    _, firsts, which = np.unique(low * len(labels) + high, return_index=True, return_inverse=True)
    earlier = weights.values[firsts[which]]
    clashes = np.flatnonzero(weights.values != earlier)
    if clashes.size:
        k = clashes[0]
        both = f"{earlier[k]:.16g} and {weights.values[k]:.16g}"
        raise ValueError(f"edge {edges[k][:2]!r} is given with weights {both}; keep one")

    half = summed(weights._replace(values=weights.values[firsts]), low[firsts], high[firsts], len(labels))
    return Numbers(half.values + half.values.T, half.rounded, labels)


def _weights(edges: list[Edge]) -> Numbers:
    try:
        weights = numbers([edge.weight for edge in edges], "the weights")
        if weights.values.ndim == 1:
            return weights
    except ValueError:
        pass  # the loop below names the edge
    for u, v, weight in edges:
        if real(weight, f"the weight of ({u!r}, {v!r})").ndim:
            raise ValueError(f"the weight of ({u!r}, {v!r}) must be one number, not {weight!r}")
    raise ValueError("the weights must be real numbers")
