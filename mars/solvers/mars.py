"""MARS: mean-field annealing from a random state (Yavorsky, Markovich, Polyakov and Rubtsov).

Spins are real numbers between −1 and 1. A run lowers T by `c_step`, sweeps s_i ← −tanh(Φ_i / T) in order and in place
until it reaches a fixed point, and repeats that until T ≤ 0. docs/departures.md explains this reading of the paper.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Constants, Descent, Dynamics, PerRun, Updated
from mars.backends.model import Model
from mars.solvers.base import Solver, linear, parameter

_TINY = 1e-20  # both sides of np.where are computed, so the division must be safe at T ≤ 0 too

# The default step leaves this many temperatures below the highest start. More cool more gently, and take longer.
_FEWEST_LEVELS = 3
_MOST_LEVELS = 200


def mean_field(s: PerRun, y: PerRun, field: PerRun, T: PerRun, noise: PerRun, constants: Constants) -> Updated:
    thermal_mean = -np.tanh(field / np.maximum(T, _TINY))
    against_field = np.where(field > 0, -1.0, 1.0)
    return np.where(T > 0, thermal_mean, against_field), y


def default_step(model: Model, t_max: float) -> float:
    """The typical coupling, which is the paper's step of 1 on ±1 graphs, unless that gives too few or many levels."""
    if t_max == 0:
        return model.unit
    return float(np.clip(model.coupling * model.unit, t_max / _MOST_LEVELS, t_max / _FEWEST_LEVELS))


@dataclass(frozen=True)
class Mars(Solver):
    """Each run starts at random, at its own temperature from [t_min, t_max), and cools through fixed points.

    The paper uses c_step = 1, d_min = 1e-4 and a window chosen for each instance.
    """

    name = "mars"
    windowed = True

    t_min: float = parameter(None, least=0)  # default: t_max / 4
    t_max: float = parameter(None, least=0)  # default: T_c = −λ_min(J), above which the start is forgotten
    c_step: float = parameter(None, above=0)  # fall in temperature from one fixed point to the next
    d_min: float = parameter(1e-4, above=0)  # a fixed point is reached when no spin moves further

    def resolved(self, model: Model) -> Self:
        solver = self._with_defaults(t_max=lambda: max(model.t_c * model.unit, self.t_min or 0))
        t_max = solver.t_max
        solver = solver._with_defaults(t_min=lambda: t_max / 4, c_step=lambda: default_step(model, t_max))
        solver._check_order("t_min", "t_max")
        return solver

    @classmethod
    def ladder(cls, model: Model) -> list[dict[str, Any]]:
        """The higher a run starts, the more fixed points it passes. These go from T_c / 8 to 2.8 T_c by √2."""
        heights = [model.t_c * model.unit * 2 ** (k / 2) for k in range(-6, 4)]
        return [{"t_max": float(f"{t_max:.3g}")} for t_max in heights]

    def dynamics(self, model: Model) -> Dynamics:
        window = linear(self.t_min / model.unit, self.t_max / model.unit)
        descent = Descent(start=window, step=self.c_step / model.unit, tolerance=self.d_min)
        return Dynamics(mean_field, descent, amplitude=1.0)
