"""From what a file lists to a problem, without dropping, doubling or rounding anything in silence."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits
from mars.problem import Problem, symmetric

MERGES = ("sum", "mean")
_MERGE = "add --merge sum or --merge mean"
_DIAGONAL = "add --format ising to read it as a field, or a QUBO format"


class Listing(NamedTuple):
    """Entries as the file numbers them."""

    u: np.ndarray
    v: np.ndarray
    w: np.ndarray
    n: int | None
    line: Callable[[int], int]  # of an entry
    claim: tuple[int, str, str] | None = None  # the header's count, where it says so, and what else would settle it
    base: int | None = None  # the first vertex's number, where the format fixes it
    entries: str = "edges"  # or a matrix's: "general" or "symmetric"


class Matrix(NamedTuple):
    values: Any
    place: Callable[[int, int], str] | None = None  # of an entry, in the file
    labels: Sequence[Hashable] | None = None
    h: np.ndarray | None = None
    offset: Any = 0.0


def ising_problem(content: Listing | Matrix, fields: bool, negate: bool, merge: str | None) -> Problem:
    """With `fields`, the diagonal is h."""
    matrix = _as_matrix(content, merge, diagonal=fields)
    J, h = matrix.values, matrix.h
    if (diagonal := J.diagonal()).any():
        if not fields:
            i = np.flatnonzero(diagonal)[0]
            raise ValueError(f"{_where(matrix, i, i)} is {diagonal[i]:g}, but the diagonal must be zero; {_DIAGONAL}")
        J, h = J - (sparse.diags_array if sparse.issparse(J) else np.diag)(diagonal), diagonal + (0 if h is None else h)
    if isinstance(content, Matrix) or content.entries == "general":
        J = _symmetrised(J, matrix, merge)
    if negate:
        J, h = 0 - J, None if h is None else -h
    problem = Problem(J, h, matrix.offset, labels=matrix.labels)
    problem._negated = negate
    return problem


def qubo_problem(content: Listing | Matrix, kind: str, maximize: bool, merge: str | None) -> Problem:
    # In qbsolv's form a pair listed twice could as well be meant to count twice.
    matrix = _as_matrix(content, merge, diagonal=True, strict=kind == "qbsolv")
    Q = matrix.values
    if kind == "qbsolv":
        Q = sparse.triu(Q) if sparse.issparse(Q) else np.triu(Q)
    problem = Problem.from_qubo(Q, matrix.offset, maximize=maximize)
    problem.labels = matrix.labels or problem.labels
    return problem


def _where(matrix: Matrix, i: int, j: int) -> str:
    return (f"{matrix.place(i, j)}: " if matrix.place else "") + f"row {i + 1}, column {j + 1}"


def _symmetrised(J: Any, matrix: Matrix, merge: str | None) -> Any:
    rows, columns = (J != J.T).nonzero()
    if not rows.size:
        return J
    if merge is None:
        i, j = rows[0], columns[0]
        raise ValueError(
            f"{_where(matrix, i, j)} is {float(J[i, j])!r} but its mirror image is {float(J[j, i])!r}, so the "
            "matrix is "
            "not symmetric; add --merge sum for J + J^T (a triangular matrix) or --merge mean for half of that"
        )
    return (J + J.T) / (2 if merge == "mean" else 1)


def _as_matrix(content: Listing | Matrix, merge: str | None, diagonal: bool, strict: bool = False) -> Matrix:
    weights = content.values if isinstance(content, Matrix) else content.w
    if weights.size and max(weights.max(), -float(weights.min())) >= 2**53:
        warnings.warn("some weights are beyond 2^53, where float64 rounds whole numbers", stacklevel=2)
    if isinstance(content, Matrix):
        return content._replace(values=content.values.astype(float, copy=False))
    u, v, labels = _vertices(content)
    w, n, general = content.w.astype(float), len(labels), content.entries == "general"
    if not diagonal and (loops := np.flatnonzero((u == v) & (w != 0))).size:
        raise ValueError(
            f"line {content.line(loops[0])}: vertex {labels[u[loops[0]]]} is joined to itself; {_DIAGONAL}"
        )
    low, high = (u, v) if general else (np.minimum(u, v), np.maximum(u, v))
    kept, merged = _without_repeats(content, low * n + high, w, n, merge, strict)
    if content.claim and content.claim[0] not in (len(w), len(merged)):
        _, header, fix = content.claim
        raise ValueError(f"{header}, but {len(w):,} follow; the file may be cut off: correct the header{fix}")
    low, high = low[kept], high[kept]
    if general:

        def place(i: int, j: int) -> str:
            return f"line {content.line(np.flatnonzero((u == i) & (v == j) | (u == j) & (v == i))[0])}"

        return Matrix(sparse.csr_array((merged, (low, high)), shape=(n, n)), place, labels)
    if diagonal:  # mirroring doubles it
        merged = np.where(low == high, merged / 2, merged)
    return Matrix(symmetric(n, low, high, merged), labels=labels)


def _vertices(listing: Listing) -> tuple[np.ndarray, np.ndarray, range]:
    """Counted from 0, and the file's own numbers for them."""
    u, v = listing.u, listing.v

    def refuse(wrong: Callable[[np.ndarray], np.ndarray], cause: str) -> None:
        k = np.flatnonzero(wrong(u) | wrong(v))[0]
        raise ValueError(f"line {listing.line(k)}: vertex {u[k] if wrong(u[k]) else v[k]:.15g} {cause}")

    if u.dtype.kind == "f" and ((u != np.rint(u)).any() or (v != np.rint(v)).any()):
        refuse(lambda end: end != np.rint(end), "is not a whole number; check the column order and --format")
    lowest, highest = (int(min(u.min(), v.min())), int(max(u.max(), v.max()))) if len(u) else (1, 0)
    base = int(lowest != 0) if listing.base is None else listing.base
    n = min(highest + 1 - base, limits.MAX_SPINS) if listing.n is None else listing.n
    if len(u) and (lowest < base or highest >= base + n):
        fix = "correct it or the header" if listing.n else "number the vertices from 0 or 1, within that limit"
        refuse(lambda end: (end < base) | (end >= base + n), f"is out of the range {base} to {base + n - 1:,}; {fix}")
    limits.check_size(n, len(u))
    return u.astype(np.int64) - base, v.astype(np.int64) - base, range(base, base + n)


def _without_repeats(
    listing: Listing, pairs: np.ndarray, w: np.ndarray, n: int, merge: str | None, strict: bool
) -> tuple[Any, np.ndarray]:
    """An index of the entries to keep, and their weights."""
    if n * n <= 8 * len(pairs):  # a table of all pairs is quicker than sorting
        seen = np.zeros(n * n, bool)
        seen[pairs] = True
        if np.count_nonzero(seen) == len(pairs):
            return slice(None), w
    _, first, which, counts = np.unique(pairs, return_index=True, return_inverse=True, return_counts=True)
    if merge:
        return first, np.bincount(which, w, len(first)) / (counts if merge == "mean" else 1)
    repeats = np.flatnonzero(first[which] != np.arange(len(pairs)))
    if (clashes := repeats if strict else repeats[w[repeats] != w[first[which[repeats]]]]).size:
        k, before = clashes[0], first[which[clashes[0]]]
        raise ValueError(
            f"line {listing.line(k)}: the pair {listing.u[k]:.0f} {listing.v[k]:.0f} is repeated with weight {w[k]:g}, "
            f"after {w[before]:g} on line {listing.line(before)}; keep one, or {_MERGE}"
        )
    if repeats.size:
        warnings.warn(
            f"{repeats.size:,} line(s) repeat an earlier pair with the same weight, first line "
            f"{listing.line(repeats[0])}; "
            "each pair counts once (--merge sum adds them up)",
            stacklevel=2,
        )
    return first, w[first]
