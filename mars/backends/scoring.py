"""The energies of many runs, in float64. Sums have a fixed order, so a run's energy never depends on the other runs.

The runs come as rows of spins. The kernel copies a group of them into columns, so that one vector holds one spin of
every run in the group, and J is read once for them all:

    spins[run, i]   ->   group[i, lane]

Where float64 cannot sum the weights exactly, each is split into a *coarse* part, which is a multiple of a `grid` and
does sum exactly, and a small *fine* rest. The two are summed apart. See `mars.energy`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.cpu.padding import round_up
from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.cpu.vector_type import PerLane
from mars.backends.jit import inline, kernel
from mars.backends.model import Model
from mars.energy import Sums

_LANES = 16  # runs in a group; more would read J less often, but waste more work on a few runs
_COARSE, _FINE = 0, 1  # along the first axis of `Sums`


class _ScoredWeights(NamedTuple):
    """J in CSR format, and h. A dense J has no `columns`, since each of its rows holds them all."""

    row_starts: np.ndarray
    columns: np.ndarray
    couplings: np.ndarray
    h: np.ndarray
    grid: float  # 0 if the weights are not split


class Scorer:
    """Gives the energies of rows of int8 spins, without an offset. A sparse J must have its rows sorted by column."""

    def __init__(self, J: np.ndarray | sparse.csr_array, h: np.ndarray, grid: float | None = None) -> None:
        n = len(h)
        if isinstance(J, np.ndarray):
            row_starts = np.arange(n + 1) * n
            columns = np.empty(0, np.int32)
            couplings = J.ravel()
        else:
            row_starts = J.indptr.astype(np.int64)
            columns = J.indices.astype(np.int32)
            couplings = J.data
        # Numba compiles anew for an array that is read-only, so J is always made so, and h never.
        self._weights = _ScoredWeights(row_starts, columns, _read_only(couplings), h.copy(), grid or 0.0)

    def sums(self, spins: np.ndarray) -> Sums:
        """Returns Σ_{i<j} J_ij s_i s_j and Σ_i h_i s_i for each row, each in its coarse and its fine part."""
        spins = np.ascontiguousarray(spins)
        run_count = len(spins)
        pairs = np.zeros((2, round_up(run_count, _LANES)))
        fields = np.zeros_like(pairs)
        group = np.zeros((len(self._weights.h), _LANES), np.int8)

        parts = (_COARSE, _FINE) if self._weights.grid else (_COARSE,)
        for part in parts:
            _sum_part(self._weights, part, spins, group, pairs[part], fields[part])
        return Sums(pairs[:, :run_count], fields[:, :run_count])

    def __call__(self, spins: np.ndarray) -> np.ndarray:
        sums = self.sums(spins)
        coarse, fine = sums.pairs + sums.fields
        return coarse + fine


def scorer_of(model: Model) -> Scorer:
    """Returns the model's one scorer, which works on the numbers as they were given."""
    J, h = model.given
    return model.derived("scorer", lambda: Scorer(J, h, model.grid))


def model_energies(model: Model, spins: np.ndarray) -> np.ndarray:
    """Returns the energies of rows of spins in the model's units. They are whole if its weights are."""
    energies = scorer_of(model)(spins) / model.unit
    return np.rint(energies) if model.integral else energies


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


@inline
def _spin(group: np.ndarray, i: int) -> PerLane:
    return load(group, i * _LANES, _LANES).astype(np.float64)


@inline
def _part_of(weight: float, grid: float, part: int) -> float:
    """Splits one weight as `rounding.split` does a matrix, which would take the memory of two more."""
    if not grid:
        return weight
    coarse = np.rint(weight / grid) * grid
    return coarse if part == _COARSE else weight - coarse


@kernel()
def _sum_part(
    weights: _ScoredWeights, part: int, spins: np.ndarray, group: np.ndarray, pairs: np.ndarray, fields: np.ndarray
) -> None:
    """Writes each run's two sums over one part of the weights to `pairs` and `fields`. `group` is scratch."""
    row_starts, columns, couplings, h, grid = weights
    n = len(h)
    is_sparse = len(columns) == len(couplings)
    zeros = splat(0.0, _LANES)

    for first_run in range(0, len(spins), _LANES):
        for lane in range(min(_LANES, len(spins) - first_run)):
            for i in range(n):
                group[i, lane] = spins[first_run + lane, i]

        pair_sum = zeros
        field_sum = zeros
        for i in range(n):
            from_earlier_spins = zeros  # Σ_{j<i} J_ij s_j
            if is_sparse:
                for entry in range(row_starts[i], row_starts[i + 1]):
                    j = item(columns, entry)
                    if j > i:
                        break
                    coupling = _part_of(item(couplings, entry), grid, part)
                    from_earlier_spins = from_earlier_spins + coupling * _spin(group, j)
            else:
                for j in range(i):
                    coupling = _part_of(item(couplings, row_starts[i] + j), grid, part)
                    from_earlier_spins = from_earlier_spins + coupling * _spin(group, j)
            pair_sum = pair_sum + from_earlier_spins * _spin(group, i)
            field_sum = field_sum + _part_of(h[i], grid, part) * _spin(group, i)
        store(pairs, first_run, pair_sum)
        store(fields, first_run, field_sum)
