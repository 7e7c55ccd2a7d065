"""What float64 does to a problem's numbers: which are whole, which sums are exact, and which energies are equal.

- *Weights* are couplings or fields. Most functions here take several arrays or sparse matrices of them at once.
- Their *total* is the sum of their absolute values, which bounds any sum of them, whatever the signs.
- A *grid* is a power of two. Multiples of a grid add up without rounding, as long as their sum fits 53 bits.
- A weight's *coarse* part is the nearest multiple of a grid, and its *fine* part is the remainder.
- A problem's *tolerance* is the most by which two energies may differ and still count as equal.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

Weights: TypeAlias = np.ndarray | sparse.sparray

EPSILON = sys.float_info.epsilon
LARGEST_WHOLE = 2**53  # beyond it float64 skips whole numbers
QUARTER = 0.25  # a QUBO of whole numbers has couplings and fields that are multiples of this

# Two of float64's 53 bits stay spare, since a sum over both triangles of J doubles the total, and the presolve halves
# the weights.
_GRID_BITS = 51
# A total grows by at most this factor when a billion weights are each rounded up to the grid.
_GROWTH_ON_GRID = 1.00001
# A decimal such as 0.1 is off by up to ε/2 of itself, and so is a sum once it is rounded. That makes 2ε of the total
# weight between two energies. As much again is for a target that the user has summed in another order.
_SUM_ERROR = 4 * EPSILON
# A quotient of decimals, such as 0.3 / 0.1, has three roundings of up to ε/2 each.
_QUOTIENT_ERROR = 2 * EPSILON
# The kernels hold a whole weight in 16 bits.
_MOST_UNITS = 32767
# Weights are read this many at a time, so that the temporary arrays stay in the processor's cache.
_CHUNK_SIZE = 65536


def _chunks(*weights: Weights) -> Iterator[np.ndarray]:
    """Yields all stored values as short vectors."""
    for array in weights:
        values = np.ravel(array.data if sparse.issparse(array) else array)
        for first in range(0, len(values), _CHUNK_SIZE):
            yield values[first : first + _CHUNK_SIZE]


# The sizes of weights


def total(*weights: Weights) -> float:
    """The sum of the absolute values."""
    return sum(float(np.abs(values).sum()) for values in _chunks(*weights))


def check_total(total: float) -> None:
    if not math.isfinite(total):
        raise ValueError("the weights add up to more than float64 holds, about 1e308; scale them down")


def largest(*weights: Weights) -> float:
    """The largest absolute value, or 0 if there are no weights."""
    return max((float(np.abs(values).max()) for values in _chunks(*weights)), default=0.0)


def smallest_nonzero(*weights: Weights) -> float:
    """The smallest absolute value that is not 0, or infinity if there is none."""
    least_of_each_chunk = (np.abs(values[values != 0]).min(initial=math.inf) for values in _chunks(*weights))
    return float(min(least_of_each_chunk, default=math.inf))


# Sums without rounding


class Parts(NamedTuple):
    """Weights, or sums of them, as two terms that add up to the original."""

    coarse: Weights
    fine: Weights


def grid_for(total: float) -> float:
    """The finest grid on which weights with that total add up exactly."""
    largest_sum = min(total * _GROWTH_ON_GRID, sys.float_info.max)
    _, exponent = math.frexp(largest_sum)
    grid = math.ldexp(1.0, exponent - _GRID_BITS)
    smallest_float = math.ulp(0.0)
    return max(grid, smallest_float)


def _nearest_multiples(values: np.ndarray, step: float) -> np.ndarray:
    return np.rint(values / step) * step


def on_grid(grid: float, *weights: Weights) -> bool:
    """Whether every weight is a multiple of the grid."""
    return all((_nearest_multiples(values, grid) == values).all() for values in _chunks(*weights))


def add_up_exactly(*weights: Weights) -> bool:
    """Whether no sum of these numbers rounds, whatever its signs and order."""
    grid = grid_for(total(*weights))
    return on_grid(grid, *weights)


def split(weights: Weights, grid: float) -> Parts:
    """Splits weights into coarse parts, whose sums are exact, and fine parts, whose sums round by next to nothing."""
    if isinstance(weights, np.ndarray):
        coarse = _nearest_multiples(weights, grid)
        return Parts(coarse, weights - coarse)
    coarse_matrix = weights.copy()
    fine_matrix = weights.copy()
    coarse_matrix.data, fine_matrix.data = split(weights.data, grid)
    return Parts(coarse_matrix, fine_matrix)


def row_sums_in_parts(grid: float, matrix: Weights) -> Parts:
    coarse, fine = split(matrix, grid)
    return Parts(coarse.sum(axis=1), fine.sum(axis=1))


def sum_in_parts(grid: float, *weights: Weights) -> np.ndarray:
    """Returns two numbers: the sum of all coarse parts, and the sum of all fine parts."""
    sums = np.zeros(2)
    for values in _chunks(*weights):
        coarse, fine = split(values, grid)
        sums += [coarse.sum(), fine.sum()]
    return sums


def two_sum(a: np.ndarray, b: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Returns a + b as float64 rounds it, and exactly what that rounding left out. This is Knuth's TwoSum."""
    rounded = a + b
    kept_of_b = rounded - a
    kept_of_a = rounded - kept_of_b
    return rounded, (a - kept_of_a) + (b - kept_of_b)


def exact_sum(parts: Iterable[float]) -> Fraction:
    """The sum of some floats, with no rounding at all."""
    return sum(map(Fraction, parts), Fraction(0))


# Comparing energies


def tolerance(total: float, *weights: Weights) -> float:
    """How far rounding can part two equal energies of weights with that total. Whole weights have no rounding."""
    if on_grid(QUARTER, *weights) and largest(*weights) < LARGEST_WHOLE:
        return 0.0
    return _SUM_ERROR * total


def reaches(energies: Any, target: Any, tolerance: Any) -> Any:
    """Whether energies are below a target or equal to it. Each argument may be a float, a fraction or an array."""
    return energies <= target + tolerance


def beats(energy: float, other: float, tolerance: float) -> bool:
    """Whether `energy` is lower than `other` by more than the tolerance."""
    return not reaches(other, energy, tolerance)


def are_equal(energies: Any, others: Any, tolerance: float) -> Any:
    """Whether energies differ from others by no more than the tolerance. Both may be floats or arrays."""
    return reaches(energies, others, tolerance) & reaches(others, energies, tolerance)


# Whole multiples of one unit


class Unit(NamedTuple):
    """What weights are divided by, so that float32 neither overflows nor underflows and whole numbers are small.

    Attributes:
        size: The divisor.
        whole: Whether every weight is a whole multiple of it that fits 16 bits.
        exact: False if the weights are such multiples only to within rounding, as 0.3 is of 0.1.
    """

    size: float
    whole: bool
    exact: bool = True


def unit_of(*weights: Weights, may_round: bool = True) -> Unit:
    """Finds a unit in which all weights are small whole numbers, trying the smallest weight and then 1.

    With `may_round`, weights that are whole to within rounding count as whole. If neither unit fits, the result is
    the first power of two that no weight exceeds, since dividing by a power of two does not round.
    """
    largest_weight = largest(*weights)
    if largest_weight == 0:
        return Unit(1.0, whole=True)
    smallest_weight = smallest_nonzero(*weights)
    for size in (smallest_weight, 1.0):
        if size > smallest_weight or largest_weight > _MOST_UNITS * size:
            continue
        if all(_are_multiples(values, size) for values in _chunks(*weights)):
            return Unit(size, whole=True)
        if may_round and all(_are_nearly_multiples(values, size) for values in _chunks(*weights)):
            return Unit(size, whole=True, exact=False)
    power_of_two = float(2.0 ** np.ceil(np.log2(largest_weight)))
    return Unit(power_of_two, whole=False)


def _are_multiples(values: np.ndarray, size: float) -> bool:
    if not on_grid(size, values):
        return False
    if size == 1:
        return True
    # `on_grid` multiplies the size by whole numbers, and those products may round, except the ones by 1 and 2. The
    # remainder never rounds, but it is slow, so only the larger values are put to that test.
    doubtful = values[np.abs(values) > 2 * size]
    return not np.fmod(doubtful, size).any()


def _are_nearly_multiples(values: np.ndarray, size: float) -> bool:
    # Whole numbers are meant as they stand, however large, so the allowance stays below their spacing.
    allowed = np.minimum(_QUOTIENT_ERROR * np.abs(values), QUARTER / 2)
    distances = np.abs(values - _nearest_multiples(values, size))
    return bool((distances <= allowed).all())
