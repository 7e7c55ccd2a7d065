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
    """Whether `state`, which a presolve of the model settled entirely, is certain to be optimal.

    The test may need a second presolve, to which `seconds` and `late` are passed on.
    """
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

    turned_state = np.ones(model.n)
    optimum = presolved.assemble([])[0].astype(float)
    return bool(energy(turned_state) <= energy(optimum))


def _has_exact_sums(model: Model) -> bool:
    J, h = model.given
    return model.unrounded.integral or Energy(J, h).grid is None


def _rounded_against(model: Model, state: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """J and h in whole numbers, with the spins turned so that the state is all ones.

    Each weight is then its own term in the state's energy, so rounding it up is rounding against the state.
    """
    J, h = model.given
    upper = upper_triangle(J)
    pairs = upper.data * state[upper.row] * state[upper.col]
    # The model's energies may be off from the user's own by `uncertainty`. Any other state flips at least one spin, so
    # an extra field of that size against each spin covers the doubt.
    doubts = np.where(model.row_sums > 0, model.uncertainty, 0.0)
    grid = rounding.grid_for(rounding.total(pairs, h, doubts))

    def rounded_up(terms: np.ndarray) -> np.ndarray:
        steps = np.ceil(terms / grid)
        return np.where(terms > 0, np.maximum(steps, 1), steps)  # the quotient of a tiny term may underflow to 0

    rounded_upper = sparse.csr_array((rounded_up(pairs), (upper.row, upper.col)), shape=J.shape)
    rounded_upper.eliminate_zeros()
    rounded_J = sparse.csr_array(rounded_upper + rounded_upper.T)
    rounded_h = rounded_up(h * state) + rounded_up(doubts)
    return rounded_J, rounded_h
