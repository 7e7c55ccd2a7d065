"""Noisy mean-field annealing (King, Bernoudy, King, Berkley and Lanting, arXiv:1806.08422)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mars.backends.dynamics import Dynamics, Lanes, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, parameter

_KNOTS = (0.0, 0.5, 0.95, 1.0)


def noisy_mean_field(s: Lanes, y: Lanes, field: Lanes, T: Lanes, noise: Lanes, c: Any) -> tuple[Lanes, Lanes]:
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
    sigma: float = parameter(0.15, least=0)  # of the Gaussian noise; the authors' value
    t_start: float = parameter(2.0, above=0)
    t_middle: float = parameter(1.3, above=0)  # half-way through
    t_late: float = parameter(0.55, above=0)  # at 95% of the steps
    t_end: float = parameter(0.02, above=0)

    def dynamics(self, model: Model) -> Dynamics:
        logs = np.log([self.t_start, self.t_middle, self.t_late, self.t_end])
        schedule = Schedule(self.steps, lambda progress: np.exp(np.interp(progress, _KNOTS, logs)))
        gain = 1 / np.where(model.row_norms > 0, model.row_norms, 1)
        constants = (self.alpha, self.sigma)
        return Dynamics(noisy_mean_field, schedule, "simultaneous", noise="gaussian", gain=gain, constants=constants)
