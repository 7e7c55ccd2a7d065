"""One file while it is being read."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from mars import rounding
from mars.files import tables
from mars.files.decoding import decode
from mars.files.rows import Rows, in_ascii
from mars.files.settings import Settings, read_settings

# A spreadsheet's #N/A or #DIV/0! is a broken value, not a comment.
_COMMENT = re.compile(r"(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|//).*|^[ \t]*%.*", re.MULTILINE)
_PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+(\w+)((?:[ \t]+[a-z_]\w*(?=(?:[ \t]+\d+){3}))?[ \t\d]*)$", re.MULTILINE)


class Options(NamedTuple):
    """What the user says of it."""

    format: str = ""
    number: int | None = None  # of a problem, in a file that holds several
    maximize: bool = False
    merge: str | None = None
    columns: Sequence[str | int] | None = None
    drop_loops: bool = False
    encoding: str | None = None


class Source:
    def __init__(self, data: bytes, options: Options) -> None:
        self.data, self.options = data, options
        self.notes: list[str] = []  # warnings, held back until the file is known to be readable
        self.code_page: str | None = None  # if it was guessed
        self.rounded = False  # float64 does not hold its numbers, or their sums, so nothing can be proven of them

    def note_sums(self, *before_and_after: Any) -> None:
        """Takes the weights that went into sums or products, and those that came out."""
        if not rounding.add_up_exactly(*before_and_after):
            self.rounded = True

    @cached_property
    def text(self) -> str:
        text, self.code_page = decode(self.data, self.options.encoding)
        return text

    @cached_property
    def plain(self) -> str:
        """Without comments."""
        text = in_ascii(self.text)
        return _COMMENT.sub("", text) if any(mark in text for mark in "#%/") else text

    @cached_property
    def problem_line(self) -> re.Match[str] | None:
        """DIMACS's or qbsolv's, in `plain`. An edge from a vertex called p has at most one number."""
        found = _PROBLEM_LINE.search(self.plain) if "p" in self.plain else None
        return found if found and (len(found[2].split()) > 1 or found[1] in ("edge", "qubo")) else None

    @cached_property
    def settings(self) -> Settings:
        if "text" not in self.__dict__:  # a binary file has no comments
            return Settings()
        return read_settings(
            in_ascii(self.text), bool(self.problem_line and self.problem_line[1] == "qubo"), self.notes
        )

    @cached_property
    def table(self) -> tables.Table:
        reader = tables.Reader(self.text, self.options.columns, self.notes)
        return reader.read(self.plain, "matrix" in self.options.format)

    @property
    def table_so_far(self) -> tables.Table | None:
        """None unless some reader asked for the table."""
        return self.__dict__.get("table")

    @property
    def rows(self) -> Rows:
        return self.table.rows
