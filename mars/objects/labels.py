"""The names of spins, and when two of them are the same name."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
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
    if is_pandas(labels) or isinstance(labels, Iterator):  # a Series would be indexed by its own labels
        labels = list(labels)
    try:
        are_distinct = len(labels) == n and (isinstance(labels, range) or len(set(labels)) == n)
    except TypeError:
        are_distinct = False
    if not are_distinct:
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
    names = list(names)
    labels = list(labels)
    found = places(labels, names)
    if None not in found and len(set(found)) == len(found):
        return [place for place in found if place is not None]
    have_nothing_in_common = all(place is None for place in found)
    if have_nothing_in_common or not own_names(names) or not own_names(labels):
        return list(range(len(names)))
    if None in found:
        raise ValueError(f"{what} and {among} differ: {labels[found.index(None)]!r} is only in the second")
    raise ValueError(f"{among} must not name a variable twice")


def aligned(index: Any, labels: Sequence[Hashable], what: str) -> list[int]:
    """`order_of` for values that come to a problem, where pandas' default index counts places and names nothing."""
    order = order_of(index, labels, what, "the problem's labels")
    by_position = list(range(len(labels)))
    if type(index).__name__ == "RangeIndex" and not own_names(index) and order != by_position:
        advice = "to go by label, use pandas.Index(..., dtype=object) or a dict"
        warnings.warn(f"{what} only counts from 0, so it is read by position; {advice}", stacklevel=2)
        return by_position
    found = places(index, labels)
    matches_in_part = None in found and any(place is not None for place in found)
    if matches_in_part and not own_names(labels) and not index.is_monotonic_increasing:
        raise ValueError(f"{what} and the problem's labels differ: {index[found.index(None)]!r} is only in the first")
    return order


def own_names(index: Any) -> list[Hashable] | None:
    """The names in a pandas index, or None if it only counts from 0."""
    names = list(index)
    return None if names == list(range(len(names))) else names


def is_pandas(given: Any) -> bool:
    """Whether it is a Series or a DataFrame, without the time that importing pandas takes."""
    return hasattr(given, "iloc")
