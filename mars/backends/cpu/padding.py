"""Index arithmetic for packing lists of unequal length, such as the rows of a sparse J, into one padded array.

Padding lets a kernel take several entries in each turn of a loop, without a second loop for the remainder.
"""

from typing import TypeVar

import numpy as np

Counts = TypeVar("Counts", int, np.ndarray)


def round_up(counts: Counts, multiple: int) -> Counts:
    return counts + -counts % multiple


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """Returns where each list starts if they are laid end to end, and then where the last one ends.

    >>> starts_of(np.array([4, 2])).tolist()
    [0, 4, 6]
    """
    return np.concatenate([[0], np.cumsum(lengths)])


def entry_places(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Returns the place of each entry of each list in turn, if the lists are put at `starts`.

    >>> entry_places(starts=np.array([4, 0]), lengths=np.array([3, 2])).tolist()
    [4, 5, 6, 0, 1]
    """
    shifts = starts - starts_of(lengths)[:-1]
    return np.arange(lengths.sum()) + np.repeat(shifts, lengths)
