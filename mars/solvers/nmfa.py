"""Noisy mean-field annealing (King, Bernoudy, King, Berkley and Lanting, arXiv:1806.08422).

In each step all spins move part of the way to their thermal mean, under a falling temperature:

    s_i ← (1 − α) s_i − α tanh((Φ_i / √(h_i² + Σ_j J_ij²) + noise) / T)

The fields are normalised, so the noise and the temperatures have no unit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mars.backends.dynamics import UPDATES, Constants, Dynamics, Order, PerRun, Schedule, Updated
from mars.backends.model import Model
from mars.solvers.base import Solver, count, parameter
from mars.solvers.parts.costs import T_C_OVER_SIGMA, WEAK_ORDERING, default_updates, thermal_scale

_KNOTS = (0.0, 0.5, 0.95, 1.0)  # the progress at which T is t_start, t_middle, t_late and t_end


def noisy_mean_field(s: PerRun, y: PerRun, field: PerRun, T: PerRun, noise: PerRun, constants: Constants) -> Updated:
    alpha, sigma = constants[:2]
    return s - alpha * (s + np.tanh((field + sigma * noise) / T)), y


@dataclass(frozen=True)
class Nmfa(Solver):
    """The authors only plot their schedule of three exponential pieces, so ours was fitted on generated graphs."""

    name = "nmfa"
    length = "steps"

    steps: int = count(1000)
    alpha: float = parameter(0.15, above=0, most=1)  # the share of the new value in each step; the authors' value
    sigma: float = parameter(None, least=0)  # the standard deviation of the Gaussian noise
    t_start: float = parameter(None, above=0)
    t_middle: float = parameter(None, above=0)  # half-way through
    t_late: float = parameter(None, above=0)  # at 95% of the steps
    t_end: float = parameter(None, above=0)
    updates: Order = parameter(None, str, choices=UPDATES)  # default: simultaneous, as published, where that is stable

    def resolved(self, model: Model) -> Self:
        scale = _ordering_scale(model)
        return self._with_defaults(
            sigma=lambda: 0.15 * scale,  # 0.15 is the authors' value
            t_start=lambda: 2 * scale,
            t_middle=lambda: 1.3 * scale,
            t_late=lambda: 0.55 * scale,
            t_end=lambda: 0.02 * scale,
            updates=lambda: default_updates(model),
        )

    def dynamics(self, model: Model) -> Dynamics:
        log_temperatures = np.log([self.t_start, self.t_middle, self.t_late, self.t_end])
        schedule = Schedule(self.steps, lambda progress: np.exp(np.interp(progress, _KNOTS, log_temperatures)))
        norms = np.where(model.row_norms > 0, model.row_norms, 1)
        return Dynamics(
            noisy_mean_field,
            schedule,
            order=self.updates,
            noise="gaussian",
            gain=1 / norms,
            constants=(self.alpha, self.sigma),
        )


def _ordering_scale(model: Model) -> float:
    """The size of the normalised fields at which the spins order, which is 1 on a random graph.

    Under a penalty, or on a clique, they order far below the fields of a random state.
    """
    scale = thermal_scale(model)
    if model.t_c < WEAK_ORDERING * model.sigma:
        scale = min(scale, model.t_c / T_C_OVER_SIGMA)
    return scale / model.sigma
