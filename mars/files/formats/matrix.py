"""A square of numbers as text, perhaps below a line with its size or with the numbers of its columns."""

import numpy as np

from mars import limits
from mars.files.content import Matrix, header_sizes
from mars.files.source import Source
from mars.files.tables import totals


def has_numbered_columns(values: np.ndarray) -> bool:
    """Says whether this is a square below a row 0, 1, 2, … or 1, 2, 3, …, as pandas writes one without its index."""
    height, n = values.shape
    if height != n + 1 or values[0, 0] not in (0, 1):
        return False
    return bool((values[0] == values[0, 0] + np.arange(n)).all())


def read(source: Source) -> Matrix:
    table = source.table
    rows = table.rows
    is_bare_numbers = table.holds is None
    n = rows.width
    # The MARS authors' files start with the size. A lone 0 is no size, but the matrix of one vertex.
    if is_bare_numbers and n == 1 and rows.first != [0]:
        (n,) = header_sizes(rows, 1, "N")
        rows = rows.rest
    limits.check_dense(n)
    if table.holds != "edges":
        totals.check_sums(rows.values, table.labels, rows.line_of)
    if is_bare_numbers and rows.first and has_numbered_columns(rows.values):
        rows = rows.rest
    if rows.values.shape != (n, n):
        height, width = rows.values.shape
        raise ValueError(
            f"line {table.rows.line_of(0)}: expected a {n:,} x {n:,} matrix, but found {height:,} rows of {width:,} "
            "numbers; if these are edges, add --columns END,END,WEIGHT"
        )
    return Matrix(rows.values, lambda i, j: f"line {rows.line_of(i)}", table.labels)
