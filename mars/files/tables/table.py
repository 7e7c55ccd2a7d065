"""What reading a table gives."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

from mars.files.rows import Rows

QUOTED_TITLE_CHARACTERS = 60  # the most of a skipped title that a note repeats


class Table(NamedTuple):
    """The numbers of a table, and what its words have told about them.

    Attributes:
        rows: The numbers. A vertex that has a name stands in them as its index into `labels`.
        holds: What the numbers are, or None if only their shape can tell.
        labels: The names of a matrix's rows, or of the edges' vertices, if they have any.
        columns_used: The columns that the edges were taken from, as the user is told, such as "'from', 'to'".
    """

    rows: Rows
    holds: Literal["edges", "matrix"] | None = None
    labels: Sequence[Hashable] | None = None
    columns_used: str = ""
