"""How a table's lines are split into cells, which may be quoted or hold blanks. A separator of None means blanks."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar, cast

from mars.files.rows import is_number
from mars.objects.labels import canonical

Row = list[str]
_Name = TypeVar("_Name", bound=str | int)

_SEPARATORS = ("\t", ";", "|", ",")  # in the order in which they are tried; a comma may also be a decimal mark

COMMENT_START = re.compile(
    r"""
    \s*
    (?: " (?=[#%/]+\ ) | )                          # A spreadsheet may have put the comment in quotes.
    (?: \# (?! N/A | NV\b | [A-Z/0]+[!?]            # A spreadsheet's #N/A or #DIV/0! is a broken value,
             | [,;\t"] )                            # and a # that is a whole cell names an index column.
      | % | //
    )
    """,
    re.VERBOSE,
)
_CELL_BETWEEN_BLANKS = re.compile(
    r"""
      " (?P<quoted> (?: [^"] | "" )*+ ) "           # "New York", in which a quote is doubled
    | (?P<comment> \# .* )
    | (?P<bare> \( [^()]*+ \) (?!\S) | \S+ )        # (0, 1), as NetworkX names a lattice's sites, or any word
    """,
    re.VERBOSE,
)
# NetworkX ends an edge's line with its attributes, as in `0 1 {'weight': 2}` or `0 1 {}`.
_ATTRIBUTES = re.compile(r"""[\s,;|]"?(?P<dict>\{(?:['"].*)?\})"?\s*$""")
_WEIGHT_ATTRIBUTE = re.compile(
    r"""
    ['"] weight ['"]+ \s* : \s*
    (?: (?:np|numpy) \. \w+ \( )?                   # np.float64(
    ['"]? (?P<value> [^,)}'"]* )
    """,
    re.IGNORECASE | re.VERBOSE,
)


def has_attributes(line: str) -> bool:
    return "{" in line and _ATTRIBUTES.search(line) is not None


def split(line: str, separator: str | None) -> Row:
    """Returns a line's cells. NetworkX's attributes become one cell that holds the weight."""
    attributes = _ATTRIBUTES.search(line) if "{" in line else None
    if attributes:
        line = line[: attributes.start()]
    row = _split_at_blanks(line) if separator is None else _split_at(line, separator)
    if attributes:
        weight = _WEIGHT_ATTRIBUTE.search(attributes["dict"])
        row.append(weight["value"] if weight else "1")
    return row


def _split_at_blanks(line: str) -> Row:
    row = []
    for quoted, comment, bare in _CELL_BETWEEN_BLANKS.findall(line):
        if not comment:
            row.append(quoted.replace('""', '"') if quoted else bare)
    return row


def _split_at(line: str, separator: str) -> Row:
    """A comment after the last number is dropped, and so are the empty cells with which spreadsheets pad a line."""
    if '"' in line:
        try:
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            row = [line]
    else:
        row = line.split(separator)
    row = [cell.replace("\N{NO-BREAK SPACE}", " ").strip() for cell in row]  # or one name could be two vertices
    if "#" in line:
        before_comment = row[-1].partition(" #")[0].strip()
        if is_number(before_comment):
            row[-1] = before_comment
    while row and not row[-1]:
        row.pop()
    return row


def padded(row: Row, width: int) -> Row:
    return row + [""] * (width - len(row))


def canonical_names(names: Iterable[_Name]) -> list[_Name]:
    """Brings names into the one Unicode form in which they are compared."""
    return [cast(_Name, canonical(name)) for name in names]


def separator_and_width(lines: Sequence[str]) -> tuple[str | None, int]:
    """Finds the separator of these lines, and their usual number of cells.

    It is the first that splits at least half of the lines into equally many cells, and splits no cell in two.
    """
    least_width = 3 if has_attributes(lines[-1]) else 2  # attributes make a cell with any separator
    for separator in _SEPARATORS:
        rows = _rows_without_titles(lines, separator)
        width = _usual_width(rows)
        usual_rows = [row for row in rows if len(row) == width]
        if width >= least_width and len(usual_rows) >= len(rows) / 2 and not _is_split_wrongly(usual_rows[-1]):
            return separator, width
    return None, _usual_width(_rows_without_titles(lines, None))


def _rows_without_titles(lines: Sequence[str], separator: str | None) -> list[Row]:
    """If the last row is all numbers, then rows without any number are titles."""
    rows = [split(line, separator) for line in lines]
    if rows[-1] and all(map(is_number, rows[-1])):
        return [row for row in rows if any(map(is_number, row))]
    return rows


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row) for row in reversed(rows))  # so that the later rows win a tie
    width, _ = widths.most_common(1)[0]
    return width


def _is_split_wrongly(row: Row) -> bool:
    """Says whether the true separator is blanks, as the first cell shows."""
    words = row[0].split()
    if row[0].startswith("(") and ")" not in row[0]:  # `(0, 1) (1, 1)`, split at its commas
        return True
    if len(words) > 2 and len(row) == 2 and is_number(f"{words[-1]},{row[1]}"):  # `a b 1,5`, split at its comma
        return True
    return len(words) > 1 and all(map(is_number, words))  # `1 2<tab>3`, split at its tab
