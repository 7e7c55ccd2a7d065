"""What each text format's lines mean."""

import re

import numpy as np

from mars import limits
from mars.files.build import Listing, Matrix
from mars.files.text import Rows, Text, separated

_PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+(\w+)([ \t\d]*)$", re.MULTILINE)
_BANNER = re.compile(r"\s*%+MatrixMarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)


def marked(text: Text) -> str | None:
    """The format, where the file names it."""
    if _BANNER.match(text.raw):
        return "mtx"
    found = _PROBLEM_LINE.search(text.plain) if "p" in text.plain else None
    return None if found is None else "qbsolv" if found[1] == "qubo" else "dimacs"


def guess(text: Text) -> str:
    rows = text.rows
    head, width = rows.head, len(rows.rest.head)
    if len(head) == 1 or len(head) > 3:
        return "matrix"
    if len(head) == 2 and width > 2:
        return "rudy"
    values = rows.values
    if len(values) == len(head) and not values.diagonal().any():
        if (values == values.T).all() or (values[:, 0] == values[:, 1]).any():
            return "matrix"
        raise ValueError(f"line {rows.line(0)}: this may be edges or a matrix; add --format edges or --format matrix")
    if _has_numbered_columns(values) and not values[1:].diagonal().any() and (values[1:] == values[1:].T).all():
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


def _sizes(rows: Rows, count: int, shape: str) -> list[int]:
    """The header's numbers."""
    head = rows.head
    if len(head) != count or any(value < 0 or value != int(value) for value in head):
        raise ValueError(f"line {rows.line(0) if head else 1}: expected the header '{shape}'; check --format")
    return [int(value) for value in head]


def _listing(rows: Rows, n: int | None, claimed: int | None = None, header: int = 0, fix: str = "") -> Listing:
    if n is not None:
        try:
            limits.check_size(n, claimed or 0)
        except ValueError as error:
            raise ValueError(f"line {header}: {error}") from None
    if len(rows.head) not in (0, 2, 3):
        raise ValueError(
            f"line {rows.line(0)}: expected 'i j' or 'i j weight', not {len(rows.head)} numbers; check --format"
        )
    values = rows.values if rows.head else np.empty((0, 2))
    weights = values[:, 2] if values.shape[1] == 3 else np.ones(len(values))
    claim = None if claimed is None else (claimed, f"line {header}: the header says {claimed:,} entries", fix)
    return Listing(values[:, 0], values[:, 1], weights, n, rows.line, claim)


def rudy(text: Text) -> Listing:
    n, m = _sizes(text.rows, 2, "vertices edges")
    return _listing(text.rows.rest, n, m, text.rows.line(0), ", or add --format edges to ignore the count")


def edges(text: Text) -> Listing:
    rows = text.rows
    if len(rows.head) == 2 and len(rows.rest.head) == 3:
        return _listing(rows.rest, _sizes(rows, 2, "vertices edges")[0], header=rows.line(0))
    return _listing(rows, None)


def qubo(text: Text, number: int | None) -> Listing:
    """OR-Library's files start with the number of problems that they hold."""
    rows = text.rows
    count, rows = (_sizes(rows, 1, "problems")[0], rows.rest) if len(rows.head) == 1 else (1, rows)
    if (number is None and count > 1) or not 1 <= (1 if number is None else number) <= count:
        raise ValueError(f"it holds {count} problem(s); choose one with --format qubo:1 to qubo:{count}")
    for _ in range((number or 1) - 1):
        rows = rows.rest.split(_sizes(rows, 2, "variables entries")[1])[1]
    n, m = _sizes(rows, 2, "variables entries")
    return _listing(rows.rest.split(m)[0] if (number or 1) < count else rows.rest, n, m, rows.line(0))


def _after_problem_line(text: Text, count: int, shape: str) -> tuple[list[int], int, Rows]:
    found = _PROBLEM_LINE.search(text.plain)
    if found is None or len(found[2].split()) != count:
        raise ValueError(f"there is no line '{shape}'; check --format")
    line = text.plain.count("\n", 0, found.start()) + 1
    if early := re.search(r"^[ \t]*(?:e[ \t]+)?\d+[ \t]+\d", text.plain[: found.start()], re.MULTILINE):
        raise ValueError(
            f"line {text.plain.count(chr(10), 0, early.start()) + 1}: an entry before the 'p' line; move it"
        )
    body = re.sub(r"^[ \t]*(?:c\b.*|e(?=[ \t]))", "", text.plain[found.end() :], flags=re.MULTILINE)
    return [int(size) for size in found[2].split()], line, Rows(separated(body, line), line)


def dimacs(text: Text) -> Listing:
    (n, m), line, rows = _after_problem_line(text, 2, "p edge VERTICES EDGES")
    return _listing(rows, n, m, line)


def qbsolv(text: Text) -> Listing:
    (_, n, nodes, couplers), line, rows = _after_problem_line(text, 4, "p qubo 0 VARIABLES NODES COUPLERS")
    return _listing(rows, n, nodes + couplers, line)._replace(base=0)


def matrix_market(text: Text) -> Listing | Matrix:
    banner = _BANNER.match(text.raw)
    if banner is None:
        raise ValueError("line 1: there is no %%MatrixMarket banner; check --format")
    storage, field, symmetry = (word.lower() for word in banner.groups())
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise ValueError(f"line 1: a {field} {symmetry} matrix cannot be couplings, which are real and symmetric")
    rows, line = text.rows.rest, text.rows.line(0)
    n, columns, *claimed = _sizes(
        text.rows, *((2, "rows columns") if storage == "array" else (3, "rows columns entries"))
    )
    if n != columns:
        raise ValueError(f"line {line}: the matrix is {n:,} x {columns:,}, and must be square")
    if claimed:
        return _listing(rows, n, claimed[0], line)._replace(base=1, entries=symmetry)
    limits.check_dense(n)
    values = rows.values.ravel()
    if len(values) != (expected := n * n if symmetry == "general" else n * (n + 1) // 2):
        raise ValueError(f"line {line}: this size needs {expected:,} values, but {len(values):,} follow")
    if symmetry == "general":
        return Matrix(values.reshape(n, n).T, lambda i, j: f"line {rows.line(j * n + i)}", range(1, n + 1))
    upper = np.zeros((n, n))
    upper[np.triu_indices(n)] = values
    return Matrix(upper + np.triu(upper, 1).T, labels=range(1, n + 1))


def _has_numbered_columns(values: np.ndarray) -> bool:
    count = values.shape[1]
    return len(values) == count + 1 and values[0, 0] in (0, 1) and (values[0] == values[0, 0] + np.arange(count)).all()


def matrix(text: Text) -> Matrix:
    rows = text.rows
    n = len(rows.head)
    if n == 1 and rows.head != [0]:  # the MARS authors' files start with N
        n, rows = _sizes(rows, 1, "N")[0], rows.rest
    limits.check_dense(n)
    if rows.head and _has_numbered_columns(rows.values):
        rows = rows.rest
    values = rows.values
    if values.shape != (n, n):
        found = f"{values.shape[0]:,} rows of {values.shape[1]:,} numbers"
        raise ValueError(
            f"line {text.rows.line(0)}: expected a {n:,} x {n:,} matrix, but found {found}; check --format"
        )
    return Matrix(values, lambda i, j: f"line {rows.line(i)}", text.labels)
