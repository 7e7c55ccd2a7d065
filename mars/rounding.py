"""What float64 does to a problem's numbers: which are whole, which sums are exact, and which energies are equal.

A *grid* is a power of two. Multiples of a grid add up without rounding, as long as their sum fits 53 bits.
"""

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

EPSILON = sys.float_info.epsilon
LARGEST_WHOLE = 2**53  # beyond it float64 skips whole numbers
QUARTER = 0.25  # a QUBO of whole numbers has couplings and fields that are multiples of this

# Two bits are spare, since a sum over both triangles doubles the total and the presolve halves the weights.
_GRID_BITS = 51
_GROWTH = 1.00001  # of a total, at most, when a billion weights are each rounded up to the grid
# A decimal such as 0.1 is off by up to ε/2 of itself, and so is a sum once it is rounded. That makes 2ε of the total
# weight between two energies. As much again is for a target that the user has summed in another order.
_SUM_ERROR = 4 * EPSILON
_QUOTIENT_ERROR = 2 * EPSILON  # as of 0.3 / 0.1, which has three roundings
_MOST_UNITS = 32767  # a whole weight must fit 16 bits
_CHUNK = 65536  # numbers that stay in the cache


def _chunks(*weights: Any) -> Iterator[np.ndarray]:
    for each in weights:
        values = each.data if sparse.issparse(each) else np.ravel(each)
        for first in range(0, len(values), _CHUNK):
            yield values[first : first + _CHUNK]


def total(*weights: Any) -> float:
    """The sum of the absolute values in arrays and sparse matrices."""
    return sum(float(np.abs(values).sum()) for values in _chunks(*weights))


def check_total(total: float) -> None:
    if not math.isfinite(total):
        raise ValueError("the weights add up to more than float64 holds, about 1e308; scale them down")


def largest(*weights: Any) -> float:
    return max((float(np.abs(values).max()) for values in _chunks(*weights)), default=0.0)


def least(*weights: Any) -> float:
    """The smallest absolute value that is not 0."""
    sizes = (np.abs(values[values != 0]).min(initial=math.inf) for values in _chunks(*weights))
    return float(min(sizes, default=math.inf))


def grid_for(total: float) -> float:
    """The finest grid on which weights with that total add up exactly."""
    _, exponent = math.frexp(min(total * _GROWTH, sys.float_info.max))
    return max(math.ldexp(1.0, exponent - _GRID_BITS), math.ulp(0.0))


def _snapped(values: np.ndarray, grid: float) -> np.ndarray:
    return np.rint(values / grid) * grid


def on_grid(grid: float, *weights: Any) -> bool:
    return all((_snapped(values, grid) == values).all() for values in _chunks(*weights))


def add_up_exactly(*weights: Any) -> bool:
    """Whether no sum of these numbers rounds, whatever its signs and order."""
    return on_grid(grid_for(total(*weights)), *weights)


def split(weights: Any, grid: float) -> tuple[Any, Any]:
    """A coarse part on the grid, whose sums are exact, and the fine rest, whose sums round by next to nothing."""
    if sparse.issparse(weights):
        coarse = weights.copy()
        fine = weights.copy()
        coarse.data, fine.data = split(weights.data, grid)
        return coarse, fine
    coarse = _snapped(weights, grid)
    return coarse, weights - coarse


def row_sums_in_parts(grid: float, matrix: Any) -> tuple[np.ndarray, np.ndarray]:
    coarse, fine = split(matrix, grid)
    return coarse.sum(axis=1), fine.sum(axis=1)


def sum_in_parts(grid: float, *weights: Any) -> np.ndarray:
    """The sums of the coarse and of the fine parts."""
    sums = np.zeros(2)
    for values in _chunks(*weights):
        sums += [part.sum() for part in split(values, grid)]
    return sums


def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """The rounded sum, and exactly what the rounding left out (Knuth)."""
    rounded = a + b
    from_b = rounded - a
    return rounded, (a - (rounded - from_b)) + (b - from_b)


def exactly(parts: Any) -> Fraction:
    return sum(map(Fraction, parts), Fraction(0))


def tolerance(total: float, *weights: Any) -> float:
    """How far rounding can part two equal energies of weights with that total. Whole weights have no rounding."""
    if on_grid(QUARTER, *weights) and largest(*weights) < LARGEST_WHOLE:
        return 0.0
    return _SUM_ERROR * total


def reaches(energies: Any, target: Any, tolerance: Any) -> Any:
    """Whether energies are below a target or equal to it, given their problem's tolerance."""
    return energies <= target + tolerance


def beats(energy: float, other: float, tolerance: float) -> bool:
    """Whether it is lower, and by more than rounding."""
    return not reaches(other, energy, tolerance)


def are_equal(energies: Any, others: Any, tolerance: float) -> Any:
    return reaches(energies, others, tolerance) & reaches(others, energies, tolerance)


class Unit(NamedTuple):
    """What weights are divided by, so that float32 neither overflows nor underflows and whole numbers are small."""

    size: float
    whole: bool  # every weight is a small whole multiple of it
    exact: bool = True  # as it stands; otherwise only to within rounding, as 0.3 is of 0.1


def unit_of(*weights: Any, may_round: bool = True) -> Unit:
    most = largest(*weights)
    if most == 0:
        return Unit(1.0, whole=True)
    smallest = least(*weights)
    for size in (smallest, 1.0):
        if size > smallest or most > _MOST_UNITS * size:
            continue
        if all(_are_multiples(values, size) for values in _chunks(*weights)):
            return Unit(size, whole=True)
        if may_round and all(_are_nearly_multiples(values, size) for values in _chunks(*weights)):
            return Unit(size, whole=True, exact=False)
    return Unit(float(2.0 ** np.ceil(np.log2(most))), whole=False)


def _are_multiples(values: np.ndarray, size: float) -> bool:
    if not on_grid(size, values):
        return False
    # That test rounds its products, except those by 1 and 2. The remainder never rounds, but is slow.
    return size == 1 or not np.fmod(values[np.abs(values) > 2 * size], size).any()


def _are_nearly_multiples(values: np.ndarray, size: float) -> bool:
    # Whole numbers are meant as they stand, however large, so the allowance stays below their spacing.
    allowed = np.minimum(_QUOTIENT_ERROR * np.abs(values), QUARTER / 2)
    return bool((np.abs(values - _snapped(values, size)) <= allowed).all())
