"""Which format a file of bare numbers is in, as the shape of the numbers tells.

Every guess is a key of `recognition.FORMATS`. Where two readings are both plausible, an error names their options.
"""

import numpy as np

from mars.files import first_line
from mars.files.formats import metis
from mars.files.formats.matrix import has_numbered_columns
from mars.files.rows import Rows
from mars.files.source import Source
from mars.files.tables import totals

# A first line `n m` may be a header with a wrong count if m is near the number of edges below. Among few edges, any
# vertex would be near. A lower minimum or a wider share would catch more files that are cut off, and would also refuse
# more good ones.
_FEWEST_EDGES_FOR_NEARNESS = 10
_NEAR_SHARE = 0.5
_FEWEST_PAIRS_BELOW_N = 3  # fewer lines of two numbers, below a line with one, are taken for a matrix


def guess(source: Source) -> str:
    if source.table.holds:
        return source.table.holds
    rows = source.rows
    first_width = rows.width
    second_width = rows.rest.width
    if first_width == 1:
        return _guess_below_one_number(int(rows.first[0]), rows.rest)
    if metis.fits(rows):
        if all(len(words) == 2 for _, words in rows.words()):
            raise ValueError(
                "this may be edges, or METIS's lists of neighbours, which are not read; if edges, add --format rudy"
            )
        return "metis"
    if first_width > 3:
        return "matrix"
    if first_width == 2 and second_width > 2:
        return "rudy"
    if first_line.is_header(source):
        return "rudy"

    # What is left has two or three numbers on every line.
    if _is_small_matrix(rows):
        return "matrix"
    if first_width == 3:
        return "edges"
    return "rudy" if _first_pair_is_header(rows) else "edges"


def _is_small_matrix(rows: Rows) -> bool:
    values = rows.values
    if totals.has_total_row(values):
        return True
    if len(values) == rows.width and _has_zero_diagonal(values):
        would_have_loops = (values[:, 0] == values[:, 1]).any()  # if it were read as edges
        if _is_symmetric(values) or would_have_loops:
            return True
        raise ValueError(
            f"line {rows.line_of(0)}: this may be edges or a matrix; add --format edges or --format matrix"
        )
    return has_numbered_columns(values) and _has_zero_diagonal(values[1:]) and _is_symmetric(values[1:])


def _first_pair_is_header(rows: Rows) -> bool:
    """Decides whether the first of many lines `i j` is `n m`, for n vertices and m edges."""
    n, declared = rows.first
    below = rows.values[1:]
    edge_count = len(below)
    if edge_count == 0:
        if declared == 0:
            return True
        if max(n, declared) <= 2:  # the one edge of a graph with two vertices
            return False
    elif n < below.max():
        return False

    if declared == edge_count and declared >= n:
        return True
    is_near = edge_count >= _FEWEST_EDGES_FOR_NEARNESS and abs(declared - edge_count) < _NEAR_SHARE * edge_count
    if declared >= n or declared == edge_count or is_near:
        raise ValueError(
            f"line {rows.line_of(0)}: '{n:.0f} {declared:.0f}' may be an edge, or a header for the {edge_count} edges "
            "that follow; add --format edges or --format rudy"
        )
    return False


def _guess_below_one_number(n: int, rows: Rows) -> str:
    """That number counts a matrix's rows, an edge list's vertices, or the problems in a file of OR-Library."""
    if rows.width == 2 and rows.rest.width == 3:
        return "orlib"
    if rows.width not in (2, 3):
        return "matrix"
    values = rows.values
    height, width = values.shape
    if width == 2 and height < _FEWEST_PAIRS_BELOW_N:
        return "matrix"
    if width == n and height < n and _has_zero_diagonal(values):
        return "matrix"  # one that is cut off, as its reader will say
    if height == n + 1 and has_numbered_columns(values):
        return "matrix"
    if (height, width) != (n, n):
        return "edges"
    return "edges" if n == 3 and _is_three_edges(values) else "matrix"


def _is_three_edges(values: np.ndarray) -> bool:
    """Says whether 3 x 3 numbers make sense as edges among three vertices, and none as a matrix."""
    ends = values[:, :2]
    vertices = (1, 2, 3) if ends.min() > 0 else (0, 1, 2)
    distinct_pairs = np.unique(np.sort(ends), axis=0)
    if not np.isin(ends, vertices).all() or len(distinct_pairs) < len(ends):
        return False
    is_triangular = not np.tril(values, -1).any() or not np.triu(values, 1).any()
    return not (is_triangular or np.allclose(values, values.T) or _has_zero_diagonal(values))


def _has_zero_diagonal(values: np.ndarray) -> bool:
    return not values.diagonal().any()


def _is_symmetric(values: np.ndarray) -> bool:
    return bool((values == values.T).all())
