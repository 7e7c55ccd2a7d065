"""What a format's reader returns, a `Listing` or a `Matrix`, and the `Meaning` that says what its numbers stand for."""

from collections.abc import Callable, Hashable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from mars import limits
from mars.files.rows import Rows

DenseOrSparse: TypeAlias = np.ndarray | sparse.sparray
MERGES = ("sum", "mean")  # the ways to combine two weights that are given for one pair


class Meaning(NamedTuple):
    """How the numbers in a file make an objective."""

    title: str  # for messages
    is_binary: bool = False  # the variables are 0 or 1, and not ±1
    has_linear_terms: bool = True  # the diagonal holds them; otherwise an entry there is a self-loop
    counts_pairs_twice: bool = False  # a QUBO's entry q_ij stands for q_ji as well
    maximize: bool = False
    merge: str | None = None  # one of MERGES, if the format itself says what a repeated pair means


GRAPH = Meaning("the weights of a graph", has_linear_terms=False)
ISING = Meaning("an Ising problem")
QUBO = Meaning("a QUBO", is_binary=True)


class DeclaredCount(NamedTuple):
    """The number of entries that a header announces, and the words for an error if another number follows."""

    entries: int
    statement: str  # such as "line 1: the header says 5 entries"
    other_fix: str = ""  # what the user could do other than correct the header


class Listing(NamedTuple):
    """Entries `i j weight`, in the file's own order and numbering.

    Attributes:
        i, j, weights: The two ends and the weight of each entry.
        n: The number of vertices, if the file gives it.
        locate: Takes an entry's index, and says where the entry stands in the file, as in "line 7".
        declared: The number of entries that the header announces, if there is a header.
        first_vertex: The first vertex's number, if the format fixes it.
        kind: "edges", or Matrix Market's word for a matrix's entries. Those of a "symmetric" matrix are pairs, as edges
            are. In a "general" one, (i, j) and (j, i) are two entries.
        labels: The names of the vertices, if they have any. `i` and `j` are then indices into these.
        offset: A constant term of the objective.
        meaning: What the numbers stand for, if the file says so.
    """

    i: np.ndarray
    j: np.ndarray
    weights: np.ndarray
    n: int | None
    locate: Callable[[int], str]
    declared: DeclaredCount | None = None
    first_vertex: int | None = None
    kind: Literal["edges", "symmetric", "general"] = "edges"
    labels: Sequence[Hashable] | None = None
    offset: float = 0.0
    meaning: Meaning | None = None

    def extended(self, i: np.ndarray, j: np.ndarray, weights: np.ndarray) -> "Listing":
        """Returns the listing with these entries after its own."""
        return self._replace(i=np.append(self.i, i), j=np.append(self.j, j), weights=np.append(self.weights, weights))


class Matrix(NamedTuple):
    """A square matrix as the file has it, which may be asymmetric and may have a diagonal.

    Attributes:
        values: The matrix.
        locate: Takes a row and a column, and says where that entry stands in the file, as in "line 7".
        labels: The names of the rows, which are also those of the columns.
        h: The fields, if the file holds them apart from the matrix.
        offset: A constant term of the objective.
    """

    values: DenseOrSparse
    locate: Callable[[int, int], str] | None = None
    labels: Sequence[Hashable] | None = None
    h: np.ndarray | None = None
    offset: float = 0.0


class Header(NamedTuple):
    """What a line above the entries says about them."""

    line: int
    n: int
    entries: int | None = None  # None if it gives no count, or if the count is to be ignored
    other_fix: str = ""  # see DeclaredCount


def header_sizes(rows: Rows, count: int, form: str) -> list[int]:
    """Reads the first row as `count` sizes. `form` shows it in an error, as in "vertices edges"."""
    if rows.width != count or not all(map(is_count, rows.first)):
        line = rows.line_of(0) if rows.first else 1
        raise ValueError(f"line {line}: expected the header '{form}'; check --format")
    return [int(size) for size in rows.first]


def is_count(number: float) -> bool:
    return number >= 0 and number == int(number)


def listing_of(rows: Rows, header: Header | None = None) -> Listing:
    """Reads rows `i j weight`, or rows `i j` of weight 1."""
    if header is None:
        return _entries(rows)
    try:
        limits.check_size(header.n, header.entries or 0)
    except ValueError as error:
        raise ValueError(f"line {header.line}: {error}") from None
    listing = _entries(rows)._replace(n=header.n)
    if header.entries is None:
        return listing
    statement = f"line {header.line}: the header says {header.entries:,} entries"
    return listing._replace(declared=DeclaredCount(header.entries, statement, header.other_fix))


def _entries(rows: Rows) -> Listing:
    if rows.width not in (0, 2, 3):
        raise ValueError(
            f"line {rows.line_of(0)}: expected 'i j' or 'i j weight', not {rows.width} numbers; check --format, "
            "or add --columns"
        )
    values = rows.values if rows.first else np.empty((0, 2))
    weights = values[:, 2] if values.shape[1] == 3 else np.ones(len(values))
    return Listing(values[:, 0], values[:, 1], weights, n=None, locate=lambda entry: f"line {rows.line_of(entry)}")
