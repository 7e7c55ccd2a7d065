"""Tables that hold a matrix with labels down the first column, and perhaps above the columns too."""

from mars.files.rows import is_number
from mars.files.tables import edges, headers, totals
from mars.files.tables.cells import Row, canonical_names
from mars.files.tables.grid import SAMPLED_LINES, Body, Grid, NumberedRow
from mars.files.tables.table import Table
from mars.objects import columns


def is_labelled_matrix(body: Body, is_expected: bool) -> bool:
    """Decides between a matrix and edges beside an index. `is_expected` says that `--format` names a matrix."""
    if not all(body.is_numeric[1:]):
        return False
    names = body.names
    has_words_as_labels = not body.is_numeric[0]
    numbers = [row[1:] for row in body.sample]
    n = body.width - 1
    if not names and has_words_as_labels and _is_graph_with_extra_line(numbers, n):
        return True
    could_be_square = len(numbers) == n or min(len(numbers), n) >= SAMPLED_LINES
    if not could_be_square:
        return False

    is_too_wide_for_edges = n > edges.MOST_COLUMNS
    if names and headers.names_label_the_rows(names[1:], body.sample):
        # pandas numbers the rows and the columns of a short table of edges alike too.
        if is_expected or is_too_wide_for_edges or not headers.first_column_counts_up(body.sample):
            return True
        return has_zero_diagonal(numbers) or _is_symmetric(numbers)

    has_index = bool(names) and columns.is_index(names[0])
    if not has_words_as_labels and not has_index:
        return False
    if is_expected or has_zero_diagonal(numbers):
        return True
    has_names_of_edge_columns = bool(columns.ends(names)) or any(map(columns.is_weight, names))
    return is_too_wide_for_edges and not has_names_of_edge_columns


def _is_graph_with_extra_line(numbers: list[Row], width: int) -> bool:
    """Says whether it is a graph's matrix with one row or column too many, which the matrix's reader then names."""
    n = min(len(numbers), width)
    if n < totals.FEWEST_VERTICES_FOR_UNNAMED or abs(len(numbers) - width) != 1:
        return False
    return has_zero_diagonal(numbers[:n]) and _is_symmetric(numbers[:n])


def has_zero_diagonal(numbers: list[Row]) -> bool:
    """The cells are still text, in which zero may be written as 0, 0.0, -0,00, a dash or nothing."""
    return all(not row[i].strip("0.,-") for i, row in enumerate(numbers))


def _is_symmetric(numbers: list[Row]) -> bool:
    return all(numbers[i][j] == numbers[j][i] for i in range(len(numbers)) for j in range(i))


def read(grid: Grid, body: Body) -> Table:
    """Returns the numbers without their labels, and with the columns in the order of the rows."""
    rows = list(grid.rows_from(body.first_line, body.width))
    labels = [row[0] for _, row in rows]
    _check_labels_differ(rows)
    order = _column_order(body, labels)
    _check_cells_are_filled(rows, body.names)
    ordered_rows = [(number, [row[place] for place in order]) for number, row in rows]
    return Table(grid.as_numbers(ordered_rows), holds="matrix", labels=labels)


def _check_labels_differ(rows: list[NumberedRow]) -> None:
    labels = canonical_names(row[0] for _, row in rows)
    seen = set()
    for (number, row), label in zip(rows, labels, strict=True):
        if label in seen:
            raise ValueError(f"line {number}: the matrix has a second row named {row[0]!r}; give each its own name")
        seen.add(label)


def _column_order(body: Body, labels: list[str]) -> list[int]:
    """Returns the place of each row's column: by name if both sides have the same names, and otherwise by position."""
    as_they_stand = list(range(1, body.width))
    if not body.names:
        return as_they_stand
    corner, *names = body.names
    across = canonical_names(names)
    down = canonical_names(labels)
    if sorted(across) == sorted(down):
        place_of = dict(zip(across, as_they_stand, strict=True))
        return [place_of[label] for label in down]
    are_pandas_defaults = names == [str(index) for index in range(len(names))]
    if not corner and all(map(is_number, names)) and not are_pandas_defaults:  # no header, but a row with a gap
        raise ValueError(f"line {body.header_line}: the first field is empty; write the number, or 0")
    _check_shared_names_line_up(body.header_line, names, labels)
    return as_they_stand


def _check_shared_names_line_up(header_line: int, names: list[str], labels: list[str]) -> None:
    row_of = {label: row for row, label in enumerate(canonical_names(labels))}
    for column, canonical_name in enumerate(canonical_names(names)):
        name = names[column]
        if not is_number(name) and canonical_name in row_of and row_of[canonical_name] != column:
            raise ValueError(
                f"line {header_line}: the column {name!r} is not in the place of its row, and other names are only on "
                "one side; give the rows and the columns the same names"
            )


def _check_cells_are_filled(rows: list[NumberedRow], names: list[str]) -> None:
    last_line, last_row = rows[-1]
    lacks_grand_total = totals.is_total(last_row[0]) and not last_row[-1]
    if lacks_grand_total and names and totals.is_total(names[-1]):
        raise ValueError(f"line {last_line}: the row {last_row[0]!r} and its column seem to be totals; delete both")
    for number, row in rows:
        if "" in row:
            raise ValueError(f"line {number}: a field is empty; write the number, or 0")
