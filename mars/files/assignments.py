"""Which row of a file, such as assignment.csv, gives which variable its value."""

import csv
import io
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from mars.files.guard import guarded, guarded_once
from mars.files.rows import is_number
from mars.objects.labels import canonical

_SEPARATORS = ",;\t "


class Entry(NamedTuple):
    line: int
    name: str
    value: str


def tables(text: str) -> Iterator[list[Entry]]:
    """The rows of a name and a value, for each separator that the text may have."""
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        try:
            entries = [Entry(reader.line_num, row[0], row[1].strip()) for row in reader if len(row) == 2]
        except csv.Error:
            continue
        has_header = bool(entries) and not is_number(entries[0].value) and entries[0].value not in ("+", "-")
        yield entries[1:] if has_header else entries


def matched(entries: list[Entry], labels: Sequence[Hashable]) -> list[Entry] | None:
    """An entry of its own for each label, or None if one has none."""
    written = [_key(entry.name) for entry in entries]
    by_name = defaultdict(list)
    for name, entry in zip(written, entries, strict=True):
        by_name[name].append(entry)
    plain = [_key(label) for label in labels]
    spellings = [
        [_key(guarded(label)) for label in labels],
        [_key(guarded_once(label)) for label in labels],
        plain,
        [name if name in by_name else f"'{name}" for name in plain],  # as after some rows were typed again
    ]
    if written in spellings:  # the order also tells apart what is written alike, such as the number 1 and the text "1"
        return entries
    complete = [names for names in spellings if all(name in by_name for name in names)]
    for names in complete:
        if len(set(names)) == len(names):
            return [_agreed(by_name[name]) for name in names]
    if complete:
        twice = next(name for k, name in enumerate(complete[0]) if name in complete[0][:k])
        raise ValueError(
            f"{twice!r} stands for two variables; keep the rows as they were written, or use best_spins.txt"
        )
    return None


def lacking(entries: list[Entry], labels: Sequence[Hashable]) -> Hashable:
    """The first label that no entry names as it is."""
    written = {_key(entry.name) for entry in entries}
    return next(label for label in labels if _key(label) not in written)


def _key(name: Hashable) -> str:
    """As a CSV file gives it back: None and NaN are empty cells, and all line ends are alike."""
    text = "" if name is None or name != name else str(name)
    return str(canonical(text.replace("\r\n", "\n").replace("\r", "\n")))


def _agreed(entries: list[Entry]) -> Entry:
    first = entries[0]
    for other in entries[1:]:
        if other.value != first.value:
            raise ValueError(f"line {other.line}: {other.name!r} has another value on line {first.line}; keep one")
    return first
