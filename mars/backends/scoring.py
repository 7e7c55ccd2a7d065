"""Float64 energies of many runs. Sums have a fixed order, so a run's energy never depends on its company."""

from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.jit import inline, kernel
from mars.backends.model import Model
from mars.energy import Sums

_WIDTH = 16


class Scorer:
    """Of J, with sorted rows if it is sparse, and h. With a `grid` the coarse and fine parts are summed apart."""

    def __init__(self, J: Any, h: np.ndarray, grid: float | None = None) -> None:
        self._h = h.copy()  # read-only and writable arrays would each compile the kernel
        self._grid = grid or 0.0
        if sparse.issparse(J):
            self._rows = (J.indptr.astype(np.int64), J.indices.astype(np.int32), read_only(J.data))
        else:  # no column indices: row i holds the columns from 0 on
            self._rows = (np.arange(len(h) + 1) * len(h), np.empty(0, np.int32), read_only(J.ravel()))

    def sums(self, spins: np.ndarray) -> Sums:
        """Of the rows of an int8 matrix."""
        groups = -(-len(spins) // _WIDTH)
        sums = np.zeros((2, groups, 2, _WIDTH))  # coarse or fine, group of runs, pairs or fields, run
        lanes = np.zeros((len(self._h), _WIDTH), np.int8)
        spins = np.ascontiguousarray(spins)
        _score(*self._rows, self._h, self._grid, False, spins, lanes, sums[0])
        if self._grid:
            _score(*self._rows, self._h, self._grid, True, spins, lanes, sums[1])
        pairs, fields = (sums[:, :, k].reshape(2, -1)[:, : len(spins)] for k in (0, 1))
        return Sums(pairs, fields)

    def __call__(self, spins: np.ndarray) -> np.ndarray:
        """The energies, without an offset."""
        sums = self.sums(spins)
        coarse, fine = sums.pairs + sums.fields
        return coarse + fine


def scorer_of(model: Model) -> Scorer:
    """The model's one scorer, which works on the numbers as they were given."""
    return model.derived("scorer", lambda: Scorer(*model.given, model.grid))


def model_energies(model: Model, spins: np.ndarray) -> np.ndarray:
    """The energies of rows of spins in the model's units, and so whole if its weights are."""
    energies = scorer_of(model)(spins) / model.unit
    return np.rint(energies) if model.integral else energies


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


@inline
def _spin(lanes: np.ndarray, i: int) -> object:
    return load(lanes, i * _WIDTH, _WIDTH).astype(np.float64)


@inline
def _part(weight: float, grid: float, fine: bool) -> float:
    """As `rounding.split`, without the memory for two more matrices."""
    if not grid:
        return weight
    coarse = np.rint(weight / grid) * grid
    return weight - coarse if fine else coarse


@kernel()
def _score(
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    h: np.ndarray,
    grid: float,
    fine: bool,
    spins: np.ndarray,
    lanes: np.ndarray,
    sums: np.ndarray,
) -> None:
    for group in range(len(sums)):
        for k in range(min(_WIDTH, len(spins) - group * _WIDTH)):
            for i in range(len(h)):
                lanes[i, k] = spins[group * _WIDTH + k, i]
        pairs = fields = zero = splat(0.0, _WIDTH)
        for i in range(len(h)):
            row = zero
            if len(columns):
                for e in range(starts[i], starts[i + 1]):
                    if item(columns, e) > i:
                        break
                    row = row + _part(item(weights, e), grid, fine) * _spin(lanes, item(columns, e))
            elif len(weights):
                for j in range(i):
                    row = row + _part(item(weights, starts[i] + j), grid, fine) * _spin(lanes, j)
            pairs = pairs + row * _spin(lanes, i)
            fields = fields + _part(h[i], grid, fine) * _spin(lanes, i)
        store(sums, 2 * group * _WIDTH, pairs)
        store(sums, (2 * group + 1) * _WIDTH, fields)
