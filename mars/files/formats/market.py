"""Matrix Market: a banner, a line of sizes, and then either entries `i j value` or every value, column by column."""

import re

import numpy as np

from mars import limits
from mars.files import tables
from mars.files.content import Header, Listing, Matrix, header_sizes, listing_of
from mars.files.rows import Rows
from mars.files.source import Source

# %%MatrixMarket matrix coordinate real symmetric
BANNER = re.compile(r"\s*%+MatrixMarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)


def read(source: Source) -> Listing | Matrix:
    banner = BANNER.match(source.text)
    if banner is None:
        raise ValueError("line 1: there is no %%MatrixMarket banner; check --format")
    storage, number_type, symmetry = map(str.lower, banner.groups())
    if number_type == "complex" or symmetry not in ("general", "symmetric"):
        raise ValueError(f"line 1: a {number_type} {symmetry} matrix cannot be couplings, which are real and symmetric")
    is_symmetric = symmetry == "symmetric"

    rows = tables.numbers_below_titles(source.uncommented, source.notes)
    header = _header(rows, storage)
    if storage == "array":
        return _read_every_value(rows.rest, header, is_symmetric)
    return listing_of(rows.rest, header)._replace(first_vertex=1, kind="symmetric" if is_symmetric else "general")


def _header(rows: Rows, storage: str) -> Header:
    line = rows.line_of(0)
    if storage == "array":
        height, width = header_sizes(rows, 2, "rows columns")
        entries = None
    else:
        height, width, entries = header_sizes(rows, 3, "rows columns entries")
    if height != width:
        raise ValueError(f"line {line}: the matrix is {height:,} x {width:,}, and must be square")
    return Header(line, height, entries)


def _read_every_value(rows: Rows, header: Header, is_symmetric: bool) -> Matrix:
    n = header.n
    limits.check_dense(n)
    values = rows.values.ravel()
    expected = n * (n + 1) // 2 if is_symmetric else n * n
    if len(values) != expected:
        raise ValueError(f"line {header.line}: this size needs {expected:,} values, but {len(values):,} follow")
    labels = range(1, n + 1)
    if not is_symmetric:
        return Matrix(values.reshape(n, n).T, lambda i, j: f"line {rows.line_of(j * n + i)}", labels)
    upper = np.zeros((n, n))
    upper[np.triu_indices(n)] = values  # the file's lower triangle by columns is the upper one by rows
    return Matrix(upper + np.triu(upper, 1).T, labels=labels)
