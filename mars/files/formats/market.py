"""Matrix Market."""

import re

import numpy as np

from mars import limits
from mars.files import tables
from mars.files.content import Listing, Matrix, listing, sizes
from mars.files.source import Source

BANNER = re.compile(r"\s*%+MatrixMarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)


def read(source: Source) -> Listing | Matrix:
    banner = BANNER.match(source.text)
    if banner is None:
        raise ValueError("line 1: there is no %%MatrixMarket banner; check --format")
    storage, field, symmetry = (word.lower() for word in banner.groups())
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise ValueError(f"line 1: a {field} {symmetry} matrix cannot be couplings, which are real and symmetric")
    every = tables.numbers(source.plain, source.notes)
    rows, line = every.rest, every.line(0)
    n, columns, *claimed = sizes(every, *((2, "rows columns") if storage == "array" else (3, "rows columns entries")))
    if n != columns:
        raise ValueError(f"line {line}: the matrix is {n:,} x {columns:,}, and must be square")
    if claimed:
        return listing(rows, n, claimed[0], line)._replace(base=1, entries=symmetry)
    limits.check_dense(n)
    values = rows.values.ravel()
    if len(values) != (expected := n * n if symmetry == "general" else n * (n + 1) // 2):
        raise ValueError(f"line {line}: this size needs {expected:,} values, but {len(values):,} follow")
    if symmetry == "general":
        return Matrix(values.reshape(n, n).T, lambda i, j: f"line {rows.line(j * n + i)}", range(1, n + 1))
    upper = np.zeros((n, n))
    upper[np.triu_indices(n)] = values
    return Matrix(upper + np.triu(upper, 1).T, labels=range(1, n + 1))
