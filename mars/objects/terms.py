"""The terms of an energy over ±1 spins, into which QUBOs, Ising models and binary quadratic models are all turned."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, NamedTuple

import numpy as np

from mars import limits
from mars.objects.arrays import Numbers, numbers, real_array, summed
from mars.objects.labels import in_spin_order, places


class Terms(NamedTuple):
    """The first four are arguments for `Problem`, which checks them. The others say what the conversion rounded.

    Attributes:
        rounded: Whether float64 could not hold some of the user's numbers.
        h_rest: For a QUBO, whose fields are sums, the exact fields minus `h`. It is None if no sum was rounded.
        offset_rest: For a QUBO, the exact offset minus `offset`.
        given_offset: A QUBO's own offset. As spins it gains a constant, and `offset` includes both.
        error: The most by which the rounding of a QUBO's sums can shift an energy that is computed from J and h.
    """

    J: Any
    h: Any
    offset: Any
    labels: Sequence[Hashable] | None
    rounded: bool
    h_rest: np.ndarray | None = None
    offset_rest: float = 0.0
    given_offset: float | None = None
    error: float = 0.0


def exact_offset(offset: Any) -> Fraction:
    """Checks that an offset is one real number, and returns it as a fraction, so that a large integer stays exact."""
    value = real_array(offset, "offset")
    if value.ndim != 0:
        raise ValueError("offset must be one number")
    if isinstance(offset, Integral):
        return Fraction(int(offset))  # a NumPy integer inside a fraction could overflow
    if isinstance(offset, Rational):
        return Fraction(offset)
    return Fraction(float(value))


def matrix_of_pairs(
    pairs: Sequence[Iterable[Hashable]], values: list[Any], what: str, first_labels: Sequence[Hashable] = ()
) -> Numbers:
    """The sparse matrix with each value at its pair of labels (row, column). Values at the same pair add up.

    `first_labels` get a row and a column even if no pair has them, and count as mentioned before the pairs.
    """
    mentions = [label for pair in pairs for label in pair]
    labels = in_spin_order([*first_labels, *mentions])
    limits.check_size(len(labels))
    spin_numbers = places(mentions, labels, as_text=False)
    rows, columns = np.array(spin_numbers, np.int64).reshape(-1, 2).T
    entries = numbers(values, f"the values of {what}")
    if entries.values.ndim != 1:
        raise ValueError(f"each value of {what} must be one number, not {values[0]!r}")
    return summed(entries, rows, columns, len(labels))._replace(labels=labels)
