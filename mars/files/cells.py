"""A table's lines as cells, which may be quoted or hold blanks."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from mars.files.rows import is_number

_WORD = re.compile(r'"((?:[^"]|"")*+)"|(#.*)|(\([^()]*+\)(?!\S)|\S+)')  # NetworkX names a lattice's sites (0, 1)
_ATTRIBUTES = re.compile(r"""[\s,;|]"?(\{(?:['"].*)?\})"?\s*$""")
_WEIGHT = re.compile(r"""['"]weight['"]+\s*:\s*(?:(?:np|numpy)\.\w+\()?['"]?([^,)}'"]*)""", re.IGNORECASE)
COMMENT = re.compile(r'\s*(?:"(?=[#%/]+ )|)(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|[,;\t"])|%|//)')


def has_attributes(line: str) -> bool:
    """As NetworkX writes them by default: 0 1 {'weight': 2}."""
    return "{" in line and _ATTRIBUTES.search(line) is not None


def split(line: str, separator: str | None) -> list[str]:
    """None stands for blanks. Attributes become the weight, and empty cells at the end are dropped."""
    last = []
    if "{" in line and (attributes := _ATTRIBUTES.search(line)):
        line, last = line[: attributes.start()], [found[1] if (found := _WEIGHT.search(attributes[1])) else "1"]
    if separator is None:
        return [quoted.replace('""', '"') or word for quoted, note, word in _WORD.findall(line) if not note] + last
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = [line]
    cells = [cell.replace("\xa0", " ").strip() for cell in cells]  # or one name could be two vertices
    if "#" in line and is_number(bare := cells[-1].partition(" #")[0].strip()):
        cells[-1] = bare
    while cells and not cells[-1]:
        cells.pop()
    return cells + last


def shape(lines: Sequence[str]) -> tuple[str | None, int]:
    """The separator of these lines, and their usual number of cells."""
    for separator in ("\t", ";", "|", ",", None):
        rows = [split(line, separator) for line in lines]
        if rows[-1] and all(map(is_number, rows[-1])):  # titles have no say
            rows = [row for row in rows if any(map(is_number, row))]
        width, count = Counter(map(len, reversed(rows))).most_common(1)[0]
        usual = [row for row in rows if len(row) == width]
        if separator is None or (
            width > 1 + has_attributes(lines[-1]) and 2 * count >= len(rows) and not _splits_a_cell(usual[-1])
        ):
            return separator, width
    raise AssertionError


def _splits_a_cell(cells: list[str]) -> bool:
    """As a comma does in `a b 1,5` and in `(0, 1) (1, 1)`, or a tab in `1 2<tab>3`."""
    words, unclosed = cells[0].split(), cells[0].startswith("(") and ")" not in cells[0]
    decimal = len(words) > 2 and len(cells) == 2 and is_number(f"{words[-1]},{cells[1]}")
    return unclosed or decimal or (len(words) > 1 and all(map(is_number, words)))
