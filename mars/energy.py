"""Energies and cuts that are rounded only once, however the weights differ in size."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import rounding

_BLOCK = 65536  # couplings of a dense matrix that are split at a time
_MOST_KEPT = 2**22  # couplings whose parts are worth their memory, for a caller who scores state after state


class Sums(NamedTuple):
    """What the couplings and what the fields give some states. Each has a coarse and a fine part as its first axis."""

    pairs: np.ndarray
    fields: np.ndarray


class Scores(NamedTuple):
    """Of some states. Their order is that of the energies, and among equal ones that of the rests."""

    energies: Any
    rests: Any  # what rounding to float64 took off each energy, as it does beside a large offset or weight
    cuts: Any


class Energy:
    """Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i, and how finely float64 can tell its values apart.

    `h_rest` is what float64 could not hold of fields that are sums, as a QUBO's are.
    """

    def __init__(self, J: Any, h: np.ndarray, h_rest: np.ndarray | None = None) -> None:
        self.J, self.h = J, h
        self._h_rest = h_rest
        self._parts: tuple[Any, Any] | None = None
        weights = (J, h) if h_rest is None else (J, h, h_rest)
        with np.errstate(over="ignore"):
            self.total = rounding.total(J) / 2 + rounding.total(h)
        rounding.check_total(self.total)
        self.tolerance = rounding.tolerance(self.total, *weights)

        grid = rounding.grid_for(self.total)
        self.grid = None if rounding.on_grid(grid, J, h) else grid  # None if plain sums are exact
        self._weight = (np.array([J.sum(), 0.0]) if self.grid is None else rounding.sum_in_parts(grid, J)) / 2

    @property
    def weight(self) -> Fraction:
        """Of all edges together."""
        return rounding.exactly(self._weight)

    def sums(self, spins: np.ndarray) -> Sums:
        """Of one state, or of each row."""
        pairs, fields = np.zeros((2, 2, *spins.shape[:-1]))
        if self.grid is None:
            pairs[0] = _pair_sum(self.J, spins, spins)
            fields[0] = spins @ self.h
            return Sums(pairs, fields)
        for rows, parts in self._blocks(self.grid):
            for k, part in enumerate(parts):
                pairs[k] += _pair_sum(part, spins[..., rows], spins)
        for k, part in enumerate(rounding.split(self.h, self.grid)):
            fields[k] = spins @ part
        return Sums(pairs, fields)

    def _blocks(self, grid: float) -> Iterator[tuple[slice, tuple[Any, Any]]]:
        """Rows of J, with their coarse and fine parts."""
        if self.J.size <= _MOST_KEPT:
            self._parts = self._parts or rounding.split(self.J, grid)
            yield slice(None), self._parts
            return
        step = len(self.h) if sparse.issparse(self.J) else 1 + _BLOCK // len(self.h)
        for first in range(0, len(self.h), step):
            rows = slice(first, first + step)
            yield rows, rounding.split(self.J[rows], grid)

    def scores(self, spins: np.ndarray, sums: Sums, offset: float, offset_rest: float) -> Scores:
        coarse, fine = sums.pairs + sums.fields
        if self._h_rest is not None:
            fine = fine + (spins * self._h_rest).sum(axis=-1)
        # The offset comes last, so that equal energies stay equal however they were split.
        energies, rests = rounding.two_sum(coarse, fine)
        shifted, lost = rounding.two_sum(energies, offset)
        energies, rests = rounding.two_sum(shifted, lost + (rests + offset_rest))

        coarse_cuts = self._weight[0] - sums.pairs[0]
        fine_cuts = self._weight[1] - sums.pairs[1]
        return Scores(energies, rests, (coarse_cuts + fine_cuts) / 2)


def _pair_sum(rows: Any, own_spins: np.ndarray, spins: np.ndarray) -> Any:
    return ((rows @ spins.T).T * own_spins).sum(axis=-1) / 2
