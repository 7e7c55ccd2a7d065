"""From bytes, as people save them, to rows of numbers that remember their lines."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from mars import limits

# A spreadsheet's #N/A or #DIV/0! is a broken value, not a comment.
_COMMENT = re.compile(r"(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|//).*|^[ \t]*%.*", re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""})
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_WEIGHT_NAMES = {"w", "weight", "weights", "value", "coupling", "cost"}


def read_bytes(path: Path) -> bytes:
    most = limits.memory() // 8  # decoded text, and the numbers in it, take several times the file
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            chunks, size = list[bytes](), path.stat().st_size
            while size <= most and (chunk := stream.read(1 << 26)):
                chunks.append(chunk)
                size = max(size, sum(map(len, chunks)))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged or cut off ({error}); copy the file again") from None
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if size > most:
        raise ValueError(f"it holds over {most / 1e9:.1f} GB, an eighth of the memory here; use a larger machine")
    return b"".join(chunks)


def decode(data: bytes) -> str:
    """With every line ending in LF. Only titles and comments can depend on the code page, so any will do."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("this is not text, a NumPy file or gzip; save it as plain text")
    if "\r" in text:
        text = re.sub(r"\r\r?\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    return text if text.endswith("\n") else text.rstrip("\x1a") + "\n"


def lines(text: str, first: int = 1) -> Iterator[tuple[int, re.Match[str]]]:
    """Those that are not blank, with their numbers."""
    return ((number, line) for number, line in enumerate(_LINE.finditer(text), first) if not line[0].isspace())


def fields(line: str) -> list[str]:
    return re.findall(r"[^\s,;|\"']+", line)


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


class Rows:
    """Lines of numbers, separated by blanks."""

    def __init__(self, text: str, first_line: int) -> None:
        self._text, self._first_line = text, first_line

    def line(self, row: int) -> int:
        return next(islice(lines(self._text, self._first_line), row, None))[0]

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
                values = np.loadtxt(io.StringIO(self._text), dtype, comments=None, ndmin=2)
            except ValueError:
                continue
            if dtype is np.int32 or np.isfinite(values).all():
                return values
        for number, line in lines(self._text, self._first_line):
            if len(row := _numbers(number, line[0])) != len(self.head):
                widths = f"{len(row)} numbers, but line {self.line(0)} has {len(self.head)}"
                raise ValueError(f"line {number}: {widths}; complete the line, or start it with # to skip it")
        raise ValueError("the numbers cannot be read; save the file as plain text")


def _numbers(number: int, line: str) -> list[float]:
    for field in line.split():
        if not is_number(field) or "," in field:
            raise ValueError(
                f"line {number}: {field[:40]!r} is not a number; fix it, or start the line with # to skip it"
            )
        if not np.isfinite(float(field)):
            raise ValueError(f"line {number}: {field} is NaN or infinite; every value must be a finite number")
    return [float(field) for field in line.split()]


class Text:
    def __init__(self, data: bytes) -> None:
        self.raw = text = decode(data)
        self.plain = _COMMENT.sub("", text) if any(mark in text for mark in "#%/") else text
        self.labels: list[str] | None = None  # of a matrix that names its rows

    @cached_property
    def rows(self) -> Rows:
        """What follows the title and column names, if there are any."""
        names: list[str] = []
        indexed = False
        for number, line in lines(self.plain):
            found = fields(line[0])
            words = sum(not is_number(field) for field in found)
            # A corner left empty above the row labels, as pandas and R write it.
            corner = bool(found) and not indexed and re.match(r'(""|)[,;]|""\s', line[0]) is not None
            if found and not corner and 2 * (words - indexed) < len(found):
                return self._arranged(self.plain[line.start() :], number, names, indexed)
            if 0 < words < len(found):
                warnings.warn(f"line {number} is read as a title: {line[0].strip()[:60]!r}", stacklevel=2)
            if found:
                names, indexed = [field.lower() for field in found], corner
        raise ValueError("no line of numbers was found; for named vertices use mars.Problem.from_edges")

    def _arranged(self, body: str, first: int, names: list[str], indexed: bool) -> Rows:
        if len(names) == 3 and names[2] in _WEIGHT_NAMES and re.match(r"[^,;\n]+[,;][^,;\n]+[,;]\s*\n", body):
            raise ValueError(f"line {first}: the weight is empty; write it, or remove the column if all weights are 1")
        body = separated(body, first)
        if indexed:
            self.labels = re.findall(r"^[ \t]*(\S+)", body, re.MULTILINE)
            if all(map(is_number, names)) and names != self.labels:
                raise ValueError(f"line {first - 1}: the first field is empty; write the number, or 0")
            body = re.sub(r"^[ \t]*\S+", "", body, flags=re.MULTILINE)
        if len(names) == 3 and names[2] not in _WEIGHT_NAMES and (place := set(names[:2]) & _WEIGHT_NAMES):
            order = r"\2 \3 \1" if names[0] in place else r"\1 \3 \2"
            body = re.sub(r"^[ \t]*(\S+)[ \t]+(\S+)[ \t]+(\S+)", order, body, flags=re.MULTILINE)
        return Rows(body, first)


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
