"""Lines of numbers, which remember where they stood so that an error can name the line.

People separate and spell numbers in many ways. `rows_of` brings such text into the one form that `Rows` parses.
A *field* is what stands between two separators. Lines are counted from 1, and rows from 0.
"""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

QUOTED_CHARACTERS = 40  # the most of a wrong field that an error repeats

_LINE = re.compile(r"[^\n]*+\n")
_FIELD = re.compile(r"[^\s,;|\"']+")  # a run of anything but separators and quotes
_NUMBER = re.compile(
    r"""
    [+-]?
    (?: (?: \d++ [.,]? \d*+ | [.,] \d++ )  # 12, 1.5, 1,5 or .5
        (?: [eE] [+-]? \d++ )?             # e-3
      | nan | inf | infinity
    )
    """,
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)
_TYPOGRAPHIC_TO_PLAIN = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{BYTE ORDER MARK}": "",
        "\N{ZERO WIDTH SPACE}": "",
    }
)
_NEVER_IN_INTEGERS = ".eEnN"  # a decimal point, an exponent, and the n of nan and inf

_COMMA_BESIDE_BLANKS = re.compile(r'\d"?[ \t]+"?[+-]?\d*,\d|\d,\d+"?[ \t]+"?[+-]?\d')  # `2 1,5` or `1,5 2`
_COMMA_BEFORE_DIGIT = re.compile(r",(?=\d)")
_QUOTED_DECIMAL_COMMA = re.compile(r'"([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)"')  # "1,5" with its quotes
_DECIMAL_POINT = re.compile(r"\d\.\d")
# While commas may still separate fields, this stands in for those that are inside a number. It is half of a surrogate
# pair, which no decoded text can hold, so nothing that the user wrote is mistaken for it.
_MARK = "\ud800"
_INNER_COMMA = re.compile(_MARK)
_CANNOT_MARK_THOUSANDS = re.compile(rf"{_MARK}(?!\d{{3}}\b)|\b0{_MARK}")  # 1,5 or 0,125, but not 1,125


def with_plain_signs(text: str) -> str:
    """Puts plain minus signs and blanks in place of typographic ones."""
    return text if text.isascii() else text.translate(_TYPOGRAPHIC_TO_PLAIN)


def lines(text: str, first_line: int = 1) -> Iterator[tuple[int, str]]:
    """Yields the number and the text of each line that is not blank, with its line end."""
    for number, match in enumerate(_LINE.finditer(text), first_line):
        line = match[0]
        if not line.isspace():
            yield number, line


def line_at(text: str, position: int, first_line: int = 1) -> int:
    """Returns the number of the line that holds the character at `position`."""
    return first_line + text.count("\n", 0, position)


def start_of_line(text: str, number: int, first_line: int = 1) -> int:
    """Returns the position of the first character of the line with that number."""
    from_there = islice(_LINE.finditer(text), number - first_line, None)
    return next(from_there).start()


def fields(line: str) -> list[str]:
    """Splits a line at every usual separator, for when its own is not known."""
    return _FIELD.findall(line)


def is_number(field: str) -> bool:
    """Says whether a field is written as a number. That includes 1,5 and nan, which `Rows` refuses."""
    return _NUMBER.fullmatch(with_plain_signs(field)) is not None


class Rows:
    """Lines of numbers that are separated by blanks. They are parsed only as far as they are asked for."""

    def __init__(self, text: str, first_line: int) -> None:
        self._text = text
        self._first_line = first_line

    def _lines(self) -> Iterator[tuple[int, str]]:
        return lines(self._text, self._first_line)

    def line_of(self, row: int) -> int:
        number, _ = next(islice(self._lines(), row, None))
        return number

    def words(self) -> Iterator[tuple[int, list[str]]]:
        """Yields each row's line number and its fields as they are written. The rows may differ in length."""
        return ((number, line.split()) for number, line in self._lines())

    @cached_property
    def first(self) -> list[float]:
        """The first row, which is empty if there are no rows."""
        for number, line in self._lines():
            return _parse_line(number, line)
        return []

    @property
    def width(self) -> int:
        """The length of the first row."""
        return len(self.first)

    @cached_property
    def rest(self) -> "Rows":
        """The rows below the first."""
        _, rest = self.split(1)
        return rest

    def split(self, count: int) -> tuple["Rows", "Rows"]:
        """Returns the first `count` rows, and the others."""
        for number, _ in islice(self._lines(), count, None):
            cut = start_of_line(self._text, number, self._first_line)
            return Rows(self._text[:cut], self._first_line), Rows(self._text[cut:], number)
        return self, Rows("", self._first_line)

    @cached_property
    def values(self) -> np.ndarray:
        """All rows as one array. They must be equally long, and their numbers finite."""
        if not self.first:
            return np.empty((0, 0))
        if not any(mark in self._text for mark in _NEVER_IN_INTEGERS):
            integers = self._parse_as(np.int32)  # which is faster than parsing floats
            if integers is not None:
                return integers
        floats = self._parse_as(np.float64)
        if floats is not None and np.isfinite(floats).all():
            return floats
        self._check_each_line()
        raise ValueError("the numbers cannot be read; save the file as plain text")

    def _parse_as(self, dtype: type[np.number]) -> np.ndarray | None:
        try:
            # Older NumPy only warns of a whole number that does not fit, and stores another in its place.
            with warnings.catch_warnings(action="error", category=DeprecationWarning):
                return np.loadtxt(io.StringIO(self._text), dtype, comments=None, ndmin=2)
        except ValueError:
            return None

    def _check_each_line(self) -> None:
        """Finds the line at fault. This is slow, so it is done only after NumPy has failed."""
        for number, line in self._lines():
            row = _parse_line(number, line)
            if len(row) != self.width:
                raise ValueError(
                    f"line {number}: {len(row)} numbers, but line {self.line_of(0)} has {self.width}; correct the "
                    "line, or check --format"
                )


def _parse_line(number: int, line: str) -> list[float]:
    for field in line.split():
        if not is_number(field) or "," in field:
            fix = "fix it, or add --columns if the vertices have names or there are other columns"
            raise ValueError(f"line {number}: {field[:QUOTED_CHARACTERS]!r} is not a number; {fix}")
        if not np.isfinite(float(field)):
            raise ValueError(f"line {number}: {field} is NaN or infinite; every value must be a finite number")
    return [float(field) for field in line.split()]


def rows_of(text: str, first_line: int) -> Rows:
    """Takes lines of numbers with any separator, quotes and decimal mark."""
    return Rows(_normalised(text, first_line), first_line)


def _normalised(text: str, first_line: int) -> str:
    """Leaves blanks between the numbers, points as decimal marks, and no quotes. No line is added or removed."""
    separator = next((mark for mark in ";|" if mark in text), None)
    if "," in text:
        # A comma is part of a number beside another separator, blanks included, and inside quotes.
        if separator or _COMMA_BESIDE_BLANKS.search(text):
            text = _COMMA_BEFORE_DIGIT.sub(_MARK, text)
        else:
            text = _QUOTED_DECIMAL_COMMA.sub(rf"\1{_MARK}\2", text)
            separator = ","
        _check_inner_commas(text, separator, first_line)
        text = text.replace(_MARK, ".")
    if '"' in text or "'" in text:
        text = text.replace('"', "").replace("'", "")
    if separator:
        _check_no_field_is_empty(text, separator, first_line)
        text = text.replace(separator, " ")
    return text


def _check_inner_commas(text: str, separator: str | None, first_line: int) -> None:
    """Refuses commas inside numbers unless they are sure to be decimal marks, as they are between semicolons."""
    comma = _INNER_COMMA.search(text)
    if comma is None:
        return
    if point := _DECIMAL_POINT.search(text):
        line = line_at(text, point.start(), first_line)
        raise ValueError(f"line {line}: decimal points and decimal commas are mixed; use one mark throughout")
    if separator != ";" and not _CANNOT_MARK_THOUSANDS.search(text):
        line = line_at(text, comma.start(), first_line)
        raise ValueError(f"line {line}: this comma may mark decimals or thousands; use decimal points")


def _check_no_field_is_empty(text: str, separator: str, first_line: int) -> None:
    mark = re.escape(separator)
    gap_before_a_value = rf"{mark}[ \t]*{mark}[ \t]*[^\s{mark}]"  # `;;3`, but not the `;;` that pads a line
    if gap := re.search(gap_before_a_value, text):
        line = line_at(text, gap.start(), first_line)
        raise ValueError(f"line {line}: a field is empty; write the number, or 0")
