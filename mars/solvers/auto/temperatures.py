"""The temperatures between which `auto` anneals, worked out from the problem's own flip costs."""

from typing import NamedTuple

import numpy as np

from mars.backends.model import Model
from mars.solvers.parts.costs import temperatures

# The shares of a local minimum's uphill flips that are accepted at the start and at the end of an anneal.
_HOT_ACCEPTANCE = 0.11
_COLD_ACCEPTANCE = 0.0025
_LEAST_COOLING = 2  # the start is at least this many times as hot as the end

# A spin's gain is the ratio of a hub's coupling strength to its own, capped and then raised to a power.
_SPINS_PER_OUTLIER = 1000  # the strongest spin in each thousand is passed over in choosing that hub
_LARGEST_RATIO = 32
_GAIN_POWER = 1.3
# Gains whose logarithms spread by less are left out. On a random graph of degree 20 they would only cost time.
_LEAST_GAIN_SPREAD = 0.2


class Temperatures(NamedTuple):
    """In the model's units. Spin i has the temperature T / gain[i], or just T if `gain` is None."""

    hot: float
    cold: float
    gain: np.ndarray | None


def temperatures_of(model: Model) -> Temperatures:
    return model.derived("temperatures of auto", lambda: _work_out(model))


def _work_out(model: Model) -> Temperatures:
    gain = _gain(model)
    hot, cold = temperatures(model, (_HOT_ACCEPTANCE, _COLD_ACCEPTANCE), 1 if gain is None else gain)
    return Temperatures(hot, min(cold, hot / _LEAST_COOLING), gain)


def _gain(model: Model) -> np.ndarray | None:
    """Makes weakly coupled spins colder. Otherwise the hubs would freeze while the rest were still random."""
    squared_couplings = np.maximum(model.row_norms**2 - model.h**2, 0)
    strengths = np.sqrt(squared_couplings) + 1e-30  # so that a spin without couplings causes no division by zero
    outliers = model.n // _SPINS_PER_OUTLIER
    hub_strength = np.sort(strengths)[-1 - outliers]
    gain = (hub_strength / strengths).clip(1, _LARGEST_RATIO) ** _GAIN_POWER
    if np.log(gain).std() < _LEAST_GAIN_SPREAD:
        return None
    return gain
