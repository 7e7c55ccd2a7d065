"""A text seen as rows of cells, and the sample of it by which a table is judged."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from mars.files.rows import Rows, lines, rows_of, with_plain_signs
from mars.files.tables import cells
from mars.files.tables.cells import Row

# A larger sample would judge odd tables better, and take longer on wide ones.
SAMPLED_LINES = 40  # from each end of the text
_TAIL_CHARACTERS = 2000  # the last lines are looked for in this much of the text, rounded up to a whole line
_LINES_FOR_THE_SEPARATOR = 10  # the last of the sample, which are the least likely to be titles

NumberedRow = tuple[int, Row]  # the number of a line, and its cells


class Body(NamedTuple):
    """The rows of data in a table, below any titles and column names."""

    first_line: int
    names: list[str]  # of the columns; empty if they have none
    sample: list[Row]  # the sampled rows that have a cell for each column
    is_numeric: list[bool]  # for each column

    @property
    def width(self) -> int:
        return len(self.is_numeric)

    @property
    def header_line(self) -> int:
        return self.first_line - 1


class Grid:
    """The lines of a text that are neither comments nor empty, split into cells.

    Attributes:
        sampled_lines: The first and the last lines as text. No line is there twice.
        separator: What stands between the cells, or None for blanks.
        width: The usual number of cells in a line.
        head: The first lines of the sample as cells, with their numbers.
        tail: The other lines of the sample as cells.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        first_lines = list(islice(_filled_lines(text), SAMPLED_LINES))
        last_lines = []
        if len(first_lines) == SAMPLED_LINES:
            end_of_head, _ = first_lines[-1]
            last_lines = _last_lines(text, after=end_of_head)
        self.sampled_lines = [line for _, line in first_lines] + last_lines
        self.separator, self.width = cells.separator_and_width(self.sampled_lines[-_LINES_FOR_THE_SEPARATOR:] or [""])
        self.head = [(number, cells.split(line, self.separator)) for number, line in first_lines]
        self.tail = [cells.split(line, self.separator) for line in last_lines]

    def sample_from(self, first_line: int) -> list[Row]:
        return [row for number, row in self.head if number >= first_line] + self.tail

    def rows_from(self, first_line: int, width: int) -> Iterator[NumberedRow]:
        """Yields all rows, not only the sampled ones, and fills up short ones with empty cells."""
        for number, line in _filled_lines(self.text):
            if number < first_line:
                continue
            row = cells.split(line, self.separator)
            if len(row) > width:
                raise ValueError(
                    f"line {number}: {len(row)} cells where {width} are expected; quote a name with a separator"
                )
            yield number, cells.padded(row, width)

    def row_labels(self, first_line: int, most: int) -> list[tuple[int, str]]:
        """Returns the line number and the first cell of at most that many rows."""
        from_there = ((number, line) for number, line in _filled_lines(self.text) if number >= first_line)
        labels = []
        for number, line in islice(from_there, most):
            row = cells.split(line, self.separator)
            labels.append((number, row[0] if row else ""))
        return labels

    def as_numbers(self, rows: Sequence[NumberedRow]) -> Rows:
        """Joins cells into lines of numbers again. Each row goes back on its own line, so that errors can name it."""
        separator = ";" if self.separator == ";" else "\t"  # between semicolons, 1,234 is known to be a decimal
        last_line, _ = rows[-1]
        text = [""] * (last_line + 1)
        for number, row in rows:
            text[number - 1] = separator.join(row)
        return rows_of(with_plain_signs("\n".join(text)), first_line=1)


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields the number and the text of each line that is no comment and holds more than separators."""
    for number, line in lines(text):
        line = line.removesuffix("\n")
        if not cells.COMMENT_START.match(line) and line.strip(",;|\t \N{NO-BREAK SPACE}"):
            yield number, line


def _last_lines(text: str, after: int) -> list[str]:
    """Samples the end of the text. The lines up to the one numbered `after` are in the sample already."""
    start = text.rfind("\n", 0, max(len(text) - _TAIL_CHARACTERS, 0)) + 1
    lines_before = text.count("\n", 0, start)
    found = [line for number, line in _filled_lines(text[start:]) if lines_before + number > after]
    return found[-SAMPLED_LINES:]
