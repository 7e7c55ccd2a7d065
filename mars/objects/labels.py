"""The names of spins: when two are the same name, which order they get, and how values by name are put in that order.

A *label* is a spin's name in a problem. A *mention* is one use of a name in the input, such as one end of one edge. A
*place* is a position in a list, counted from 0.
"""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from mars.objects.kinds import is_pandas, is_series

_EMPTY_CELLS = ("None", "nan", "<NA>", "NaT")  # as Python, NumPy and pandas print them


def canonical(label: Hashable) -> Hashable:
    """The form by which a label is compared. Unicode can spell é as one character or two, and both are one name."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label)
    if isinstance(label, tuple):
        return tuple(map(canonical, label))
    return label


def _canonical_text(label: Hashable) -> Hashable:
    return canonical(str(label))


class Numbering(NamedTuple):
    """Distinct names and their numbers.

    Attributes:
        labels: The names in order of appearance, each as it was first spelt.
        numbers: For every spelling that occurred, the place of its name in `labels`.
    """

    labels: list[Hashable]
    numbers: dict[Hashable, int]


def numbered(mentions: Iterable[Hashable]) -> Numbering:
    """Numbers the distinct names in order of appearance.

    >>> numbered(["b", "a", "b"])
    Numbering(labels=['b', 'a'], numbers={'b': 0, 'a': 1})
    """
    labels: list[Hashable] = []
    number_of_name: dict[Hashable, int] = {}
    number_of_spelling: dict[Hashable, int] = {}
    for spelling in dict.fromkeys(mentions):
        number = number_of_name.setdefault(canonical(spelling), len(labels))
        if number == len(labels):  # the name is new
            labels.append(spelling)
        number_of_spelling[spelling] = number
    return Numbering(labels, number_of_spelling)


def in_spin_order(mentions: Iterable[Hashable]) -> list[Hashable]:
    """The distinct names in the order that their spins get: sorted if all are integers, and else as they appear."""
    labels: list[Any] = numbered(mentions).labels
    for label in labels:
        if not isinstance(label, str | Integral | tuple) and str(label) in _EMPTY_CELLS:
            raise ValueError(f"a label is missing ({label!r}); every edge or term needs the names of its variables")
    if all(isinstance(label, Integral) for label in labels):
        return sorted(labels)
    return labels


def checked_labels(labels: Sequence[Hashable] | None, n: int) -> Sequence[Hashable]:
    """Returns the labels if they are n distinct names, or the numbers from 0 if there are none."""
    if labels is None:
        return range(n)
    if is_pandas(labels) or isinstance(labels, Iterator):  # neither can be indexed by place
        labels = list(labels)
    try:
        are_valid = len(labels) == n and (isinstance(labels, range) or len(set(labels)) == n)
    except TypeError:  # they have no length, or are not hashable
        are_valid = False
    if not are_valid:
        raise ValueError(f"labels must be {n} distinct names, one for each spin")
    return labels


def places(names: Iterable[Hashable], labels: Sequence[Hashable], as_text: bool = True) -> list[int | None]:
    """The place of each name among the labels, or None for a name that is not there.

    A name that equals no label may still match one in another Unicode form. With `as_text` the name "1" also finds the
    label 1, since CSV headers and the keys of JSON are always text.
    """
    names = list(names)
    place_of_label = {label: place for place, label in enumerate(labels)}
    found: list[int | None] = list(map(place_of_label.get, names))
    if None in found:
        _match_loosely(found, names, labels, form_of=canonical)
    if as_text and None in found:
        _match_loosely(found, names, labels, form_of=_canonical_text)
    return found


def _match_loosely(
    found: list[int | None], names: list[Hashable], labels: Sequence[Hashable], form_of: Callable[[Hashable], Hashable]
) -> None:
    """Fills each gap in `found` for which exactly one label has the same form as the name."""
    forms = list(map(form_of, labels))
    counts = Counter(forms)
    place_of_form = {form: place for place, form in enumerate(forms) if counts[form] == 1}
    for k, name in enumerate(names):
        if found[k] is None:
            found[k] = place_of_form.get(form_of(name))


def own_names(index: Iterable[Hashable]) -> list[Hashable] | None:
    """The names in a pandas index or a list, or None if it only counts from 0."""
    names = list(index)
    return None if names == list(range(len(names))) else names


def matching_order(names: Iterable[Hashable], labels: Iterable[Hashable], what: str, among: str) -> list[int]:
    """For each label, the place of that name among equally many `names`.

    If the two cannot be matched, they go by position, provided that they have no name in common or that one of them
    only counts from 0. Any other partial match is an error, which calls the names `what` and the labels `among`.
    """
    names = list(names)
    labels = list(labels)
    found = places(labels, names)
    matched = [place for place in found if place is not None]
    if len(set(matched)) == len(labels):
        return matched
    if not matched or not own_names(names) or not own_names(labels):
        return list(range(len(names)))
    if None in found:
        raise ValueError(f"{what} and {among} differ: {labels[found.index(None)]!r} is only in the second")
    raise ValueError(f"{among} must not name a variable twice")


def order_for_problem(index: Any, labels: Sequence[Hashable], what: str) -> list[int]:
    """For each of a problem's labels, the place of its value in a pandas object with this index.

    It follows `matching_order`, with two more rules for numbers, which could be either labels or positions.
    """
    order = matching_order(index, labels, what, "the problem's labels")

    # The index that pandas supplies by itself names nothing, even if the labels are the same numbers in another order.
    by_position = list(range(len(labels)))
    is_default_index = type(index).__name__ == "RangeIndex" and not own_names(index)
    if is_default_index and order != by_position:
        advice = "to go by label, use pandas.Index(..., dtype=object) or a dict"
        warnings.warn(f"{what} only counts from 0, so it is read by position; {advice}", stacklevel=2)
        return by_position

    # For the labels 0, 1, 2 the index 1, 2, 3 can go by position, but the index 3, 2, 1 asks for an order of its own.
    found = places(index, labels)
    matches_in_part = None in found and any(place is not None for place in found)
    if matches_in_part and not own_names(labels) and not index.is_monotonic_increasing:
        raise ValueError(f"{what} and the problem's labels differ: {index[found.index(None)]!r} is only in the first")
    return order


def in_label_order(values: Any, labels: Sequence[Hashable], what: str, default: float | None) -> Any:
    """Puts the values of a dict or a Series in the order of the labels. Anything else is returned as it is.

    A label without a value gets the `default`, and is an error if that is None.
    """
    if is_series(values):
        if len(values) == len(labels):
            return values.iloc[order_for_problem(values.index, labels, f"the index of {what}")]
        if not own_names(values.index):  # a plain vector of the wrong length, which the caller refuses
            return values
    elif not isinstance(values, Mapping):
        return values

    value_at = _values_by_place(values, labels, what)
    if default is None and len(value_at) < len(labels):
        absent = next(label for place, label in enumerate(labels) if place not in value_at)
        raise ValueError(f"{what} has no value for the variable {absent!r}")
    return [value_at.get(place, default) for place in range(len(labels))]


def _values_by_place(values: Mapping[Hashable, Any], labels: Sequence[Hashable], what: str) -> dict[int, Any]:
    value_at = {}
    for (name, value), place in zip(values.items(), places(values.keys(), labels), strict=True):
        if place is None:
            raise ValueError(f"{what} has a value for {name!r}, which is not a variable of the problem")
        if place in value_at:
            raise ValueError(f"{what} has two values for {name!r}; keep one")
        value_at[place] = value
    return value_at
