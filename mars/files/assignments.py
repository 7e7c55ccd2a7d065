"""Which row of a file, such as assignment.csv, gives which variable its value.

A variable's name in the file may differ from its label in the problem: it has become text, it may have another Unicode
form, and it may have been given the apostrophe of `guard`.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Sequence
from typing import NamedTuple

from mars.files.guard import guarded, guarded_as_in_earlier_releases
from mars.files.rows import is_number
from mars.objects.labels import canonical

_SEPARATORS = ",;\t "


class Entry(NamedTuple):
    """A row of the file."""

    line: int
    name: str
    value: str


def possible_tables(text: str) -> Iterator[list[Entry]]:
    """Yields the rows of a name and a value, once for each separator that the text may have."""
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        try:
            entries = [Entry(reader.line_num, row[0], row[1].strip()) for row in reader if len(row) == 2]
        except csv.Error:
            continue
        if entries and _is_header(entries[0]):
            entries = entries[1:]
        yield entries


def _is_header(entry: Entry) -> bool:
    return not is_number(entry.value) and entry.value not in ("+", "-")


def in_order_of(labels: Sequence[Hashable], entries: list[Entry]) -> list[Entry] | None:
    """Returns a separate entry for each label, or None if some label has no entry."""
    written = [_as_written(entry.name) for entry in entries]
    entries_by_name = defaultdict(list)
    for name, entry in zip(written, entries, strict=True):
        entries_by_name[name].append(entry)
    spellings = _spellings(labels, entries_by_name)
    if written in spellings:  # the order also tells apart what is written alike, such as the number 1 and the text "1"
        return entries

    complete = [names for names in spellings if all(name in entries_by_name for name in names)]
    if not complete:
        return None
    for names in complete:
        if len(set(names)) == len(names):
            return [_one_of_agreeing(entries_by_name[name]) for name in names]
    names = complete[0]
    repeated = next(name for index, name in enumerate(names) if name in names[:index])
    raise ValueError(
        f"{repeated!r} stands for two variables; keep the rows as they were written, or use best_spins.txt"
    )


def first_missing(labels: Sequence[Hashable], entries: list[Entry]) -> Hashable:
    """Returns the first label that no entry names exactly, with no apostrophe added."""
    written = {_as_written(entry.name) for entry in entries}
    return next(label for label in labels if _as_written(label) not in written)


def _spellings(labels: Sequence[Hashable], names_in_file: Container[str]) -> list[list[str]]:
    """Lists the ways in which the whole list of labels may have been written, the likeliest first."""
    unguarded = [_as_written(label) for label in labels]
    partly_typed_again = [name if name in names_in_file else f"'{name}" for name in unguarded]
    return [
        [_as_written(guarded(label)) for label in labels],
        [_as_written(guarded_as_in_earlier_releases(label)) for label in labels],
        unguarded,
        partly_typed_again,
    ]


def _as_written(name: Hashable) -> str:
    """Returns a name as a CSV file gives it back: None and NaN are empty cells, and all line ends are alike."""
    is_nan = name != name
    if name is None or is_nan:
        return ""
    text = str(name).replace("\r\n", "\n").replace("\r", "\n")
    return str(canonical(text))


def _one_of_agreeing(entries: list[Entry]) -> Entry:
    first, *others = entries
    for other in others:
        if other.value != first.value:
            raise ValueError(f"line {other.line}: {other.name!r} has another value on line {first.line}; keep one")
    return first
