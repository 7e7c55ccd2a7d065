"""Lines of numbers, as people separate and spell them, that remember where they stood."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

_LINE = re.compile(r"[^\n]*+\n")
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d++)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""})


def in_ascii(text: str) -> str:
    """With plain minus signs and blanks in place of typographic ones."""
    return text if text.isascii() else text.translate(_LOOKALIKES)


def lines(text: str, first: int = 1) -> Iterator[tuple[int, re.Match[str]]]:
    """Those that are not blank, with their numbers."""
    return ((number, line) for number, line in enumerate(_LINE.finditer(text), first) if not line[0].isspace())


def fields(line: str) -> list[str]:
    return re.findall(r"[^\s,;|\"']+", line)


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(in_ascii(field)) is not None


class Rows:
    """Lines of numbers, separated by blanks."""

    def __init__(self, text: str, first_line: int) -> None:
        self._text, self._first_line = text, first_line

    def line(self, row: int) -> int:
        return next(islice(lines(self._text, self._first_line), row, None))[0]

    def words(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and its fields as they are written, however many."""
        return ((number, line[0].split()) for number, line in lines(self._text, self._first_line))

    @cached_property
    def head(self) -> list[float]:
        """The first row; empty if there is none."""
        return next((_numbers(number, line[0]) for number, line in lines(self._text, self._first_line)), [])

    @cached_property
    def rest(self) -> "Rows":
        return self.split(1)[1]

    def split(self, count: int) -> tuple["Rows", "Rows"]:
        """The first `count` rows, and the others."""
        for number, line in islice(lines(self._text, self._first_line), count, None):
            return Rows(self._text[: line.start()], self._first_line), Rows(self._text[line.start() :], number)
        return self, Rows("", self._first_line)

    @cached_property
    def values(self) -> np.ndarray:
        """All rows, which must be equally long and finite."""
        if not self.head:
            return np.empty((0, 0))
        whole = not any(mark in self._text for mark in ".eEnN")  # whole numbers parse faster
        for dtype in (np.int32, np.float64)[not whole :]:
            try:
                # Older NumPy only warns of a whole number that does not fit, and stores another in its place.
                with warnings.catch_warnings(action="error", category=DeprecationWarning):
                    values = np.loadtxt(io.StringIO(self._text), dtype, comments=None, ndmin=2)
            except ValueError:
                continue
            if dtype is np.int32 or np.isfinite(values).all():
                return values
        for number, line in lines(self._text, self._first_line):
            if len(row := _numbers(number, line[0])) != len(self.head):
                widths = f"{len(row)} numbers, but line {self.line(0)} has {len(self.head)}"
                raise ValueError(f"line {number}: {widths}; correct the line, or check --format")
        raise ValueError("the numbers cannot be read; save the file as plain text")


def _numbers(number: int, line: str) -> list[float]:
    for field in line.split():
        if not is_number(field) or "," in field:
            fix = "fix it, or add --columns if the vertices have names or there are other columns"
            raise ValueError(f"line {number}: {field[:40]!r} is not a number; {fix}")
        if not np.isfinite(float(field)):
            raise ValueError(f"line {number}: {field} is NaN or infinite; every value must be a finite number")
    return [float(field) for field in line.split()]


def separated(body: str, first: int) -> str:
    """With blanks between the numbers and points as decimal marks. No line is added or removed."""

    def refuse(found: re.Match[str] | None, cause: str) -> None:
        if found:
            raise ValueError(f"line {first + body.count(chr(10), 0, found.start())}: {cause}")

    separator = next((mark for mark in ";|" if mark in body), None)
    if "," in body:
        # Beside another separator, blanks included, or inside quotes, a comma is a decimal mark: here "@".
        if separator or re.search(r'\d"?[ \t]+"?[+-]?\d*,\d|\d,\d+"?[ \t]+"?[+-]?\d', body):
            body = re.sub(r",(?=\d)", "@", body)
        else:
            body, separator = re.sub(r'"([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)"', r"\1@\2", body), ","
        if comma := re.search("@", body):
            refuse(re.search(r"\d\.\d", body), "decimal points and decimal commas are mixed; use one mark throughout")
            if separator != ";" and not re.search(r"@(?!\d{3}\b)|\b0@", body):
                refuse(comma, "this comma may mark decimals or thousands; use decimal points")
            body = body.replace("@", ".")
    if '"' in body or "'" in body:
        body = body.replace('"', "").replace("'", "")
    if separator:
        mark = re.escape(separator)
        gap = re.search(rf"{mark}[ \t]*{mark}[ \t]*[^\s{mark}]", body)
        refuse(gap, "a field is empty; write the number, or 0")
        body = body.replace(separator, " ")
    return body
