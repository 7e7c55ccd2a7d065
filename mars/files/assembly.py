"""From a listing of entries to a matrix.

On the way the vertices are counted from 0, self-loops and repeated pairs are settled, and the number of entries is
checked against the header's.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NoReturn

import numpy as np
from scipy import sparse

from mars import limits, rounding
from mars.files.content import Listing, Matrix, Meaning
from mars.files.source import Source
from mars.objects.arrays import symmetric

# If the listing fills at least one in this many of the matrix's places, ticking them off in a table finds repeats
# faster than sorting does. The table, at a byte a place, is then no larger than the listing's 64-bit keys.
_MOST_PLACES_PER_ENTRY = 8


def assemble(listing: Listing, meaning: Meaning, source: Source) -> Matrix:
    """Returns a symmetric matrix with each pair in both triangles, unless the entries are those of a general one."""
    i, j, labels = _vertices_from_zero(listing)
    n = len(labels)
    listing = listing._replace(i=i, j=j, weights=listing.weights.astype(float), labels=labels)
    if not meaning.has_linear_terms:
        _clear_self_loops(listing, labels, source)

    if listing.kind == "general":
        rows, columns = i, j
    else:  # (i, j) and (j, i) are one pair, which is put in the upper triangle
        rows = np.minimum(i, j)
        columns = np.maximum(i, j)
    places = rows * n + columns
    weights = listing.weights
    if _may_have_repeats(places, n):
        kept, weights = _settle_repeats(listing, places, labels, meaning, source)
        rows = rows[kept]
        columns = columns[kept]
    _check_count(listing, distinct_pairs=len(weights))

    if listing.kind == "general":
        values = sparse.csr_array((weights, (rows, columns)), shape=(n, n))
        return Matrix(values, lambda row, column: _locate_pair(listing, row, column), labels)
    weights = np.where(rows == columns, weights / 2, weights)  # mirroring doubles the diagonal
    return Matrix(symmetric(n, rows, columns, weights), labels=labels, offset=listing.offset)


def _vertices_from_zero(listing: Listing) -> tuple[np.ndarray, np.ndarray, Sequence[Hashable]]:
    """Returns the ends of the entries counted from 0, and the file's own name or number for each vertex."""
    i, j = listing.i, listing.j
    if listing.labels is not None:
        limits.check_size(len(listing.labels), len(i))
        return i.astype(np.int64), j.astype(np.int64), listing.labels

    lowest, highest = _lowest_and_highest_vertex(listing)
    first = listing.first_vertex
    if first is None:
        first = 0 if lowest == 0 else 1
    n = listing.n
    if n is None:
        n = highest + 1 - first
        if lowest >= 0 and not limits.fits(n, len(i)):
            # Numbers this large are ids, and those in between are no vertices.
            ids, ends = np.unique(np.concatenate([i, j]).astype(np.int64), return_inverse=True)
            return ends[: len(i)], ends[len(i) :], ids.tolist()

    last = first + n - 1
    if len(i) and (lowest < first or highest > last):
        fix = "correct it or the header" if listing.n else "number the vertices from 0 or 1, or add --columns"
        cause = f"is out of the range {first} to {last:,}; {fix}"
        _refuse_vertex(listing, lambda ends: (ends < first) | (ends > last), cause)
    limits.check_size(n, len(i))
    return i.astype(np.int64) - first, j.astype(np.int64) - first, range(first, last + 1)


def _lowest_and_highest_vertex(listing: Listing) -> tuple[int, int]:
    """Also checks that every vertex is a whole number that float64 holds exactly."""
    i, j = listing.i, listing.j
    if not len(i):
        return 1, 0  # an empty range
    if i.dtype.kind == "f" and (_is_fractional(i).any() or _is_fractional(j).any()):
        _refuse_vertex(listing, _is_fractional, "is not a whole number; check --format, or add --columns")
    lowest = int(min(i.min(), j.min()))
    highest = int(max(i.max(), j.max()))
    if highest >= rounding.LARGEST_WHOLE:
        cause = "has too many digits for a number; add --columns to read it as a name"
        _refuse_vertex(listing, lambda ends: ends >= rounding.LARGEST_WHOLE, cause)
    return lowest, highest


def _is_fractional(ends: np.ndarray) -> np.ndarray:
    return ends != np.rint(ends)


def _refuse_vertex(listing: Listing, is_wrong: Callable[[np.ndarray], np.ndarray], cause: str) -> NoReturn:
    """Raises an error that names the first wrong vertex in the file."""
    entry = np.flatnonzero(is_wrong(listing.i) | is_wrong(listing.j))[0]
    vertex = listing.i[entry] if is_wrong(listing.i[entry]) else listing.j[entry]
    raise ValueError(f"{listing.locate(entry)}: vertex {vertex:.15g} {cause}")


def self_loop_advice(qubo_format: str) -> str:
    """Names the options for each thing that an entry on a graph's diagonal could mean."""
    return (
        "for a graph add --drop-loops, which changes no cut; if these are fields add --format ising; for a QUBO add "
        f"--format {qubo_format}"
    )


def _clear_self_loops(listing: Listing, labels: Sequence[Hashable], source: Source) -> None:
    """Sets the weights of a graph's self-loops to 0, in place, if the user allows it."""
    loops = np.flatnonzero((listing.i == listing.j) & (listing.weights != 0))
    if not loops.size:
        return
    if not source.options.drop_loops:
        vertex = labels[listing.i[loops[0]]]
        advice = self_loop_advice(_qubo_format_for(listing))
        raise ValueError(f"{listing.locate(loops[0])}: vertex {vertex} is joined to itself; {advice}")
    listing.weights[loops] = 0


def _qubo_format_for(listing: Listing) -> str:
    if listing.kind != "edges":
        return "qubo-matrix"
    if listing.declared is None:
        return "qubo-edges"
    return "qubo-min if it is Biq Mac's, which is minimised, or --format qubo if OR-Library's, which is maximised"


def _may_have_repeats(places: np.ndarray, n: int) -> bool:
    """Rules out repeats in a dense listing, such as K2000's, without sorting it. A sparse one is left in doubt."""
    if n * n > _MOST_PLACES_PER_ENTRY * len(places):
        return True
    is_taken = np.zeros(n * n, bool)
    is_taken[places] = True
    return bool(np.count_nonzero(is_taken) < len(places))


def _settle_repeats(
    listing: Listing, places: np.ndarray, labels: Sequence[Hashable], meaning: Meaning, source: Source
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the index of each distinct pair's first entry, and the weight that the pair is to have.

    `places` numbers the place of each entry in the matrix, so that the entries for one pair have the same number.
    """
    weights = listing.weights
    _, first_entries, pair_of_entry, counts = np.unique(
        places, return_index=True, return_inverse=True, return_counts=True
    )
    merge = source.options.merge or meaning.merge
    if merge:
        sums = np.bincount(pair_of_entry, weights, minlength=len(first_entries))
        merged = sums / counts if merge == "mean" else sums
        if len(merged) < len(weights):
            source.note_arithmetic(weights, merged)
        return first_entries, merged

    original_of_entry = first_entries[pair_of_entry]
    repeats = np.flatnonzero(original_of_entry != np.arange(len(places)))
    if meaning.is_binary and not meaning.counts_pairs_twice:
        clashes = repeats  # even a repeat with the same weight could be meant to count twice
    else:
        clashes = repeats[weights[repeats] != weights[original_of_entry[repeats]]]
    if clashes.size:
        entry = clashes[0]
        original = original_of_entry[entry]
        pair = f"{labels[listing.i[entry]]} {labels[listing.j[entry]]}"
        raise ValueError(
            f"{listing.locate(entry)}: the pair {pair} is repeated with weight {weights[entry]:g}, after "
            f"{weights[original]:g} on {listing.locate(original)}; keep one, or add --merge sum or --merge mean"
        )
    if repeats.size:
        source.notes.append(
            f"{repeats.size:,} line(s) repeat an earlier pair with the same weight, first "
            f"{listing.locate(repeats[0])}; each pair counts once (--merge sum adds them up)"
        )
    return first_entries, weights[first_entries]


def _check_count(listing: Listing, distinct_pairs: int) -> None:
    """A header may count either the entries or the distinct pairs among them."""
    declared = listing.declared
    entries = len(listing.weights)
    if declared is not None and declared.entries not in (entries, distinct_pairs):
        raise ValueError(
            f"{declared.statement}, but {entries:,} follow; the file may be cut off: correct the header"
            f"{declared.other_fix}"
        )


def _locate_pair(listing: Listing, row: int, column: int) -> str:
    """Says where the first entry for this pair stands, in whichever order it has the two."""
    is_as_given = (listing.i == row) & (listing.j == column)
    is_reversed = (listing.i == column) & (listing.j == row)
    return listing.locate(np.flatnonzero(is_as_given | is_reversed)[0])
