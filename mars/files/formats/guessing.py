"""Which format a file of bare numbers is in."""

import numpy as np

from mars.files import counts, margins
from mars.files.formats import metis
from mars.files.formats.matrix import has_numbered_columns
from mars.files.rows import Rows
from mars.files.source import Source


def guess(source: Source) -> str:
    rows = source.rows
    if source.table.holds:
        return source.table.holds
    head, width = rows.head, len(rows.rest.head)
    if len(head) == 1:
        return _after_one_number(int(head[0]), rows.rest)
    if metis.fits(rows):
        if len(head) == 2 and all(len(words) == 2 for _, words in rows.words()):
            raise ValueError(
                "this may be edges, or METIS's lists of neighbours, which are not read; if edges, add --format rudy"
            )
        return "metis"
    if len(head) > 3:
        return "matrix"
    if len(head) == 2 and width > 2:
        return "rudy"
    if counts.is_header(source):
        return "rudy"
    values = rows.values
    if margins.has_total_row(values):
        return "matrix"
    if len(values) == len(head) and not values.diagonal().any():
        if (values == values.T).all() or (values[:, 0] == values[:, 1]).any():
            return "matrix"
        raise ValueError(f"line {rows.line(0)}: this may be edges or a matrix; add --format edges or --format matrix")
    if has_numbered_columns(values) and not values[1:].diagonal().any() and (values[1:] == values[1:].T).all():
        return "matrix"
    if len(head) == 3:
        return "edges"
    (n, m), count = head, len(values) - 1
    if count == 0 and (m == 0 or max(head) <= 2):
        return "rudy" if m == 0 else "edges"
    if count and n < values[1:].max():
        return "edges"
    if m == count >= n:
        return "rudy"
    if m >= n or m == count or (count >= 10 and 2 * abs(m - count) < count):
        raise ValueError(
            f"line {rows.line(0)}: '{n:.0f} {m:.0f}' may be an edge, or a header for the {count} edges that follow; "
            "add --format edges or --format rudy"
        )
    return "edges"


def _after_one_number(n: int, rows: Rows) -> str:
    """It counts a matrix's rows, a listing's vertices, or OR-Library's problems."""
    if len(rows.head) == 2 and len(rows.rest.head) == 3:
        return "orlib"
    if len(rows.head) not in (2, 3):
        return "matrix"
    values = rows.values
    if (values.shape[1] == 2 and len(values) < 3) or (
        values.shape[1] == n > len(values) and not values.diagonal().any()
    ):
        return "matrix"  # one that is cut off
    if values.shape != (n, n):
        return "edges" if len(values) != n + 1 or not has_numbered_columns(values) else "matrix"
    ends = values[:, :2]
    could_be_ends = np.isin(ends, np.arange(n) + (ends.min() > 0)).all() and len(np.unique(np.sort(ends), axis=0)) == n
    regular = np.allclose(values, values.T) or not np.tril(values, -1).any() or not np.triu(values, 1).any()
    return "edges" if n == 3 and could_be_ends and not regular and values.diagonal().any() else "matrix"
