"""From what a file lists to a problem, without dropping, doubling or rounding anything in silence."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mars import limits, rounding
from mars.files.content import Listing, Matrix, Meaning
from mars.files.source import Source
from mars.goal import Goal
from mars.objects.arrays import asymmetry, symmetric
from mars.objects.labels import checked_labels
from mars.problem import Problem, qubo_problem, spin_problem

MERGES = ("sum", "mean")
_LOOP = (
    "for a graph add --drop-loops, which changes no cut; if these are fields add --format ising; for a QUBO add "
    "--format {}"
)
_LISTED_QUBOS = "qubo-min if it is Biq Mac's, which is minimised, or --format qubo if OR-Library's, which is maximised"


def build(content: Listing | Matrix, meaning: Meaning, source: Source) -> Problem:
    given = [content.w] if isinstance(content, Listing) else [content.values, content.h]
    weights = [each.astype(float, copy=False) for each in given if each is not None]
    if rounding.largest(*weights) >= rounding.LARGEST_WHOLE:
        source.notes.append("some weights are beyond 2^53, where float64 rounds whole numbers")
        source.rounded = True
    return _problem(content, meaning, source)


def _problem(content: Listing | Matrix, meaning: Meaning, source: Source) -> Problem:
    options, settings = source.options, source.settings
    if isinstance(content, Matrix):
        source.rounded |= content.rounded
        matrix = content._replace(values=content.values.astype(float, copy=False))
    else:
        matrix = _gathered(content, meaning, source)
    halves = isinstance(content, Matrix) or content.entries == "general"  # each of which is given
    scale, maximize = settings.scale or 1.0, meaning.maximize or options.maximize
    offset = scale * (matrix.offset + (settings.offset or 0) + (settings.objective_offset or 0))
    J, h = matrix.values if scale == 1 else scale * matrix.values, matrix.h
    if scale != 1:
        source.note_sums(matrix.values, J)
    if meaning.binary:
        if h is not None:
            raise ValueError("it holds fields h, so it is an Ising problem and no QUBO; drop --format")
        Q = J if halves or meaning.pairs == 2 else sparse.triu(J) if sparse.issparse(J) else np.triu(J)
        problem = qubo_problem(Q, Goal("qubo", maximize), offset, source.rounded)
        problem.labels = checked_labels(matrix.labels, problem.n)
        return problem
    if (diagonal := J.diagonal()).any():
        if not meaning.diagonal and not options.drop_loops:
            i, advice = np.flatnonzero(diagonal)[0], _LOOP.format("qubo-matrix")
            raise ValueError(f"{_where(matrix, i, i)} is {diagonal[i]:g}, but the diagonal must be zero; {advice}")
        J = J - (sparse.diags_array if sparse.issparse(J) else np.diag)(diagonal)
        if meaning.diagonal and h is not None:
            source.note_sums(diagonal, h)
        h = diagonal + (0 if h is None else h) if meaning.diagonal else h
    J = _symmetrised(J, matrix, source) if halves else J
    if maximize:
        J, h = 0 - J, None if h is None else -h
    goal = Goal("ising" if meaning.diagonal else "matrix", maximize)
    return spin_problem(J, goal, h, offset, matrix.labels, source.rounded)


def _where(matrix: Matrix, i: int, j: int) -> str:
    return (f"{matrix.place(i, j)}: " if matrix.place else "") + f"row {i + 1}, column {j + 1}"


def _symmetrised(J: Any, matrix: Matrix, source: Source) -> Any:
    if not (found := asymmetry(J)):
        return J
    i, j, triangular = found
    if merge := source.options.merge:
        if not triangular:
            source.note_sums(J)
        return (J + J.T) / (2 if merge == "mean" else 1)
    advice = "add --merge mean if each half holds the couplings, or --merge sum if the halves add up to them"
    raise ValueError(
        f"{_where(matrix, i, j)} is {float(J[i, j])!r} but its mirror image is {float(J[j, i])!r}, so the matrix is "
        f"not symmetric; {'it is triangular, so add --merge sum' if triangular else advice}"
    )


def _gathered(listing: Listing, meaning: Meaning, source: Source) -> Matrix:
    u, v, labels = _vertices(listing)
    w, n, general = listing.w.astype(float), len(labels), listing.entries == "general"
    if not meaning.diagonal and (loops := np.flatnonzero((u == v) & (w != 0))).size:
        if not source.options.drop_loops:
            qubo = "qubo-matrix" if listing.entries != "edges" else _LISTED_QUBOS if listing.claim else "qubo-edges"
            loop = f"{listing.place(loops[0])}: vertex {labels[u[loops[0]]]} is joined to itself"
            raise ValueError(f"{loop}; {_LOOP.format(qubo)}")
        w[loops] = 0
    low, high = (u, v) if general else (np.minimum(u, v), np.maximum(u, v))

    def pair(k: int) -> str:
        return f"{labels[u[k]]} {labels[v[k]]}"

    kept, merged = _without_repeats(listing, low * n + high, w, n, meaning, source, pair)
    if listing.claim and listing.claim[0] not in (len(w), len(merged)):
        _, header, fix = listing.claim
        raise ValueError(f"{header}, but {len(w):,} follow; the file may be cut off: correct the header{fix}")
    low, high = low[kept], high[kept]
    if general:

        def place(i: int, j: int) -> str:
            return listing.place(np.flatnonzero((u == i) & (v == j) | (u == j) & (v == i))[0])

        return Matrix(sparse.csr_array((merged, (low, high)), shape=(n, n)), place, labels)
    merged = np.where(low == high, merged / 2, merged)  # mirroring doubles the diagonal
    return Matrix(symmetric(n, low, high, merged), labels=labels, offset=listing.offset)


def _vertices(listing: Listing) -> tuple[np.ndarray, np.ndarray, Sequence[Hashable]]:
    """Counted from 0, and the file's own names for them."""
    u, v = listing.u, listing.v
    if listing.labels is not None:
        limits.check_size(len(listing.labels), len(u))
        return u.astype(np.int64), v.astype(np.int64), listing.labels

    def refuse(wrong: Callable[[np.ndarray], np.ndarray], cause: str) -> None:
        k = np.flatnonzero(wrong(u) | wrong(v))[0]
        raise ValueError(f"{listing.place(k)}: vertex {u[k] if wrong(u[k]) else v[k]:.15g} {cause}")

    if u.dtype.kind == "f" and ((u != np.rint(u)).any() or (v != np.rint(v)).any()):
        refuse(lambda end: end != np.rint(end), "is not a whole number; check --format, or add --columns")
    lowest, highest = (int(min(u.min(), v.min())), int(max(u.max(), v.max()))) if len(u) else (1, 0)
    if highest >= rounding.LARGEST_WHOLE:
        refuse(
            lambda end: end >= rounding.LARGEST_WHOLE,
            "has too many digits for a number; add --columns to read it as a name",
        )
    base = int(lowest != 0) if listing.base is None else listing.base
    n = highest + 1 - base if listing.n is None else listing.n
    if listing.n is None and lowest >= 0 and not limits.fits(n, len(u)):  # ids, with nothing between them
        ids, ends = np.unique(np.concatenate([u, v]).astype(np.int64), return_inverse=True)
        return ends[: len(u)], ends[len(u) :], ids.tolist()
    if len(u) and (lowest < base or highest >= base + n):
        fix = "correct it or the header" if listing.n else "number the vertices from 0 or 1, or add --columns"
        refuse(lambda end: (end < base) | (end >= base + n), f"is out of the range {base} to {base + n - 1:,}; {fix}")
    limits.check_size(n, len(u))
    return u.astype(np.int64) - base, v.astype(np.int64) - base, range(base, base + n)


def _without_repeats(
    listing: Listing,
    pairs: np.ndarray,
    w: np.ndarray,
    n: int,
    meaning: Meaning,
    source: Source,
    pair: Callable[[int], str],
) -> tuple[Any, np.ndarray]:
    """An index of the entries to keep, and their weights."""
    if n * n <= 8 * len(pairs):  # a table of all pairs is quicker than sorting
        seen = np.zeros(n * n, bool)
        seen[pairs] = True
        if np.count_nonzero(seen) == len(pairs):
            return slice(None), w
    _, first, which, counts = np.unique(pairs, return_index=True, return_inverse=True, return_counts=True)
    if merge := source.options.merge or meaning.merge:
        merged = np.bincount(which, w, len(first)) / (counts if merge == "mean" else 1)
        if len(merged) < len(w):
            source.note_sums(w, merged)
        return first, merged
    repeats = np.flatnonzero(first[which] != np.arange(len(pairs)))
    # Where a QUBO's pair counts once, a repeat could as well be meant to count twice.
    strict = meaning.binary and meaning.pairs == 1
    if (clashes := repeats if strict else repeats[w[repeats] != w[first[which[repeats]]]]).size:
        k, before = clashes[0], first[which[clashes[0]]]
        raise ValueError(
            f"{listing.place(k)}: the pair {pair(k)} is repeated with weight {w[k]:g}, after {w[before]:g} on "
            f"{listing.place(before)}; keep one, or add --merge sum or --merge mean"
        )
    if repeats.size:
        source.notes.append(
            f"{repeats.size:,} line(s) repeat an earlier pair with the same weight, first {listing.place(repeats[0])}; "
            "each pair counts once (--merge sum adds them up)"
        )
    return first, w[first]
