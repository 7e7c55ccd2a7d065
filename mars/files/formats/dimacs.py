"""DIMACS's graphs, and qbsolv's QUBOs, which have the same layout.

The first letter of a line says what it is: `c` a comment, `p` the header, `e` an edge, and `n` the weight of a vertex.
A line of bare numbers is an entry too.
"""

import re
from typing import NamedTuple

from mars.files.content import QUBO, DeclaredCount, Header, Listing, listing_of
from mars.files.rows import Rows, line_at, rows_of
from mars.files.source import Source

_VERTEX_LINE = re.compile(r"^[ \t]*n[ \t].*", re.MULTILINE)  # n 1 5
_EDGE_LINE = re.compile(r"^[ \t]*e[ \t]", re.MULTILINE)  # e 1 2
_ENTRY = re.compile(r"^[ \t]*(?:[en][ \t]+)?\d+[ \t]+\d", re.MULTILINE)  # e 1 2, n 1 5 or 1 2
_COMMENT_OR_LETTER_E = re.compile(r"^[ \t]*(?:c\b.*|e(?=[ \t]))", re.MULTILINE)  # all of `c text`, the e of `e 1 2`
_LETTER_N_OR_OTHER_LINE = re.compile(r"^[ \t]*(?:n[ \t]|.*)", re.MULTILINE)  # the n of `n 1 5`, all of any other line
_LINE_THAT_IS_NO_CLAUSE = re.compile(
    r"""
    ^ [ \t]*+
    (?! c\b | $ )               # It is not a comment or empty,
    (?! .* [ \t] 0 [ \t]* $ )   # and it does not end in 0, as a clause does.
    """,
    re.MULTILINE | re.VERBOSE,
)
# After `p` and one of these words, lines of bare numbers are edges. Lines `e i j` are edges after any word.
_GRAPH_KINDS = (
    "edge",
    "edges",
    "col",
    "clq",
    "graph",
    "maxcut",
    "cut",
    "mc",
    "ising",
    "tw",
    "td",
    "tdp",
    "cep",
    "ds",
    "vc",
)


class _Parts(NamedTuple):
    sizes: list[int]  # the numbers on the `p` line
    line: int  # the number of the `p` line
    body: str  # the text from the end of the `p` line, without comments and without the letter e before an edge


def read_graph(source: Source) -> Listing:
    _check_kind(source)
    (n, edge_count), line, body = _split_at_problem_line(source, 2, "p edge VERTICES EDGES")
    edges = listing_of(rows_of(_VERTEX_LINE.sub("", body), line), Header(line, n, edge_count))
    if not _VERTEX_LINE.search(body):
        return edges

    vertex_rows = rows_of(_LETTER_N_OR_OTHER_LINE.sub("", body), line)
    if vertex_rows.width != 2:
        raise ValueError(f"line {vertex_rows.line_of(0)}: expected 'n VERTEX WEIGHT'; correct the line")
    if source.options.format == "ising":
        return _with_fields(edges, vertex_rows, line, edge_count)
    source.notes.append(
        f"the 'n' lines, from line {vertex_rows.line_of(0)}, give {len(vertex_rows.values):,} vertex weight(s), which "
        "play no part in a cut; add --format ising to read them as fields"
    )
    return edges


def read_qbsolv(source: Source) -> Listing:
    """The word after `p qubo` is a topology, 0 or `unconstrained`. Nodes are linear terms, and couplers are pairs."""
    sizes, line, body = _split_at_problem_line(source, 4, "p qubo 0 VARIABLES NODES COUPLERS")
    n, nodes, couplers = sizes[-3:]
    listing = listing_of(rows_of(body, line), Header(line, n, nodes + couplers))
    return listing._replace(first_vertex=0, meaning=QUBO)


def _check_kind(source: Source) -> None:
    """Many other formats have DIMACS's layout. Those that are known by name have been refused before this."""
    problem_line = source.problem_line
    if problem_line is None:
        return
    kind = problem_line.kind
    if kind.lower() in (*_GRAPH_KINDS, "qubo") or _EDGE_LINE.search(source.uncommented):
        return
    if len(problem_line.arguments) != 2 or not _LINE_THAT_IS_NO_CLAUSE.search(source.uncommented, problem_line.end):
        raise ValueError(f"this is DIMACS's kind 'p {kind}', which is not read; a graph's starts with 'p edge'")
    source.notes.append(f"the kind 'p {kind}' is not known; its lines are read as a graph's edges")


def _split_at_problem_line(source: Source, argument_count: int, form: str) -> _Parts:
    problem_line = source.problem_line
    if problem_line is None or len(problem_line.arguments) != argument_count:
        raise ValueError(f"there is no line '{form}'; check --format")
    text = source.uncommented
    if early_entry := _ENTRY.search(text[: problem_line.start]):
        raise ValueError(f"line {line_at(text, early_entry.start())}: an entry before the 'p' line; move it")
    return _Parts(
        sizes=[int(argument) for argument in problem_line.arguments if argument.isdecimal()],
        line=line_at(text, problem_line.start),
        body=_COMMENT_OR_LETTER_E.sub("", text[problem_line.end :]),
    )


def _with_fields(edges: Listing, vertex_rows: Rows, header_line: int, declared_edges: int) -> Listing:
    """Adds the weights of the vertices as entries on the diagonal, after the edges."""
    vertices, fields = vertex_rows.values.T
    edge_count = len(edges.weights)

    def locate(entry: int) -> str:
        if entry < edge_count:
            return edges.locate(entry)
        return f"line {vertex_rows.line_of(entry - edge_count)}"

    total = declared_edges + len(fields)
    declared = DeclaredCount(total, f"line {header_line}: the header and the 'n' lines make {total:,} entries")
    return edges.extended(vertices, vertices, fields)._replace(locate=locate, declared=declared)
