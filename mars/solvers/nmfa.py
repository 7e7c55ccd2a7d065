"""Noisy mean-field annealing (King, Bernoudy, King, Berkley and Lanting, arXiv:1806.08422)."""

from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import UPDATES, Dynamics, Order, PerRun, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, parameter
from mars.solvers.parts.costs import default_updates, thermal_scale

_KNOTS = (0.0, 0.5, 0.95, 1.0)


def noisy_mean_field(s: PerRun, y: PerRun, field: PerRun, T: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    alpha, sigma = c[0], c[1]
    return s - alpha * (s + np.tanh((field + sigma * noise) / T)), y


@dataclass(frozen=True)
class Nmfa(Solver):
    """All spins relax at once towards their thermal mean. Fields are normalised, so temperatures have no unit.

    The authors show their three-piece exponential schedule only as a plot; these knots were fitted on generated graphs.
    """

    name = "nmfa"
    length = "steps"

    steps: int = count(1000)
    alpha: float = parameter(0.15, above=0, most=1)  # share of the new value in each step; the authors' value
    # The noise and the temperatures default to these values, scaled where the spins order far from σ.
    sigma: float = parameter(None, least=0)  # of the Gaussian noise; 0.15, the authors' value
    t_start: float = parameter(None, above=0)  # 2
    t_middle: float = parameter(None, above=0)  # half-way through; 1.3
    t_late: float = parameter(None, above=0)  # at 95% of the steps; 0.55
    t_end: float = parameter(None, above=0)  # 0.02
    updates: Order = parameter(None, str, choices=UPDATES)  # default: simultaneous, as published, where that is stable

    def resolved(self, model: Model) -> Self:
        # Under a penalty, or on a clique, the spins order far below the fields of a random state.
        scale = min(thermal_scale(model), model.t_c / 2 if model.t_c < 0.8 * model.sigma else np.inf) / model.sigma
        usual = {"t_start": 2, "t_middle": 1.3, "t_late": 0.55, "t_end": 0.02}
        defaults = {key: partial(mul, scale, value) for key, value in (usual | {"sigma": 0.15}).items()}
        return self._fill(updates=lambda: default_updates(model), **defaults)

    def dynamics(self, model: Model) -> Dynamics:
        logs = np.log([self.t_start, self.t_middle, self.t_late, self.t_end])
        schedule = Schedule(self.steps, lambda progress: np.exp(np.interp(progress, _KNOTS, logs)))
        gain = 1 / np.where(model.row_norms > 0, model.row_norms, 1)
        constants = (self.alpha, self.sigma)
        return Dynamics(noisy_mean_field, schedule, self.updates, noise="gaussian", gain=gain, constants=constants)
