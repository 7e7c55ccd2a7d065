"""From a table as people save it, with titles, column names, an index or named vertices, to rows of numbers.

A table is judged by a sample of its first and last lines, so that a large file of bare numbers loses no time here:

1. `grid` finds the separator and splits the sample into cells, by the rules in `cells`.
2. `headers` finds the column names, and the *body*, which is the rows of data below them.
3. `read`, in this module, decides what the body holds. `matrices` reads a matrix with labels, and `edges` reads edges
   from chosen columns or between named vertices. Both go cell by cell. Bare numbers are passed on as they are.

`totals` refuses a matrix with a row or a column of sums, which would pass for one more vertex.
"""

import re
from collections.abc import Sequence

from mars.files.rows import Rows, fields, is_number, lines, rows_of, start_of_line
from mars.files.tables import cells, edges, headers, matrices, totals
from mars.files.tables.grid import SAMPLED_LINES, Body, Grid
from mars.files.tables.table import QUOTED_TITLE_CHARACTERS, Table
from mars.objects import columns

_NUMERIC_ATTRIBUTE = re.compile(r":\s*(np\.|[-\d])")  # the `: 3` of {'capacity': 3}, or `: np.float64(3)`
_ROWS_COMPARED_PER_NAME = 2  # more rows than this many times the columns cannot be a matrix's


def read(
    text: str, uncommented: str, wanted: Sequence[str | int] | None, expects_matrix: bool, notes: list[str]
) -> Table:
    """Reads a table. `wanted` is the user's `--columns`, and `expects_matrix` says that `--format` names a matrix."""
    grid = Grid(text)
    wanted = cells.canonical_names(wanted or ())
    body = headers.find_body(grid, wanted, notes)
    if body is None:
        return Table(numbers_below_titles(uncommented, notes))
    if wanted:
        places = columns.chosen(wanted, cells.canonical_names(body.names), body.width)
        return edges.read(grid, body, places, notes, has_names=True, chosen_by_user=True)

    if len(body.names) > 2 and all(body.is_numeric[1:3]):  # a matrix, or edges beside an index
        row_labels = grid.row_labels(body.first_line, _ROWS_COMPARED_PER_NAME * len(body.names))
        totals.check_extra_names(body.header_line, body.names[1:], row_labels)
    if matrices.is_labelled_matrix(body, expects_matrix):
        return matrices.read(grid, body)
    if body.names and not expects_matrix and _names_matter(body):
        return _read_by_column_names(grid, body, uncommented, notes)
    return _read_by_position(grid, body, uncommented, notes)


def _names_matter(body: Body) -> bool:
    """Says whether the numbers could mean something else without the column names above them."""
    names = body.names
    if not all(body.is_numeric):
        return True
    if len(body.sample) == len(names) and matrices.has_zero_diagonal(body.sample):
        return False  # a matrix, whatever its columns are called
    if columns.ends(names) or columns.is_index(names[0]):
        return True
    if len(names) > edges.MOST_COLUMNS:
        return not _could_be_square(body)
    return any(map(columns.is_weight, names[:2])) or any(map(columns.is_index, names))


def _could_be_square(body: Body) -> bool:
    height = len(body.sample)
    if height == body.width:
        return True
    if height == body.width - 1 and totals.is_total(body.names[-1]):
        return True
    return min(height, body.width) >= SAMPLED_LINES  # too large to tell from the sample


def _read_by_column_names(grid: Grid, body: Body, uncommented: str, notes: list[str]) -> Table:
    places = columns.inferred(body.names, body.is_numeric, notes)
    has_names = headers.holds_names(body.sample, places[:2])
    uses_all_in_order = places == list(range(grid.width)) and body.width <= grid.width
    if has_names or _has_huge_ids(body) or not uses_all_in_order or not all(body.is_numeric):
        return edges.read(grid, body, places, notes, has_names=has_names)
    rows = numbers_below_titles(uncommented, notes)
    if _starts_with_counts(rows, grid.width):  # rudy's header may follow the column names
        return Table(rows)
    return Table(rows, holds="edges")


def _starts_with_counts(rows: Rows, usual_width: int) -> bool:
    if rows.width != 2:
        return False
    if usual_width == 3:
        return True
    n, edge_count = rows.first
    return edge_count == len(rows.values) - 1 and edge_count >= n


def _read_by_position(grid: Grid, body: Body, uncommented: str, notes: list[str]) -> Table:
    has_names = headers.holds_names(body.sample)
    has_attributes = any(map(cells.has_attributes, grid.sampled_lines))
    if not (has_names or has_attributes or _has_huge_ids(body)):
        return Table(numbers_below_titles(uncommented, notes))
    if body.width > edges.MOST_COLUMNS:
        raise ValueError(
            f"line {body.first_line}: {body.width} columns of words and numbers; if these are edges, add --columns"
        )
    if has_attributes and any(map(_has_numbers_but_no_weight, grid.sampled_lines)):
        notes.append("edges that have attributes but no 'weight' are given the weight 1")
    return edges.read(grid, body._replace(names=[]), list(range(body.width)), notes, has_names=has_names)


def _has_huge_ids(body: Body) -> bool:
    return any(edges.HUGE_ID.fullmatch(cell) for row in body.sample for cell in row[:2])


def _has_numbers_but_no_weight(line: str) -> bool:
    return _NUMERIC_ATTRIBUTE.search(line) is not None and "weight" not in line


def numbers_below_titles(uncommented: str, notes: list[str]) -> Rows:
    """Returns the text from the first line that is mostly numbers. A title above it gets a note if it holds any."""
    doubtful_titles: list[tuple[int, str]] = []
    for number, line in lines(uncommented):
        line_fields = fields(line)
        numbers = [field for field in line_fields if is_number(field)]
        if len(numbers) > len(line_fields) / 2:
            if doubtful_titles:
                notes.append(_note_on_titles(doubtful_titles))
            return rows_of(uncommented[start_of_line(uncommented, number) :], number)
        if numbers:
            doubtful_titles.append((number, line.strip()))
    raise ValueError("no line of numbers was found; see the formats that can be read in docs/formats.md")


def _note_on_titles(titles: list[tuple[int, str]]) -> str:
    number, title = titles[0]
    more = f", and so are {len(titles) - 1} more" if len(titles) > 1 else ""
    return f"line {number} is read as a title{more}: {title[:QUOTED_TITLE_CHARACTERS]!r}"
