"""Numbers, vectors and matrices as float64, with their labels."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits, rounding
from mars.objects import columns
from mars.objects.labels import aligned, is_pandas, order_of, own_names, places


class Numbers(NamedTuple):
    values: Any  # a float64 copy, CSR if sparse
    rounded: bool = False  # float64 does not hold them all as they were given
    labels: Sequence[Hashable] | None = None  # of a matrix's rows and columns, if it has any


def real(values: Any, what: str) -> np.ndarray:
    try:
        given = np.asarray(values)
        if given.dtype.kind == "c":
            raise TypeError("they are complex")
        if given.dtype.kind in "mM":
            raise TypeError("they are dates or times")
        if np.ma.is_masked(values):
            raise TypeError("some are masked, so fill those in")
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be real numbers: {error}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{what} contains NaN or infinity; every value must be finite")
    return array


def numbers(values: Any, what: str) -> Numbers:
    array = real(values, what)
    return Numbers(array, _were_rounded(values, array))


def _were_rounded(given: Any, array: np.ndarray) -> bool:
    if isinstance(given, np.ndarray) and given.dtype.kind == "f" and given.dtype.itemsize <= array.itemsize:
        return False
    native = np.asarray(given)
    if native.dtype.kind in "biuf" and rounding.largest(array) < rounding.LARGEST_WHOLE:
        return bool((native != array).any())
    # Python compares its integers, fractions and decimals with floats exactly, which NumPy does not.
    each = given.astype(object) if hasattr(given, "astype") else given
    originals = [int(value) if isinstance(value, Integral) else value for value in np.array(each, object).flat]
    return originals != array.ravel().tolist()


def summed(entries: Numbers, rows: Any, columns: Any, n: int) -> Numbers:
    """The sparse matrix of these entries. Those in one place add up."""
    matrix = sparse.csr_array((entries.values, (rows, columns)), shape=(n, n))
    has_repeats = matrix.nnz < len(entries.values)
    matrix.eliminate_zeros()
    return Numbers(matrix, entries.rounded or (has_repeats and not rounding.add_up_exactly(entries.values)))


def square(matrix: Any, what: str, labels: Sequence[Hashable] | None = None) -> Numbers:
    """An array, nested lists, a SciPy matrix or a DataFrame. A frame is put in the order of `labels`."""
    if not hasattr(matrix, "shape"):
        found = numbers(matrix, what)
        return square(found.values, what)._replace(rounded=found.rounded)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{what} must be a square matrix, not shape {matrix.shape}")
    n = matrix.shape[0]
    if sparse.issparse(matrix):
        limits.check_size(n, matrix.nnz // 2)
        entries = matrix.tocoo()  # which keeps repeats apart, until they are wide enough to add
        return summed(numbers(entries.data, what), entries.row, entries.col, n)
    limits.check_dense(n)
    return _frame(matrix, what, labels) if is_pandas(matrix) else numbers(matrix, what)


def _frame(frame: Any, what: str, wanted: Sequence[Hashable] | None) -> Numbers:
    has_ends = len(frame.columns) == 3 and columns.ends(list(map(str, frame.columns)))
    if has_ends and set(frame.columns).isdisjoint(frame.index):
        raise ValueError(
            f"{what} has the columns {list(frame.columns)} of a list of terms; give a square matrix with the same "
            "labels on both sides, or a dict {(u, v): value}"
        )
    frame = frame.iloc[:, order_of(frame.columns, frame.index, f"the columns of {what}", "its index")]
    labels = own_names(frame.index) or own_names(frame.columns)
    if labels and wanted is not None and len(wanted) == len(labels):
        order = order_of(labels, wanted, f"the labels of {what}", "`labels`")
        frame = frame.iloc[order, order]
    return numbers(frame, what)._replace(labels=labels)


def by_label(values: Any, labels: Sequence[Hashable], what: str, missing: float | None) -> Any:
    """A dict's or a Series' values in the order of the labels, with `missing` for the others. Anything else stays."""
    if is_pandas(values) and values.ndim == 1:
        if len(values) == len(labels):
            return values.iloc[aligned(values.index, labels, f"the index of {what}")]
        if not own_names(values.index):
            return values
    elif not isinstance(values, Mapping):
        return values
    names = list(values.keys())
    found = {}
    for (name, value), place in zip(values.items(), places(names, labels), strict=True):
        if place is None:
            raise ValueError(f"{what} has a value for {name!r}, which is not a variable of the problem")
        if place in found:
            raise ValueError(f"{what} has two values for {name!r}; keep one")
        found[place] = value
    if missing is None and len(found) < len(labels):
        absent = next(label for k, label in enumerate(labels) if k not in found)
        raise ValueError(f"{what} has no value for the variable {absent!r}")
    return [found.get(k, missing) for k in range(len(labels))]


def symmetric(n: int, u: np.ndarray, v: np.ndarray, w: np.ndarray) -> np.ndarray | sparse.csr_array:
    """The matrix of distinct edges: an array if over half of a sizeable matrix is filled, else sparse."""
    if n >= 100 and 4 * len(w) > n * n:
        limits.check_dense(n)
        J = np.zeros((n, n))
        J[u, v] = w
        return J + J.T
    half = sparse.csr_array((w.astype(float), (u.astype(np.int32), v.astype(np.int32))), shape=(n, n))
    return half + half.T


def upper_triangle(J: Any) -> sparse.coo_array:
    """Each coupling of a dense or a sparse J, once."""
    return sparse.triu(sparse.coo_array(J), format="coo")


def asymmetry(J: Any) -> tuple[int, int, bool] | None:
    """An entry that differs from its mirror image by more than rounding, and whether one triangle is empty."""
    rows, columns = (J != J.T).nonzero()
    if not rows.size:
        return None
    a, b = J[rows, columns], J[columns, rows]
    # Whole numbers are exact. Others may have been through float32, or have cancelled to nearly nothing.
    are_whole = (a == np.rint(a)) & (b == np.rint(b))
    size = np.abs(a + b) / 2
    allowed = np.where(are_whole, 1e-15 * size, 3e-7 * size) + 1e-15 * abs(J).max()
    allowed[are_whole & (size < rounding.LARGEST_WHOLE)] = 0
    wrong = np.flatnonzero(np.abs(a - b) > allowed)
    if not wrong.size:
        return None
    return rows[wrong[0]], columns[wrong[0]], not a[rows < columns].any() or not a[rows > columns].any()


def couplings(matrix: Any, labels: Sequence[Hashable] | None) -> Numbers:
    """A symmetric J with a zero diagonal."""
    found = square(matrix, "J", labels)
    J = found.values
    diagonal = np.flatnonzero(J.diagonal())
    if diagonal.size:
        i = diagonal[0]
        raise ValueError(f"J[{i}, {i}] = {J[i, i]:g}, but the diagonal must be zero; put fields in h or use from_qubo")
    if not (J != J.T).sum():
        return found
    if wrong := asymmetry(J):
        i, j, triangular = wrong
        advice = "it is triangular, so pass J + J.T" if triangular else "for the mean of its halves pass (J + J.T) / 2"
        values = f"J[{i}, {j}] = {float(J[i, j])!r} but J[{j}, {i}] = {float(J[j, i])!r}"
        raise ValueError(f"J is not symmetric: {values}; {advice}")
    return found._replace(values=square((J + J.T) / 2, "J").values, rounded=True)
