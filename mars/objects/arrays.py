"""A user's numbers, vectors and matrices as checked float64 copies.

Each conversion also notes whether it rounded anything. A solver may call a state optimal only if the numbers that it
worked on are exactly the user's.
"""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits, rounding
from mars.objects import columns
from mars.objects.kinds import is_pandas
from mars.objects.labels import matching_order, own_names
from mars.rounding import Weights

# A list of edges becomes a dense matrix only from this many spins on. A higher value keeps more problems sparse, which
# changes the kernels that they get and the digests under which they are stored.
_LEAST_SPINS_FOR_DENSE = 100

# J_ij and J_ji may differ by these shares of their size and still count as equal.
_FLOAT32_ROUNDING = 3e-7  # a few roundings of float32, whose ε is 1.2e-7
_FLOAT64_ROUNDING = 1e-15  # a few roundings of float64, whose ε is 2.2e-16


class Numbers(NamedTuple):
    """A user's vector or matrix after conversion.

    Attributes:
        values: A float64 copy, as a NumPy array or a SciPy CSR array.
        rounded: Whether the copy differs from what was given, because float64 could not hold it all.
        labels: The names of a matrix's rows and columns, if it has any.
    """

    values: Any
    rounded: bool = False
    labels: Sequence[Hashable] | None = None


def real_array(given: Any, what: str) -> np.ndarray:
    """A float64 copy of any shape. Anything but finite real numbers is refused."""
    try:
        native = np.asarray(given)
        # NumPy would convert each of these, and so change their meaning.
        if native.dtype.kind == "c":
            raise TypeError("they are complex")
        if native.dtype.kind in "mM":
            raise TypeError("they are dates or times")
        if np.ma.is_masked(given):
            raise TypeError("some are masked, so fill those in")
        converted = np.array(native, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be real numbers: {error}") from None
    if not np.isfinite(converted).all():
        raise ValueError(f"{what} contains NaN or infinity; every value must be finite")
    return converted


def numbers(values: Any, what: str) -> Numbers:
    """Converts values as `real_array` does, and notes whether that rounded any."""
    converted = real_array(values, what)
    return Numbers(converted, rounded=_were_rounded(values, converted))


def _were_rounded(given: Any, converted: np.ndarray) -> bool:
    is_float_array = isinstance(given, np.ndarray) and given.dtype.kind == "f"
    if is_float_array and given.dtype.itemsize <= converted.itemsize:
        return False

    native = np.asarray(given)
    has_machine_type = native.dtype.kind in "biuf"  # booleans, signed or unsigned integers, or floats
    if has_machine_type and rounding.largest(converted) < rounding.LARGEST_WHOLE:
        return bool((native != converted).any())

    # Python compares its integers, fractions and decimals with floats exactly, which NumPy does not.
    if hasattr(given, "astype"):
        given = given.astype(object)
    originals = [int(value) if isinstance(value, Integral) else value for value in np.array(given, object).flat]
    return originals != converted.ravel().tolist()


def summed(entries: Numbers, rows: np.ndarray, columns: np.ndarray, n: int) -> Numbers:
    """The sparse n × n matrix with these entries at these rows and columns. Entries in the same place add up."""
    matrix = sparse.csr_array((entries.values, (rows, columns)), shape=(n, n))
    has_repeats = matrix.nnz < len(entries.values)
    matrix.eliminate_zeros()
    rounded = entries.rounded or (has_repeats and not rounding.add_up_exactly(entries.values))
    return Numbers(matrix, rounded)


def square(matrix: Any, what: str, labels: Sequence[Hashable] | None = None) -> Numbers:
    """Converts a square matrix: an array, nested lists, a SciPy matrix or a DataFrame.

    A DataFrame's rows and columns are put in the order of `labels`, if those are given.
    """
    if not hasattr(matrix, "shape"):  # nested lists
        converted = numbers(matrix, what)
        return square(converted.values, what)._replace(rounded=converted.rounded)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{what} must be a square matrix, not shape {matrix.shape}")
    n = matrix.shape[0]
    if sparse.issparse(matrix):
        limits.check_size(n, matrix.nnz // 2)
        # The COO form keeps repeated entries apart. Adding them in their own type, such as int8, could overflow.
        entries = matrix.tocoo()
        return summed(numbers(entries.data, what), entries.row, entries.col, n)
    limits.check_dense(n)
    if is_pandas(matrix):
        return _square_frame(matrix, what, labels)
    return numbers(matrix, what)


def _square_frame(frame: Any, what: str, wanted_labels: Sequence[Hashable] | None) -> Numbers:
    if _is_list_of_three_terms(frame):
        raise ValueError(
            f"{what} has the columns {list(frame.columns)} of a list of terms; give a square matrix with the same "
            "labels on both sides, or a dict {(u, v): value}"
        )
    column_order = matching_order(frame.columns, frame.index, f"the columns of {what}", "its index")
    frame = frame.iloc[:, column_order]
    labels = own_names(frame.index) or own_names(frame.columns)
    if labels and wanted_labels is not None and len(wanted_labels) == len(labels):
        order = matching_order(labels, wanted_labels, f"the labels of {what}", "`labels`")
        frame = frame.iloc[order, order]
    return numbers(frame, what)._replace(labels=labels)


def _is_list_of_three_terms(frame: Any) -> bool:
    """A table with columns such as i, j and value is square by accident if it has three rows."""
    if len(frame.columns) != 3 or not columns.name_the_ends(frame.columns):
        return False
    return set(frame.columns).isdisjoint(frame.index)


def symmetric(n: int, u: np.ndarray, v: np.ndarray, w: np.ndarray) -> Weights:
    """The symmetric n × n matrix of distinct edges (u, v) with weights w.

    It is a dense array if it is sizeable and over half full, and otherwise sparse.
    """
    filled_entries = 2 * len(w)
    if n >= _LEAST_SPINS_FOR_DENSE and 2 * filled_entries > n * n:
        limits.check_dense(n)
        half = np.zeros((n, n))
        half[u, v] = w
    else:
        half = sparse.csr_array((w.astype(float), (u.astype(np.int32), v.astype(np.int32))), shape=(n, n))
    return half + half.T


def upper_triangle(J: Weights) -> sparse.coo_array:
    """Lists each coupling of a dense or a sparse J once."""
    return sparse.triu(sparse.coo_array(J), format="coo")


class Asymmetry(NamedTuple):
    """A place where J[i, j] differs from J[j, i], and whether one whole triangle of J is empty where the two differ."""

    i: int
    j: int
    is_triangular: bool


def asymmetry(J: Weights) -> Asymmetry | None:
    """Finds the first entry that differs from its mirror image by more than rounding, if there is one."""
    i, j = (J != J.T).nonzero()
    if not i.size:
        return None
    entries = J[i, j]
    mirrored = J[j, i]
    allowed = _allowed_differences(entries, mirrored, largest_entry=abs(J).max())
    beyond_rounding = np.flatnonzero(np.abs(entries - mirrored) > allowed)
    if not beyond_rounding.size:
        return None
    first = beyond_rounding[0]
    is_triangular = not entries[i < j].any() or not entries[i > j].any()
    return Asymmetry(i[first], j[first], is_triangular)


def _allowed_differences(entries: np.ndarray, mirrored: np.ndarray, largest_entry: float) -> np.ndarray:
    """How far rounding alone can have parted each entry from its mirror image."""
    size = np.abs(entries + mirrored) / 2
    are_whole = (entries == np.rint(entries)) & (mirrored == np.rint(mirrored))
    # A number that is not whole may have been through float32.
    of_own_size = np.where(are_whole, _FLOAT64_ROUNDING * size, _FLOAT32_ROUNDING * size)
    # A small entry may be what is left of large ones that nearly cancelled, and then it carries their rounding.
    allowed = of_own_size + _FLOAT64_ROUNDING * largest_entry
    # Whole numbers that float64 can hold are exact.
    allowed[are_whole & (size < rounding.LARGEST_WHOLE)] = 0
    return allowed


def couplings(matrix: Any, labels: Sequence[Hashable] | None) -> Numbers:
    """Converts J, which must have a zero diagonal and be symmetric. An asymmetry from rounding is averaged out."""
    converted = square(matrix, "J", labels)
    J = converted.values
    self_coupled = np.flatnonzero(J.diagonal())
    if self_coupled.size:
        i = self_coupled[0]
        raise ValueError(f"J[{i}, {i}] = {J[i, i]:g}, but the diagonal must be zero; put fields in h or use from_qubo")

    is_exactly_symmetric = (J != J.T).sum() == 0
    if is_exactly_symmetric:
        return converted
    if found := asymmetry(J):
        i, j, is_triangular = found
        values = f"J[{i}, {j}] = {float(J[i, j])!r} but J[{j}, {i}] = {float(J[j, i])!r}"
        fix = "it is triangular, so pass J + J.T" if is_triangular else "for the mean of its halves pass (J + J.T) / 2"
        raise ValueError(f"J is not symmetric: {values}; {fix}")
    averaged = square((J + J.T) / 2, "J")
    return converted._replace(values=averaged.values, rounded=True)
