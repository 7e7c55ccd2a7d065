"""Rows and columns that stand beside a matrix and are no vertices, such as totals."""

import re
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from mars.files.rows import is_number
from mars.objects.labels import canonical

_TOTAL = re.compile(
    r"(?:grand|row|col|column)?[ _]?(?:total[es]?|sums?|summ[ae]|somm[ae]|s[ou]ma|all|degree|gesamt\w*|totaal|Σ|∑"
    r"|итого|всего|сумма|合計|総計|合计|总计|합계)\W*",
    re.IGNORECASE,
)
_SHOWN_DIGITS = 0.01  # a sheet saves numbers as it shows them, so a total may be off by this share
_ROUNDING = 1e-9
_SMALLEST_UNNAMED = 3  # vertices; below that, sums come about by chance


def is_total(name: Hashable) -> bool:
    return _TOTAL.fullmatch(str(name)) is not None


def check_names(header_line: int, names: Sequence[str], rows: Sequence[tuple[int, str]]) -> None:
    """Refuses a matrix whose rows, given by line and label, are its columns but for a few on one side."""
    in_header = set(map(canonical, names))
    in_rows = {canonical(label) for _, label in rows}
    shared = len(in_header & in_rows)
    if shared < max(2, len(in_header | in_rows) / 2):
        return
    # Numbers alone are no sign of a matrix: pandas also numbers the rows and the columns of a table of edges.
    extra_rows = [(line, label) for line, label in rows if canonical(label) not in in_header and not is_number(label)]
    extra_columns = [name for name in names if canonical(name) not in in_rows and not is_number(name)]
    surplus = len(rows) - len(names)
    if surplus == 0:  # a square is read by position, whatever its other names
        extra_rows = [(line, label) for line, label in extra_rows if is_total(label)]
        extra_columns = list(filter(is_total, extra_columns))
    if extra_rows and surplus >= 0:
        line, label = extra_rows[0]
        raise ValueError(f"line {line}: the matrix has a row {label!r} but no such column; delete the extra row")
    if extra_columns and surplus <= 0:
        raise ValueError(
            f"line {header_line}: the matrix has a column {extra_columns[0]!r} but no such row; delete the extra "
            "column, or add its row"
        )


def check_order(header_line: int, names: Sequence[str], labels: Sequence[str]) -> None:
    """Rows and columns whose names differ in part go by position, unless the names that they share contradict that."""
    rows = {canonical(label): k for k, label in enumerate(labels)}
    for k, name in enumerate(names):
        if not is_number(name) and rows.get(canonical(name), k) != k:
            raise ValueError(
                f"line {header_line}: the column {name!r} is not in the place of its row, and other names are only on "
                "one side; give the rows and the columns the same names"
            )


def has_total_row(values: np.ndarray) -> bool:
    """Whether it is a graph's matrix above the sums of its columns."""
    square = values[:-1]
    if square.shape[0] != square.shape[1] or len(square) < _SMALLEST_UNNAMED:
        return False
    return not square.diagonal().any() and (square == square.T).all() and _ends_in_sums(values, _ROUNDING)


def check_sums(values: np.ndarray, labels: Sequence[Hashable] | None, line: Callable[[int], int]) -> None:
    """Refuses a matrix with a row or a column, or both, of the sums of the others. It is the last, or is named so."""
    if min(values.shape) < 2:
        return
    last = len(values) - 1
    row = f"row {labels[last]!r}" if labels else "last row"
    if has_total_row(values):
        raise ValueError(f"line {line(last)}: the {row} holds the matrix's totals; delete the extra row")
    if has_total_row(values.T):
        raise ValueError(f"line {line(0)}: the last column holds the matrix's totals; delete the extra column")
    if values.shape[0] != values.shape[1]:
        return
    for k, label in enumerate(labels or ()):
        if is_total(label) and _has_both_totals(np.roll(values, last - k, axis=(0, 1)), named=True):
            raise ValueError(f"line {line(k)}: the row {label!r} and its column hold the matrix's totals; delete both")
    if _has_both_totals(values, named=False):
        raise ValueError(f"line {line(last)}: the {row} and its column hold the matrix's totals; delete both")


def _has_both_totals(values: np.ndarray, named: bool) -> bool:
    """Such a matrix is square, so it takes the name or the grand total to tell it from one with a further vertex."""
    if not named:
        is_a_graph = len(values) > _SMALLEST_UNNAMED and not values.diagonal()[:-1].any()
        if not (is_a_graph and values[-1, -1] and _ends_in_sums(values[:, -1:], _ROUNDING)):
            return False
    tolerance = _SHOWN_DIGITS if named else _ROUNDING
    return _ends_in_sums(values[:, :-1], tolerance) and _ends_in_sums(values.T[:, :-1], tolerance)


def _ends_in_sums(values: np.ndarray, tolerance: float) -> bool:
    above = values[:-1]
    errors = np.abs(above.sum(axis=0, dtype=float) - values[-1])
    return bool(above.any() and (errors <= tolerance * np.abs(above).sum(axis=0, dtype=float)).all())
