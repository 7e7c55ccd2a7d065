"""From text with titles, column names, index columns and named vertices to rows of numbers."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from mars.files import cells, headers, margins
from mars.files.rows import Rows, fields, in_ascii, is_number, lines, separated
from mars.objects import columns
from mars.objects.labels import canonical, numbered

_HUGE = re.compile(r"\d{16,}")  # an id that float64 would round
_TAIL = 2000  # characters from which the last lines are sampled


class Table(NamedTuple):
    rows: Rows
    holds: str | None = None  # "edges" or "matrix", where the names tell
    labels: Sequence[Hashable] | None = None  # of a matrix's rows, or of the vertices that the rows count from 0
    about: str = ""


def numbers(plain: str, notes: list[str]) -> Rows:
    """What follows the titles, in text without comments."""
    titles: list[tuple[int, str]] = []
    for number, line in lines(plain):
        found = fields(line[0])
        words = sum(not is_number(field) for field in found)
        if found and 2 * words < len(found):
            if titles:
                more = f", and so are {len(titles) - 1} more" * (len(titles) > 1)
                notes.append(f"line {titles[0][0]} is read as a title{more}: {titles[0][1]!r}")
            return Rows(separated(plain[line.start() :], number), number)
        if 0 < words < len(found):
            titles.append((number, line[0].strip()[:60]))
    raise ValueError("no line of numbers was found; see the formats that can be read in docs/formats.md")


def _content(text: str) -> Iterator[tuple[int, str]]:
    found = ((number, line[0][:-1]) for number, line in lines(text))
    return ((number, line) for number, line in found if not cells.COMMENT.match(line) and line.strip(",;|\t \xa0"))


def _last_lines(text: str, after: int) -> list[str]:
    """A sample from the end, without the lines up to `after`, which are in the sample from the start."""
    start = text.rfind("\n", 0, max(len(text) - _TAIL, 0)) + 1
    skipped = text.count("\n", 0, start)
    return [line for number, line in _content(text[start:]) if skipped + number > after][-headers.SAMPLE :]


def _in_one_form(names: Sequence[str | int]) -> list[Any]:
    return [canonical(name) for name in names]


class Reader:
    """Judges a table by its first and last lines."""

    def __init__(self, text: str, wanted: Sequence[str | int] | None, notes: list[str]) -> None:
        self._text, self._notes = text, notes
        self._wanted = _in_one_form(wanted or ())
        head = list(islice(_content(text), headers.SAMPLE))
        tail = _last_lines(text, after=head[-1][0]) if len(head) == headers.SAMPLE else []
        self._sample = [line for _, line in head] + tail
        self._separator, self._width = cells.shape(self._sample[-10:] or [""])
        self._head = [(number, cells.split(line, self._separator)) for number, line in head]
        self._tail = [cells.split(line, self._separator) for line in tail]

    def read(self, plain: str, matrix: bool) -> Table:
        """`plain` is the text without comments, for the fast way. With `matrix`, the user has said that it is one."""
        return self._arranged(plain, matrix) or Table(numbers(plain, self._notes))

    def _arranged(self, plain: str, matrix: bool) -> Table | None:
        if self._width < 2:
            return None
        first, names = self._header()
        body = [row for number, row in self._head if number >= first] + self._tail
        body = [row + [""] * (len(names or ()) - len(row)) for row in body]
        if not (body := [row for row in body if len(row) == (len(names) if names else self._width)]):
            return None
        numeric = [2 * sum(is_number(row[k]) for row in body) > len(body) for k in range(len(body[0]))]
        numeric = [kind or is_number(cell) for kind, cell in zip(numeric, body[-1], strict=True)] if names else numeric
        huge = any(_HUGE.fullmatch(cell) for row in body for cell in row[:2])
        if self._wanted:
            places = columns.chosen(self._wanted, _in_one_form(names or ()), len(numeric))
            return self._edges(first, names, places, True)
        if names and len(names) > 2 and all(numeric[1:3]):  # a matrix, or edges beside an index
            margins.check_names(first - 1, names[1:], self._row_labels(first, 2 * len(names)))
        if headers.is_matrix(names, body, numeric, matrix):
            return self._matrix(first, names, len(numeric))
        if names and not matrix and not headers.says_nothing(names, body, numeric):
            places = columns.inferred(names, numeric, self._notes)
            if places != list(range(self._width)) or len(names) > self._width or not all(numeric) or huge:
                return self._edges(first, names, places, headers.are_names(body, places[:2]))
            if headers.are_names(body, places[:2]):
                return self._edges(first, names, places, True)
            rows = numbers(plain, self._notes)
            counted = len(rows.head) == 2 and (self._width == 3 or rows.head[1] == len(rows.values) - 1 >= rows.head[0])
            return Table(rows, None if counted else "edges")  # rudy's header may follow the names
        named, attributes = headers.are_names(body, [0, 1]), any(map(cells.has_attributes, self._sample))
        if not (named or attributes or huge):
            return None
        if len(numeric) > 3:
            raise ValueError(
                f"line {first}: {len(numeric)} columns of words and numbers; if these are edges, add --columns"
            )
        if attributes and any(re.search(r":\s*(np\.|[-\d])", line) and "weight" not in line for line in self._sample):
            self._notes.append("edges that have attributes but no 'weight' are given the weight 1")
        return self._edges(first, None, list(range(len(numeric))), named)

    def _header(self) -> tuple[int, list[str] | None]:
        """The first line of the body, and the column names above it."""
        wanted = [column for column in self._wanted if isinstance(column, str)]
        by_name = {column for column in wanted if not column.isdecimal() or "0" in wanted}
        for k, (number, row) in enumerate(self._head):
            below = [row for _, row in self._head[k + 1 :]] + self._tail
            if self._width == 4 and len(row) == 3 and not row[0] and below and len(below[0]) == 4:
                return number + 1, [*row, "weight"]
            fits = len(row) == self._width or (len(row) > self._width and bool(columns.ends(row)))
            if len(row) == self._width - 1 and below and headers.lacks_its_corner(row, below, self._sample[k]):
                return number + 1, ["", *row]
            if (by_name and by_name <= set(_in_one_form(row))) or (fits and below and headers.is_header(row, below)):
                return number + 1, row
            if len(row) == self._width or (all(map(is_number, row)) and not headers.are_names(below, [0, 1])):
                return number, self._commented(number)
            if any(map(is_number, fields(" ".join(row)))) and headers.are_names(below, [0, 1]):
                self._notes.append(f"line {number} is read as a title: {' '.join(row)[:60]!r}")
        return 1, None

    def _commented(self, first: int) -> list[str] | None:
        """Names in a comment right above the body, as NumPy and SNAP write them."""
        above = next((line[0] for number, line in lines(self._text) if number >= first - 1), "")
        names = cells.split(above.strip().lstrip("#%/ "), self._separator) if cells.COMMENT.match(above) else []
        return names if len(names) == self._width and columns.ends(names) else None

    def _rows(self, first: int, width: int) -> Iterator[tuple[int, list[str]]]:
        for number, line in _content(self._text):
            if number >= first:
                if len(row := cells.split(line, self._separator)) > width:
                    raise ValueError(
                        f"line {number}: {len(row)} cells where {width} are expected; quote a name with a separator"
                    )
                yield number, row + [""] * (width - len(row))

    def _row_labels(self, first: int, most: int) -> list[tuple[int, str]]:
        """The first cell of each of the body's first rows, and its line."""
        body = ((number, line) for number, line in _content(self._text) if number >= first)
        return [(number, [*cells.split(line, self._separator), ""][0]) for number, line in islice(body, most)]

    def _joined(self, rows: Sequence[tuple[int, Sequence[str]]]) -> Rows:
        """Each on its line, so that errors can name it."""
        text, mark = [""] * (rows[-1][0] + 1), ";" if self._separator == ";" else "\t"
        for number, row in rows:
            text[number - 1] = mark.join(row)
        return Rows(separated(in_ascii("\n".join(text)), 1), 1)

    def _matrix(self, first: int, names: list[str] | None, width: int) -> Table:
        rows = list(self._rows(first, width))
        labels = [row[0] for _, row in rows]
        down = _in_one_form(labels)
        if len(set(down)) < len(down):
            number, row = next(rows[k] for k, label in enumerate(down) if label in down[:k])
            raise ValueError(f"line {number}: the matrix has a second row named {row[0]!r}; give each its own name")
        order = list(range(1, width))
        if names and sorted(_in_one_form(names[1:])) == sorted(down):
            place = {name: k for k, name in enumerate(_in_one_form(names[1:]), 1)}
            order = [place[label] for label in down]
        elif (
            names and all(map(is_number, names[1:])) and not names[0] and names[1:] != list(map(str, range(width - 1)))
        ):
            raise ValueError(f"line {first - 1}: the first field is empty; write the number, or 0")
        elif names:
            margins.check_order(first - 1, names[1:], labels)
        last = rows[-1][1]
        if margins.is_total(last[0]) and not last[-1] and names and margins.is_total(names[-1]):
            raise ValueError(f"line {rows[-1][0]}: the row {last[0]!r} and its column seem to be totals; delete both")
        if gap := next((number for number, row in rows if "" in row), None):
            raise ValueError(f"line {gap}: a field is empty; write the number, or 0")
        return Table(self._joined([(number, [row[k] for k in order]) for number, row in rows]), "matrix", labels)

    def _edges(self, first: int, names: list[str] | None, places: list[int], named: bool) -> Table:
        rows = [
            (number, [row[k] for k in places]) for number, row in self._rows(first, len(names or ()) or self._width)
        ]
        if names is None:
            self._refuse_counts(rows, named)
        for number, row in rows:
            if "" in row[:2]:
                raise ValueError(f"line {number}: a field is empty; an edge needs both its ends")
            if "" in row:
                raise ValueError(
                    f"line {number}: the weight is empty; write it, or leave the column out with --columns"
                )
        about = f"columns {', '.join(repr(names[k]) if names else str(k + 1) for k in places)}"
        vertices = dict.fromkeys(cell for _, row in rows for cell in row[:2])
        labels: list[Hashable] = list(vertices)
        if all(cell.isdecimal() for cell in vertices) and any(map(_HUGE.fullmatch, vertices)):
            labels = [*sorted({int(cell) for cell in vertices})]
            by_id = {label: str(k) for k, label in enumerate(labels)}
            index = {cell: by_id[int(cell)] for cell in vertices}
        elif named and not all(map(is_number, vertices)):
            labels, by_spelling = numbered(vertices)
            index = {cell: str(by_spelling[cell]) for cell in vertices}
            self._doubts(rows, first, names)
        else:
            return Table(self._joined(rows), "edges", None, about)
        return Table(
            self._joined([(n, [index[row[0]], index[row[1]], *row[2:]]) for n, row in rows]), "edges", labels, about
        )

    def _refuse_counts(self, rows: list[tuple[int, list[str]]], named: bool) -> None:
        """A header `n m` or `n m 0` above a table would pass for an edge."""
        number = rows[0][0]
        top = next(row for line, row in self._head if line == number)
        if len(rows) < 2 or len(top) not in (2, 3) or not all(map(str.isdecimal, top)) or int(top[1]) != len(rows) - 1:
            return
        vertices = {canonical(cell) for _, row in rows[1:] for cell in row[:2]}
        if len(vertices) > int(top[0]):
            return
        said = f"line {number}: '{' '.join(top)}'"
        if len(top) < self._width:
            raise ValueError(f"{said} counts the vertices and edges, which a table does without; delete the line")
        if named and not self._wanted and vertices.isdisjoint(top[:2]):
            every = "1,2,3" if self._width == 3 else "1,2"
            raise ValueError(
                f"{said} may be an edge, or a header for the {len(rows) - 1:,} edges that follow; add --columns "
                f"{every} if it is an edge, or delete the line"
            )

    def _doubts(self, rows: list[tuple[int, list[str]]], first: int, names: list[str] | None) -> None:
        """Among names, neither a header nor a comment can be told from an edge for sure."""
        later = {canonical(cell) for _, row in rows[1:] for cell in row}
        if not names and len(rows[0][1]) == 2 and later and later.isdisjoint(_in_one_form(rows[0][1])):
            self._notes.append(
                f"line {first} is read as an edge; if it names the columns, add --columns {','.join(rows[0][1])}"
            )
        for number, line in lines(self._text):
            if number >= first and re.match(r"[#%]\w", line[0]):
                self._notes.append(
                    f"line {number} is read as a comment; if it is an edge, put each such name in quotes"
                )
                break
