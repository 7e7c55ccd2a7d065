"""Whether the state that a presolve found is optimal for the user's own numbers.

A presolve is exact if its sums are. Otherwise the state is put to a harder test: every weight is rounded *against* it,
to a grid on which sums are exact. No other state loses by that, so a state that is still the best was the best before.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from mars import rounding
from mars.backends.model import Model
from mars.energy import Energy
from mars.objects.arrays import upper_triangle
from mars.solvers.parts.presolve import presolve


def is_proven(model: Model, state: np.ndarray, seconds: float, late: Callable[[], bool]) -> bool:
    """`state` is that of a presolve of the model that left nothing. `seconds` and `late` are as for a presolve."""
    if model.uncertainty == math.inf:
        return False
    if model.uncertainty == 0 and _has_exact_sums(model):
        return True
    J, h = _rounded_against(model, state)
    presolved = presolve(Model(J, h), seconds, late)
    if presolved.pieces:
        return False

    def energy(spins: np.ndarray) -> float:
        return spins @ (J @ spins) / 2 + h @ spins

    return bool(energy(np.ones(model.n)) <= energy(presolved.assemble([])[0].astype(float)))


def _has_exact_sums(model: Model) -> bool:
    return model.unrounded.integral or Energy(*model.given).grid is None


def _rounded_against(model: Model, state: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """In whole numbers, and with the spins turned so that the state is all ones. Each weight is then its own term."""
    J, h = model.given
    upper = upper_triangle(J)
    pairs = upper.data * state[upper.row] * state[upper.col]
    # Any other state flips a spin, so one more field on each covers all that is unknown about the user's numbers.
    doubts = np.where(model.row_sums > 0, model.uncertainty, 0.0)
    grid = rounding.grid_for(rounding.total(pairs, h, doubts))

    def rounded_up(terms: np.ndarray) -> np.ndarray:
        steps = np.ceil(terms / grid)
        return np.where(terms > 0, np.maximum(steps, 1), steps)  # also if the quotient underflowed

    half = sparse.csr_array((rounded_up(pairs), (upper.row, upper.col)), shape=J.shape)
    half.eliminate_zeros()
    return sparse.csr_array(half + half.T), rounded_up(h * state) + rounded_up(doubts)
