"""Energies and cuts that are rounded only once, however the weights differ in size.

A plain float64 sum loses a weight of 1e-3 beside one of 1e15. So each weight is split into a *coarse* part, whose sums
are exact, and a *fine* part, which is so small that the rounding of its sums hardly matters (see `mars.rounding`).
`Energy.sums` adds up the two parts separately, and `Energy.scores` puts them together at the very end.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars import rounding
from mars.rounding import Parts, Weights

# The parts of J take twice its memory. Up to this many couplings they are kept, for a caller who scores state after
# state. A larger J is split anew on each call.
_MOST_COUPLINGS_TO_KEEP_SPLIT = 2**22
# A large dense J is split in blocks of rows with about this many entries. Larger blocks take more memory, and smaller
# ones more steps in Python.
_ENTRIES_PER_BLOCK = 65536


class Sums(NamedTuple):
    """The two sums in the energy of some states. In both arrays, index 0 is the coarse part and 1 the fine part.

    Attributes:
        pairs: Σ_{i<j} J_ij s_i s_j, with the shape (2,) for one state and (2, states) for several.
        fields: Σ_i h_i s_i, with the same shape.
    """

    pairs: np.ndarray
    fields: np.ndarray


class Scores(NamedTuple):
    """The values of some states, with one entry for each. For a single state they are NumPy scalars.

    Attributes:
        energies: The energies with the offset, rounded to float64.
        rests: What that rounding took off. Beside a large offset or weight, different energies can round alike, so
            states are ranked by their energies first and by their rests second.
        cuts: The total weights of the edges whose ends differ.
    """

    energies: np.ndarray
    rests: np.ndarray
    cuts: np.ndarray


class Energy:
    """The function Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i, and how finely float64 can tell its values apart.

    Args:
        J: The symmetric couplings, dense or sparse.
        h: The fields.
        h_rest: What float64 could not hold of fields that are sums, as a QUBO's are.

    Attributes:
        total: Σ_{i<j} |J_ij| + Σ_i |h_i|, which bounds the size of every value.
        tolerance: The most by which two values may differ and still count as equal.
        grid: The grid of the weights' coarse parts, or None if plain sums are exact and nothing needs to be split.
    """

    def __init__(self, J: Weights, h: np.ndarray, h_rest: np.ndarray | None = None) -> None:
        self.J = J
        self.h = h
        self._h_rest = h_rest
        self._parts_of_J: Parts | None = None

        with np.errstate(over="ignore"):
            self.total = rounding.total(J) / 2 + rounding.total(h)
        rounding.check_total(self.total)

        weights = [J, h]
        if h_rest is not None:
            weights.append(h_rest)
        self.tolerance = rounding.tolerance(self.total, *weights)

        grid = rounding.grid_for(self.total)
        self.grid = None if rounding.on_grid(grid, J, h) else grid
        if self.grid is None:
            self._weight_in_parts = np.array([J.sum(), 0.0]) / 2
        else:
            self._weight_in_parts = rounding.sum_in_parts(grid, J) / 2

    @property
    def weight(self) -> Fraction:
        """Σ_{i<j} J_ij, the weight of all edges together."""
        return rounding.exact_sum(self._weight_in_parts)

    def sums(self, spins: np.ndarray) -> Sums:
        """Adds up the couplings and the fields for a vector of ±1, or for each row of a matrix."""
        shape = (2, *spins.shape[:-1])
        pairs = np.zeros(shape)
        fields = np.zeros(shape)
        if self.grid is None:  # the weights are their own coarse parts
            pairs[0] = _pair_sum(self.J, spins, spins)
            fields[0] = spins @ self.h
            return Sums(pairs, fields)

        for rows, block in self._split_blocks(self.grid):
            pairs[0] += _pair_sum(block.coarse, spins[..., rows], spins)
            pairs[1] += _pair_sum(block.fine, spins[..., rows], spins)
        h = rounding.split(self.h, self.grid)
        fields[0] = spins @ h.coarse
        fields[1] = spins @ h.fine
        return Sums(pairs, fields)

    def _split_blocks(self, grid: float) -> Iterator[tuple[slice, Parts]]:
        """Yields ranges of rows that cover J, each with the coarse and fine parts of those rows."""
        if self.J.size <= _MOST_COUPLINGS_TO_KEEP_SPLIT:
            if self._parts_of_J is None:
                self._parts_of_J = rounding.split(self.J, grid)
            yield slice(None), self._parts_of_J
            return
        n = len(self.h)
        rows_per_block = n if sparse.issparse(self.J) else 1 + _ENTRIES_PER_BLOCK // n
        for first in range(0, n, rows_per_block):
            rows = slice(first, first + rows_per_block)
            yield rows, rounding.split(self.J[rows], grid)

    def scores(self, spins: np.ndarray, sums: Sums, offset: float, offset_rest: float) -> Scores:
        """Puts the sums of some states together, and adds the constant `offset + offset_rest` to their energies."""
        coarse, fine = sums.pairs + sums.fields
        if self._h_rest is not None:
            fine = fine + (spins * self._h_rest).sum(axis=-1)

        # The offset comes last, so that equal energies stay equal however they were split.
        energies, rests = rounding.two_sum(coarse, fine)
        shifted, lost_in_shifting = rounding.two_sum(energies, offset)
        energies, rests = rounding.two_sum(shifted, lost_in_shifting + (rests + offset_rest))

        # An edge adds J to the sum over pairs if its ends agree and −J if it is cut, so weight − pairs = 2 · cut.
        coarse_difference = self._weight_in_parts[0] - sums.pairs[0]
        fine_difference = self._weight_in_parts[1] - sums.pairs[1]
        cuts = (coarse_difference + fine_difference) / 2
        return Scores(energies, rests, cuts)


def _pair_sum(rows_of_J: Weights, spins_of_rows: np.ndarray, spins: np.ndarray) -> np.ndarray:
    """½ Σ_i s_i Σ_j J_ij s_j, with i over the given rows only."""
    local_fields = (rows_of_J @ spins.T).T
    return (local_fields * spins_of_rows).sum(axis=-1) / 2
