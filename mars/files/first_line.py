"""Whether a first line of three numbers is an edge `i j weight`, or a header.

Such a header is either `n m flag`, for n vertices and m edges, or `n n m`, for a matrix's rows, columns and entries.
The *body* is all the lines below the first.
"""

import numpy as np

from mars.files.content import Header, is_count
from mars.files.rows import Rows
from mars.files.source import Source

FLAGS = (0, 1, 10, 11, 100, 101, 110, 111)  # up to three binary digits, as METIS has them


def as_header(rows: Rows) -> Header:
    """Reads the line as a header."""
    first, second, third = rows.first
    line = rows.line_of(0)
    if not (is_count(first) and is_count(second)):
        raise ValueError(f"line {line}: expected the header 'vertices edges'; check --format")
    has_matrix_form = first == second and third != 0 and is_count(third)
    if has_matrix_form and second != len(_body(rows)):
        return Header(line, n=int(first), entries=int(third))
    return Header(line, n=int(first), entries=int(second))


def counts_the_body(rows: Rows) -> bool:
    """Says whether the line has three numbers, and counts both the vertices and the edges below it."""
    return _covers_the_vertices(rows) and as_header(rows).entries == len(_body(rows))


def is_header(source: Source) -> bool:
    """Decides what the line is. If it could be either, an error names the options that settle it."""
    rows = source.rows
    if not _covers_the_vertices(rows):
        return False
    first, second, third = rows.first
    if rows.rest.width == 2:  # no edge below has a weight
        return counts_the_body(rows) and third in FLAGS

    edge_count = len(_body(rows))
    doubt = f"line {rows.line_of(0)}: '{first:.15g} {second:.15g} {third:.15g}' may be an edge, or a header"
    # There is only one --format. If it is taken, --columns also makes the line an edge.
    edge_option = "--columns 1,2,3" if source.options.format else "--format edges"
    if not counts_the_body(rows):
        if _is_header_with_wrong_count(rows):
            raise ValueError(
                f"{doubt} that disagrees with the {edge_count:,} edges that follow; correct its count if the file is "
                f"complete, or add {edge_option} if it is an edge"
            )
        return False

    if third == 0:  # as an edge it would weigh nothing
        return True
    if _is_edge_without_effect(source):
        return False
    if second <= first and not is_count(third):  # two of the graph's vertices, and a weight that is no flag
        return False
    if source.options.format:
        fix = f"add {edge_option} if it is an edge, or shorten it to '{first:.0f} {edge_count}'"
    else:
        fix = f"add {edge_option} or --format rudy"
    raise ValueError(f"{doubt} for the {edge_count:,} edges that follow; {fix}")


def _body(rows: Rows) -> np.ndarray:
    if rows.rest.width == rows.width:
        return rows.values[1:]  # an edge list will need `rows.values` anyway, and is thus parsed only once
    return rows.rest.values


def _covers_the_vertices(rows: Rows) -> bool:
    """Says whether the line has a header's form, with an n that is large enough for every vertex below it."""
    if rows.width != 3 or rows.rest.width not in (2, 3):
        return False
    n, edge_count, _ = rows.first
    if not (is_count(n) and is_count(edge_count)):
        return False
    if n < max(rows.rest.first[:2]):  # the second line often settles it, without parsing the others
        return False
    ends = _body(rows)[:, :2]
    first_vertex = 0 if ends.min() == 0 else 1
    return bool(ends.max() < first_vertex + n)


def _is_header_with_wrong_count(rows: Rows) -> bool:
    """Says whether the line is `n m flag` with a possible m, and would be a strange edge.

    As an edge it would lead from vertex n to a vertex m that is beyond all others and has no other edge.
    """
    n, edge_count, flag = rows.first
    if flag not in FLAGS or not n < edge_count <= n * (n - 1) / 2:
        return False
    if flag != 0 and edge_count == n + 1:  # an edge with a weight, to the very next vertex, is not strange
        return False
    vertices_in_use = len(np.unique(_body(rows)[:, :2]))
    return vertices_in_use > n / 2  # otherwise the vertices are ids, among which gaps are usual


def _is_edge_without_effect(source: Source) -> bool:
    """Says whether the line, read as an edge, is a loop that is dropped or a repeat that counts once."""
    first, second, third = source.rows.first
    i, j, weights = _body(source.rows).T
    if first == second:
        return source.options.drop_loops and first in (i.max(), j.max())
    if source.options.merge is not None:
        return False
    is_same_pair = ((i == first) & (j == second)) | ((i == second) & (j == first))
    return bool((weights[is_same_pair] == third).any())
