"""DIMACS's graphs, and qbsolv's QUBOs, which follow them."""

import re

import numpy as np

from mars.files.content import QUBO, Listing, listing
from mars.files.rows import Rows, separated
from mars.files.source import Source

_NODE = re.compile(r"^[ \t]*n[ \t](.*)", re.MULTILINE)
_EDGE = re.compile(r"^[ \t]*e[ \t]", re.MULTILINE)
_NO_CLAUSE = re.compile(r"^[ \t]*+(?!c\b|$)(?!.*[ \t]0[ \t]*$)", re.MULTILINE)  # a clause ends in 0
# Words after `p` for which lines of bare numbers are edges. Lines `e i j` are edges after any word.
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


def _after_problem_line(source: Source, count: int, shape: str) -> tuple[list[int], int, str]:
    found, plain = source.problem_line, source.plain
    if found is None or len(found[2].split()) != count:
        raise ValueError(f"there is no line '{shape}'; check --format")
    line = plain.count("\n", 0, found.start()) + 1
    if early := re.search(r"^[ \t]*(?:[en][ \t]+)?\d+[ \t]+\d", plain[: found.start()], re.MULTILINE):
        raise ValueError(f"line {plain.count(chr(10), 0, early.start()) + 1}: an entry before the 'p' line; move it")
    body = re.sub(r"^[ \t]*(?:c\b.*|e(?=[ \t]))", "", plain[found.end() :], flags=re.MULTILINE)
    return [int(size) for size in found[2].split() if size.isdecimal()], line, body


def _check_kind(source: Source) -> None:
    """Many formats follow DIMACS's. Those that are known by name have been refused before."""
    found = source.problem_line
    if found is None or found[1].lower() in (*_GRAPH_KINDS, "qubo") or _EDGE.search(source.plain):
        return
    if len(found[2].split()) != 2 or not _NO_CLAUSE.search(source.plain, found.end()):
        raise ValueError(f"this is DIMACS's kind 'p {found[1]}', which is not read; a graph's starts with 'p edge'")
    source.notes.append(f"the kind 'p {found[1]}' is not known; its lines are read as a graph's edges")


def graph(source: Source) -> Listing:
    """A line `n i w` gives a vertex a weight, which no cut holds."""
    _check_kind(source)
    (n, m), line, body = _after_problem_line(source, 2, "p edge VERTICES EDGES")
    edges = listing(Rows(separated(_NODE.sub("", body), line), line), n, m, line)
    if not _NODE.search(body):
        return edges
    nodes = Rows(separated(re.sub(r"^[ \t]*(?:n[ \t]|.*)", "", body, flags=re.MULTILINE), line), line)
    if len(nodes.head) != 2:
        raise ValueError(f"line {nodes.line(0)}: expected 'n VERTEX WEIGHT'; correct the line")
    (i, w), count = nodes.values.T, len(edges.u)
    if source.options.format != "ising":
        source.notes.append(
            f"the 'n' lines, from line {nodes.line(0)}, give {len(i):,} vertex weight(s), which play no part in a cut; "
            "add --format ising to read them as fields"
        )
        return edges
    assert edges.claim is not None
    return edges._replace(
        u=np.append(edges.u, i),
        v=np.append(edges.v, i),
        w=np.append(edges.w, w),
        place=lambda k: edges.place(k) if k < count else f"line {nodes.line(k - count)}",
        claim=(m + len(i), f"line {line}: the header and the 'n' lines make {m + len(i):,} entries", ""),
    )


def qbsolv(source: Source) -> Listing:
    """The first word after `p qubo` is a topology: 0, or `unconstrained`."""
    (*_, n, nodes, couplers), line, body = _after_problem_line(source, 4, "p qubo 0 VARIABLES NODES COUPLERS")
    return listing(Rows(separated(body, line), line), n, nodes + couplers, line)._replace(base=0, meaning=QUBO)
