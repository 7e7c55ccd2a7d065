"""Energies and cuts that are rounded only once, however the weights differ in size."""

import math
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

    @property
    def energies(self) -> Any:
        """Without the offset, which could swallow their differences."""
        coarse, fine = self.pairs + self.fields
        return coarse + fine


class Energy:
    """Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i, and how finely float64 can tell its values apart."""

    def __init__(self, J: Any, h: np.ndarray) -> None:
        self.J, self.h = J, h
        self._parts: tuple[Any, Any] | None = None
        with np.errstate(over="ignore"):
            self.total = rounding.total(J) / 2 + rounding.total(h)
        if not math.isfinite(self.total):
            raise ValueError("the weights add up to more than float64 holds, about 1e308; scale them down")
        self.tolerance = rounding.tolerance(self.total, J, h)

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

    def cuts(self, sums: Sums) -> Any:
        coarse = self._weight[0] - sums.pairs[0]
        fine = self._weight[1] - sums.pairs[1]
        return (coarse + fine) / 2

    def exactly(self, spins: np.ndarray) -> Fraction:
        """Of one state. For whole weights nothing at all is rounded."""
        sums = self.sums(spins)
        return rounding.exactly(sums.pairs + sums.fields)


def _pair_sum(rows: Any, own_spins: np.ndarray, spins: np.ndarray) -> Any:
    return ((rows @ spins.T).T * own_spins).sum(axis=-1) / 2
