"""Where a table's titles and column names end and its body begins, as a sample of its rows tells."""

from collections.abc import Sequence
from fractions import Fraction

from mars.files.rows import fields, is_number, lines
from mars.files.tables import cells
from mars.files.tables.cells import Row
from mars.files.tables.grid import SAMPLED_LINES, Body, Grid
from mars.files.tables.table import QUOTED_TITLE_CHARACTERS
from mars.files.tables.totals import is_total
from mars.objects import columns

# Vertices have names if more than this share of them are words. With a lower share, typing errors would pass for names.
_SHARE_OF_WORDS = Fraction(1, 3)
# Each of these says how many rows are looked at. More would make a match by chance rarer.
_ROWS_THAT_MUST_COUNT_UP = 10
_LABELS_THAT_MUST_DIFFER = 9
_LABELS_THAT_MUST_MATCH = SAMPLED_LINES // 2  # or all, in a smaller matrix


def find_body(grid: Grid, wanted: Sequence[str | int], notes: list[str]) -> Body | None:
    """Returns None if the text has no body of two or more columns. `wanted` is the user's `--columns`."""
    if grid.width < 2:
        return None
    first_line, names = _find_start(grid, _wanted_names(wanted), notes)
    width = len(names) if names else grid.width
    padded_rows = [cells.padded(row, len(names)) for row in grid.sample_from(first_line)]
    sample = [row for row in padded_rows if len(row) == width]
    if not sample:
        return None
    is_numeric = [_is_numeric(column, has_name=bool(names)) for column in zip(*sample, strict=True)]
    return Body(first_line, names, sample, is_numeric)


def _is_numeric(column: Sequence[str], has_name: bool) -> bool:
    if has_name and is_number(column[-1]):
        return True
    numbers = [cell for cell in column if is_number(cell)]
    return len(numbers) > len(column) / 2


def _wanted_names(wanted: Sequence[str | int]) -> set[str]:
    """Picks out the columns that the user gave by name, and not by counting."""
    texts = {column for column in wanted if isinstance(column, str)}
    if "0" in texts:  # columns are counted from 1, so these digits are pandas' default names
        return texts
    return {column for column in texts if not column.isdecimal()}


def _find_start(grid: Grid, wanted_names: set[str], notes: list[str]) -> tuple[int, list[str]]:
    """Returns the number of the body's first line, and the column names above it, if there are any."""
    for (number, row), line in zip(grid.head, grid.sampled_lines, strict=False):
        below = grid.sample_from(number + 1)
        if names := _as_column_names(row, line, below, grid.width, wanted_names):
            return number + 1, names
        is_bare_numbers = all(map(is_number, row)) and not holds_names(below)
        if len(row) == grid.width or is_bare_numbers:
            return number, _names_in_comment(grid, number)
        title = " ".join(row)
        if any(map(is_number, fields(title))) and holds_names(below):
            notes.append(f"line {number} is read as a title: {title[:QUOTED_TITLE_CHARACTERS]!r}")
    return 1, []


def _as_column_names(row: Row, line: str, below: list[Row], width: int, wanted_names: set[str]) -> list[str]:
    """Returns a name for each column if this row is the header, and otherwise none."""
    if below and width == 4 and len(below[0]) == 4 and len(row) == 3 and not row[0]:
        return [*row, "weight"]  # after an index and the two ends, a column without a name
    if below and len(row) == width - 1 and _lacks_its_corner(row, line, below):
        return ["", *row]
    if wanted_names and wanted_names <= set(cells.canonical_names(row)):
        return row
    # A header is longer than the rows below if their last cells are empty.
    has_fitting_length = len(row) == width or (len(row) > width and bool(columns.ends(row)))
    if below and has_fitting_length and _is_header(row, below):
        return row
    return []


def _lacks_its_corner(row: Row, line: str, below: list[Row]) -> bool:
    """R, which quotes, and tables that are aligned with blanks leave out the cell above the index."""
    is_quoted_or_aligned = line[0] in '" '
    if is_quoted_or_aligned and columns.ends(row) and first_column_counts_up(below):
        return True
    return not all(map(is_number, row)) and names_label_the_rows(row, below)


def _is_header(row: Row, below: list[Row]) -> bool:
    corner, *others = row
    if not corner:  # pandas leaves the cell above the index empty
        return True
    if not is_number(corner) and names_label_the_rows(others, below) and all(map(is_number, below[0][1:])):
        return True  # a matrix's labels, which may be numbers
    if any(map(is_number, row)):
        return False
    if ends := columns.ends(row):
        # Names such as u and v are those of vertices if they come again.
        return not any(row[place] in later_row for place in ends for later_row in below)
    return _is_right_above_numbers(row, below)


def _is_right_above_numbers(row: Row, below: list[Row]) -> bool:
    """Of several lines of words above a column of numbers, only the last holds the names."""
    next_row = below[0]
    if len(next_row) > len(row) or not any(map(is_number, next_row)):
        return False
    for place in range(len(next_row)):
        column = [later_row[place] for later_row in below if len(later_row) > place]
        if all(map(is_number, column)):
            return True
    return False


def _names_in_comment(grid: Grid, first_line: int) -> list[str]:
    """Finds column names in a comment right above the body, as NumPy and SNAP write them."""
    above = next((line for number, line in lines(grid.text) if number >= first_line - 1), "")
    if not cells.COMMENT_START.match(above):
        return []
    names = cells.split(above.strip().lstrip("#%/ "), grid.separator)
    if len(names) == grid.width and columns.ends(names):
        return names
    return []


def holds_names(rows: list[Row], ends: Sequence[int] = (0, 1)) -> bool:
    """Says whether the vertices in the columns `ends` have names, and not numbers."""
    vertices = [[row[place] for place in ends] for row in rows if len(row) > max(ends)]
    word_counts = [len([cell for cell in pair if not is_number(cell)]) for pair in vertices]
    if 0 in word_counts and not any(word_counts[word_counts.index(0) :]):
        return False  # words that all come before the numbers are titles
    return sum(word_counts) > _SHARE_OF_WORDS * len(ends) * len(vertices)


def first_column_counts_up(rows: list[Row]) -> bool:
    """Says whether it starts 0, 1, 2 or 1, 2, 3, as an index does."""
    column = [row[0] for row in rows[:_ROWS_THAT_MUST_COUNT_UP]]
    from_zero = [str(index) for index in range(len(column) + 1)]
    return column in (from_zero[:-1], from_zero[1:])


def names_label_the_rows(names: Sequence[str], rows: list[Row]) -> bool:
    """Says whether the column names come again down the first column, as those of a matrix do.

    Totals are left out, so that a matrix with a row or a column of them is still known for one.
    """
    down = cells.canonical_names(row[0] for row in rows if not is_total(row[0]))
    across = cells.canonical_names(name for name in names if not is_total(name))
    if not down or not set(down) <= set(across):
        return False
    if len(down) < min(len(across), _LABELS_THAT_MUST_MATCH):
        return False
    first_labels = down[:_LABELS_THAT_MUST_DIFFER]
    return len(set(first_labels)) == len(first_labels)
