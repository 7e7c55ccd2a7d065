"""The names of spins, and when two of them are the same name."""

import unicodedata
from collections.abc import Hashable, Iterable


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
