"""One file while it is being read: its bytes, the views of it that readers share, and what they have noticed."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from mars import rounding
from mars.files import tables
from mars.files.content import DenseOrSparse
from mars.files.decoding import decode
from mars.files.rows import Rows, with_plain_signs
from mars.files.settings import Settings, read_settings
from mars.files.tables.table import Table

_COMMENT_MARKS = "#%/"  # looking for these is quicker than running the pattern on a file without comments
_COMMENT = re.compile(
    r"""
      (?: \# (?! N/A | NV\b | [A-Z/0]+[!?] )  # A spreadsheet's #N/A or #DIV/0! is a broken value, not a comment.
        | //
      ) .*
    | ^ [ \t]* % .*                           # A % starts a comment only at the start of a line.
    """,
    re.MULTILINE | re.VERBOSE,
)
_PROBLEM_LINE = re.compile(
    r"""
    ^ [ \t]* p [ \t]+ (?P<kind> \w+ )                      # p edge
    (?P<arguments>
        (?: [ \t]+ [a-z_]\w* (?= (?:[ \t]+\d+){3} ) )?     # qbsolv's word for a topology, before its three sizes
        [ \t\d]*                                           # 800 19176
    ) $
    """,
    re.MULTILINE | re.VERBOSE,
)


class Options(NamedTuple):
    """What the user says about a file. `mars.load` describes the options."""

    format: str = ""  # the "qubo" of `--format qubo:3`, or empty if none is given
    problem_number: int | None = None  # the 3 of `--format qubo:3`
    maximize: bool = False
    merge: str | None = None
    columns: Sequence[str | int] | None = None
    drop_loops: bool = False
    encoding: str | None = None

    @property
    def says_matrix(self) -> bool:
        return self.format in ("matrix", "qubo-matrix")


class ProblemLine(NamedTuple):
    """The header of DIMACS's and qbsolv's files, such as `p edge 800 19176`."""

    kind: str  # "edge"
    arguments: list[str]  # ["800", "19176"]
    start: int  # its first position in `Source.uncommented`
    end: int


class Source:
    """A file's bytes and the user's options. Each view of the file is worked out when it is first asked for.

    Attributes:
        notes: Warnings, which are held back until the whole file is known to be readable.
        guessed_encoding: The encoding of the text, if it had to be guessed.
        rounded: Whether float64 has rounded the file's numbers or their sums, so that no optimum can be proven.
    """

    def __init__(self, data: bytes, options: Options) -> None:
        self.data = data
        self.options = options
        self.notes: list[str] = []
        self.guessed_encoding: str | None = None
        self.rounded = False

    def note_arithmetic(self, *operands_and_results: DenseOrSparse) -> None:
        """Sets `rounded` unless sums or products of these weights are sure to be exact."""
        if not rounding.add_up_exactly(*operands_and_results):
            self.rounded = True

    @cached_property
    def text(self) -> str:
        text, self.guessed_encoding = decode(self.data, self.options.encoding)
        return text

    @cached_property
    def uncommented(self) -> str:
        """The text with plain signs and without comments. Every line keeps its number."""
        text = with_plain_signs(self.text)
        if any(mark in text for mark in _COMMENT_MARKS):
            return _COMMENT.sub("", text)
        return text

    @cached_property
    def problem_line(self) -> ProblemLine | None:
        if "p" not in self.uncommented:  # which is quicker to see than that the pattern fails
            return None
        found = _PROBLEM_LINE.search(self.uncommented)
        if found is None:
            return None
        line = ProblemLine(found["kind"], found["arguments"].split(), found.start(), found.end())
        could_be_an_edge = len(line.arguments) <= 1 and line.kind not in ("edge", "qubo")  # from a vertex called p
        return None if could_be_an_edge else line

    @property
    def is_qbsolv(self) -> bool:
        return self.problem_line is not None and self.problem_line.kind == "qubo"

    @cached_property
    def settings(self) -> Settings:
        if "text" not in vars(self):  # no reader has asked for the text, so the file is binary and has no comments
            return Settings()
        return read_settings(with_plain_signs(self.text), self.is_qbsolv, self.notes)

    @cached_property
    def table(self) -> Table:
        return tables.read(self.text, self.uncommented, self.options.columns, self.options.says_matrix, self.notes)

    @property
    def table_if_read(self) -> Table | None:
        """The table if some reader has asked for it, which those of formats such as JSON never do."""
        return vars(self).get("table")

    @property
    def rows(self) -> Rows:
        return self.table.rows
