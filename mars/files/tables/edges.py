"""Tables that hold edges, and that have to be read cell by cell: to pick out columns, or to number named vertices."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence

from mars.files.rows import is_number, lines
from mars.files.tables.cells import canonical_names
from mars.files.tables.grid import Body, Grid, NumberedRow
from mars.files.tables.table import Table
from mars.objects.labels import numbered

MOST_COLUMNS = 3  # that an edge needs: its two ends and its weight
HUGE_ID = re.compile(r"\d{16,}")  # so many digits that float64 could round the number
_COMMENT_OR_NAME = re.compile(r"[#%]\w")  # such as #python, with no blank after the mark


def read(
    grid: Grid, body: Body, places: list[int], notes: list[str], *, has_names: bool, chosen_by_user: bool = False
) -> Table:
    """Returns rows `i j` or `i j weight`.

    `places` are the columns of the two ends and, if there is one, of the weight. With `has_names`, a word among the
    ends is a vertex's name, and not a typing error.
    """
    rows = [(number, [row[place] for place in places]) for number, row in grid.rows_from(body.first_line, body.width)]
    if not body.names:
        _check_first_row_is_an_edge(grid, rows, names_were_guessed=has_names and not chosen_by_user)
    _check_cells_are_filled(rows)
    columns_used = ", ".join(repr(body.names[place]) if body.names else str(place + 1) for place in places)

    vertices = dict.fromkeys(cell for _, row in rows for cell in row[:2])  # in the order of their appearance
    labels: Sequence[Hashable] | None = None
    if all(map(str.isdecimal, vertices)) and any(map(HUGE_ID.fullmatch, vertices)):
        labels, index_of = _number_huge_ids(vertices)
        rows = _with_indices(rows, index_of)
    elif has_names and not all(map(is_number, vertices)):
        _note_possible_header(rows, body, notes)
        _note_possible_edge_in_comment(grid, body, notes)
        labels, index_of = numbered(vertices)
        rows = _with_indices(rows, index_of)
    return Table(grid.as_numbers(rows), holds="edges", labels=labels, columns_used=columns_used)


def _check_cells_are_filled(rows: list[NumberedRow]) -> None:
    for number, row in rows:
        if "" in row[:2]:
            raise ValueError(f"line {number}: a field is empty; an edge needs both its ends")
        if "" in row:
            raise ValueError(f"line {number}: the weight is empty; write it, or leave the column out with --columns")


def _number_huge_ids(vertices: Collection[str]) -> tuple[list[int], dict[Hashable, int]]:
    """Returns the ids in ascending order, as exact integers, and the index of each vertex among them."""
    ids = sorted({int(vertex) for vertex in vertices})
    index_of_id = {vertex_id: index for index, vertex_id in enumerate(ids)}
    return ids, {vertex: index_of_id[int(vertex)] for vertex in vertices}


def _with_indices(rows: list[NumberedRow], index_of: Mapping[Hashable, int]) -> list[NumberedRow]:
    as_text = {vertex: str(index) for vertex, index in index_of.items()}
    return [(number, [as_text[row[0]], as_text[row[1]], *row[2:]]) for number, row in rows]


def _check_first_row_is_an_edge(grid: Grid, rows: list[NumberedRow], names_were_guessed: bool) -> None:
    """Refuses a header `n m` or `n m 0` above a table, where it would pass for an edge."""
    first_line, _ = rows[0]
    first_row = next(row for number, row in grid.head if number == first_line)  # with all its columns
    edge_count = len(rows) - 1
    if len(first_row) not in (2, 3) or not all(map(str.isdecimal, first_row)):
        return
    if edge_count == 0 or int(first_row[1]) != edge_count:
        return
    vertices = set(canonical_names(cell for _, row in rows[1:] for cell in row[:2]))
    if len(vertices) > int(first_row[0]):
        return

    quoted = f"line {first_line}: '{' '.join(first_row)}'"
    if len(first_row) < grid.width:
        raise ValueError(f"{quoted} counts the vertices and edges, which a table does without; delete the line")
    if names_were_guessed and vertices.isdisjoint(first_row[:2]):
        all_columns = "1,2,3" if grid.width == 3 else "1,2"
        raise ValueError(
            f"{quoted} may be an edge, or a header for the {edge_count:,} edges that follow; add --columns "
            f"{all_columns} if it is an edge, or delete the line"
        )


def _note_possible_header(rows: list[NumberedRow], body: Body, notes: list[str]) -> None:
    """Two words that never come again, above other pairs of words, may be the names of the columns."""
    _, first_row = rows[0]
    if body.names or len(first_row) != 2:
        return
    later_names = set(canonical_names(cell for _, row in rows[1:] for cell in row))
    if later_names and later_names.isdisjoint(canonical_names(first_row)):
        notes.append(
            f"line {body.first_line} is read as an edge; if it names the columns, add --columns {','.join(first_row)}"
        )


def _note_possible_edge_in_comment(grid: Grid, body: Body, notes: list[str]) -> None:
    for number, line in lines(grid.text):
        if number >= body.first_line and _COMMENT_OR_NAME.match(line):
            notes.append(f"line {number} is read as a comment; if it is an edge, put each such name in quotes")
            return
