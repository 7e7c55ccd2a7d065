"""The names of spins, and when two of them are the same name."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

_MISSING = ("None", "nan", "<NA>", "NaT")  # as Python, NumPy and pandas print an empty cell


def canonical(label: Hashable) -> Hashable:
    """What a label is compared by. Unicode can spell é as one character or as two, and both are the same name."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label)
    if isinstance(label, tuple):
        return tuple(map(canonical, label))
    return label


def numbered(mentions: Iterable[Hashable]) -> tuple[list[Hashable], dict[Hashable, int]]:
    """The distinct names in order of appearance, each as it was first spelt, and the number of every spelling.

    >>> numbered(["b", "a", "b"])
    (['b', 'a'], {'b': 0, 'a': 1})
    """
    labels: list[Hashable] = []
    by_name: dict[Hashable, int] = {}
    by_spelling: dict[Hashable, int] = {}
    for spelling in dict.fromkeys(mentions):
        number = by_name.setdefault(canonical(spelling), len(labels))
        if number == len(labels):
            labels.append(spelling)
        by_spelling[spelling] = number
    return labels, by_spelling


def in_order(mentions: Iterable[Hashable]) -> list[Hashable]:
    """The distinct names: sorted if all are integers, and else in order of appearance."""
    labels: list[Any] = numbered(mentions)[0]
    for label in labels:
        if not isinstance(label, str | Integral | tuple) and str(label) in _MISSING:
            raise ValueError(f"a label is missing ({label!r}); every edge or term needs the names of its variables")
    return sorted(labels) if all(isinstance(label, Integral) for label in labels) else labels


def checked_labels(labels: Sequence[Hashable] | None, n: int) -> Sequence[Hashable]:
    if labels is None:
        return range(n)
    if is_pandas(labels):  # a Series would be indexed by its own labels
        labels = list(labels)
    if len(labels) != n or (not isinstance(labels, range) and len(set(labels)) != n):
        raise ValueError(f"labels must be {n} distinct names, one for each spin")
    return labels


def _as_text(label: Hashable) -> Hashable:
    return canonical(str(label))


def places(names: Iterable[Hashable], labels: Sequence[Hashable], as_text: bool = True) -> list[int | None]:
    """Where each name stands among the labels, or None.

    With `as_text` the name "1" finds the label 1, since CSV headers and the keys of JSON are always text.
    """
    names = list(names)
    found: list[int | None] = list(map({label: k for k, label in enumerate(labels)}.get, names))
    for key in (canonical, _as_text) if as_text else (canonical,):
        if None not in found:
            break
        keys = list(map(key, labels))
        counts = Counter(keys)
        unique = {each: k for k, each in enumerate(keys) if counts[each] == 1}
        for k, name in enumerate(names):
            if found[k] is None:
                found[k] = unique.get(key(name))
    return found


def order_of(names: Sequence[Hashable], labels: Sequence[Hashable], what: str, among: str) -> list[int]:
    """For each label the place of its name. Names that say nothing about the labels go by position."""
    names, labels = list(names), list(labels)
    found = places(labels, names)
    if None not in found and len(set(found)) == len(found):
        return [place for place in found if place is not None]
    have_nothing_in_common = all(place is None for place in found)
    if have_nothing_in_common or not own_names(names) or not own_names(labels):
        return list(range(len(names)))
    if None in found:
        raise ValueError(f"{what} and {among} differ: {labels[found.index(None)]!r} is only in the second")
    raise ValueError(f"{among} must not name a variable twice")


def own_names(index: Any) -> list[Hashable] | None:
    """The names in a pandas index, or None if it only counts from 0."""
    names = list(index)
    return None if names == list(range(len(names))) else names


def is_pandas(given: Any) -> bool:
    """Whether it is a Series or a DataFrame, without the time that importing pandas takes."""
    return hasattr(given, "iloc")
