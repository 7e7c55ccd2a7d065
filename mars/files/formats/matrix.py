"""A square of numbers, as text."""

import numpy as np

from mars import limits
from mars.files import margins
from mars.files.content import Matrix, sizes
from mars.files.source import Source


def has_numbered_columns(values: np.ndarray) -> bool:
    count = values.shape[1]
    return len(values) == count + 1 and values[0, 0] in (0, 1) and (values[0] == values[0, 0] + np.arange(count)).all()


def read(source: Source) -> Matrix:
    rows = source.rows
    n = len(rows.head)
    if n == 1 and rows.head != [0] and not source.table.holds:  # the MARS authors' files start with N
        n, rows = sizes(rows, 1, "N")[0], rows.rest
    limits.check_dense(n)
    if source.table.holds != "edges":
        margins.check_sums(rows.values, source.table.labels, rows.line)
    if rows.head and not source.table.holds and has_numbered_columns(rows.values):
        rows = rows.rest
    values = rows.values
    if values.shape != (n, n):
        found = f"{values.shape[0]:,} rows of {values.shape[1]:,} numbers"
        raise ValueError(
            f"line {source.rows.line(0)}: expected a {n:,} x {n:,} matrix, but found {found}; if these are "
            "edges, add --columns END,END,WEIGHT"
        )
    return Matrix(values, lambda i, j: f"line {rows.line(i)}", source.table.labels)
