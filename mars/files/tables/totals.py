"""Rows and columns that stand beside a matrix and are no vertices, such as the totals that a spreadsheet adds.

They are found by their names or by their sums. They are refused and never dropped, since a vertex may be called Total.
"""

import re
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from mars.files.rows import is_number
from mars.objects.labels import canonical

_NAME_OF_TOTAL = re.compile(
    r"""
    (?: grand | row | col | column )? [ _]?
    (?: total[es]? | sums? | summ[ae] | somm[ae] | s[ou]ma | all | degree | gesamt\w* | totaal | Σ | ∑
      | итого | всего | сумма | 合計 | 総計 | 合计 | 总计 | 합계
    )
    \W*  # a colon, say
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A total may differ from the sum by these shares of the summed sizes.
_TOLERANCE_IF_NAMED = 0.01  # a sheet saves numbers with only the digits that it shows
_TOLERANCE_IF_UNNAMED = 1e-9  # with no name to go by, only the rounding of floats is allowed for
FEWEST_VERTICES_FOR_UNNAMED = 3  # in a smaller matrix, sums come about by chance
_FEWEST_SHARED_NAMES = 2  # that the rows and the columns must have, and half of all names too, to be a matrix's


def is_total(name: Hashable) -> bool:
    return _NAME_OF_TOTAL.fullmatch(str(name)) is not None


def check_extra_names(header_line: int, names: Sequence[str], row_labels: Sequence[tuple[int, str]]) -> None:
    """Refuses a matrix whose rows and columns have the same names, but for a few on one side.

    `names` are those of the columns, and `row_labels` holds each row's line number and label.
    """
    across = {canonical(name) for name in names}
    down = {canonical(label) for _, label in row_labels}
    if len(across & down) < max(_FEWEST_SHARED_NAMES, len(across | down) / 2):
        return
    is_square = len(row_labels) == len(names)

    def is_extra(name: str, other_side: set[Hashable]) -> bool:
        # Numbers alone are no sign of a matrix: pandas also numbers the rows and the columns of a table of edges.
        if canonical(name) in other_side or is_number(name):
            return False
        return is_total(name) or not is_square  # a square is read by position, whatever its other names

    if len(row_labels) >= len(names):
        for line, label in row_labels:
            if is_extra(label, across):
                raise ValueError(
                    f"line {line}: the matrix has a row {label!r} but no such column; delete the extra row"
                )
    if len(names) >= len(row_labels):
        for name in names:
            if is_extra(name, down):
                raise ValueError(
                    f"line {header_line}: the matrix has a column {name!r} but no such row; delete the extra "
                    "column, or add its row"
                )


def has_total_row(values: np.ndarray) -> bool:
    """Says whether these numbers are a graph's matrix above the sums of its columns."""
    square = values[:-1]
    if square.shape[0] != square.shape[1] or len(square) < FEWEST_VERTICES_FOR_UNNAMED:
        return False
    is_graph = not square.diagonal().any() and bool((square == square.T).all())
    return is_graph and _last_row_holds_sums(values, _TOLERANCE_IF_UNNAMED)


def check_sums(values: np.ndarray, labels: Sequence[Hashable] | None, line_of: Callable[[int], int]) -> None:
    """Refuses a matrix in which a row or a column, or both, hold the sums of the others.

    Totals are looked for in the last row and column, and in those that are named like totals.
    """
    if min(values.shape) < 2:
        return
    last = len(values) - 1
    last_row = f"row {labels[last]!r}" if labels else "last row"
    if has_total_row(values):
        raise ValueError(f"line {line_of(last)}: the {last_row} holds the matrix's totals; delete the extra row")
    if has_total_row(values.T):
        raise ValueError(f"line {line_of(0)}: the last column holds the matrix's totals; delete the extra column")

    # A matrix with both is square, so it takes a name or a grand total to tell it from one with a further vertex.
    if values.shape[0] != values.shape[1]:
        return
    both = "and its column hold the matrix's totals; delete both"
    for row, label in enumerate(labels or ()):
        if is_total(label):
            with_that_row_last = np.roll(values, last - row, axis=(0, 1))
            if _has_both_totals(with_that_row_last, _TOLERANCE_IF_NAMED):
                raise ValueError(f"line {line_of(row)}: the row {label!r} {both}")
    if _is_graph_with_grand_total(values) and _has_both_totals(values, _TOLERANCE_IF_UNNAMED):
        raise ValueError(f"line {line_of(last)}: the {last_row} {both}")


def _is_graph_with_grand_total(values: np.ndarray) -> bool:
    """Says whether the diagonal is zero but for its last entry, which is the sum of the column above it."""
    graph = values[:-1, :-1]
    if len(graph) < FEWEST_VERTICES_FOR_UNNAMED or graph.diagonal().any() or values[-1, -1] == 0:
        return False
    return _last_row_holds_sums(values[:, -1:], _TOLERANCE_IF_UNNAMED)


def _has_both_totals(values: np.ndarray, tolerance: float) -> bool:
    """Says whether the last row and the last column hold sums, whatever stands in their corner."""
    return _last_row_holds_sums(values[:, :-1], tolerance) and _last_row_holds_sums(values.T[:, :-1], tolerance)


def _last_row_holds_sums(values: np.ndarray, tolerance: float) -> bool:
    above = values[:-1]
    errors = np.abs(above.sum(axis=0, dtype=float) - values[-1])
    allowed = tolerance * np.abs(above).sum(axis=0, dtype=float)
    return bool(above.any() and (errors <= allowed).all())
