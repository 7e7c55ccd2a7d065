"""Temperatures from what flips cost at a local minimum.

σ, the typical field in a random state, misleads where fields cancel the couplings in every good state, as in a QUBO,
or where a few weights dwarf the rest.
"""

import numpy as np
from numpy.typing import ArrayLike

from mars.backends.model import Model
from mars.solvers.parts.rows import new_state, rows_of, settle

_HOT = 0.14  # the share of uphill flips that an SK matrix accepts at 0.8σ


def _costs(model: Model) -> np.ndarray:
    """A row for each of enough local minima to give about 500."""
    rows, rng, costs = rows_of(model), np.random.default_rng(0), []
    state = new_state(rows)
    for _ in range(min(-(-512 // model.n), 8)):
        settle(rows, state, rng.integers(2, size=model.n, dtype=np.int8) * 2 - 1)
        costs.append(np.where(state[1, : model.n] > rows.tolerance, state[1, : model.n], 0))
    return np.array(costs, float) * 2 / rows.scale


def temperatures(model: Model, acceptances: ArrayLike, gain: ArrayLike = 1.0) -> np.ndarray:
    """At which those shares of a local minimum's uphill flips are taken, if `gain` multiplies each spin's cost."""
    costs = model.derived("flip costs", lambda: _costs(model)) * gain
    costs = np.sort(costs[costs > 0]) if costs.any() else np.array([2 * model.sigma])
    costs = costs[:: 1 + len(costs) // 256]
    trials = np.exp(logs := np.linspace(np.log(costs[0] / 20), np.log(costs[-1]), 32))
    shares = np.exp(-np.minimum(costs / trials[:, None], 200)).mean(axis=1)
    return np.exp(np.interp(np.log(acceptances), np.log(shares), logs))


def thermal_scale(model: Model) -> float:
    """σ where the flip costs bear it out to a factor of 2, since it has no sampling noise; else what they say."""
    measured = model.derived("hot", lambda: float(temperatures(model, _HOT))) / 0.8
    return model.sigma if 0.5 < measured / model.sigma < 2 else float(f"{measured:.2g}")


def default_updates(model: Model) -> str:
    """Simultaneous, unless one mode is so much stiffer than what orders the spins that they would all swing together.

    That happens on cliques, under a penalty, and where a few weights dwarf the rest.
    """
    ordering = min(model.t_c, 4 * thermal_scale(model))  # T_c is about 2σ on a random graph
    return "in_place" if model.stiffness > (3.9 if ordering > 0.8 * model.sigma else 1.5) * ordering else "simultaneous"
