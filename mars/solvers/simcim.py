"""SimCIM, a simulated coherent Ising machine (Tiunov, Ulanov and Lvovsky, arXiv:1901.08927)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Dynamics, PerRun, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, linear, parameter


def pumped_descent(x: PerRun, m: PerRun, field: PerRun, pump: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    zeta, sigma, inertia = c[0], c[1], c[2]
    push = pump * x - zeta * field + sigma * noise
    m = push + inertia * (m - push)
    return np.minimum(np.maximum(x + m, -1.0), 1.0), m


@dataclass(frozen=True)
class SimCim(Solver):
    """Clipped gradient descent with momentum and noise, under a rising pump. Its authors tuned each graph by hand."""

    name = "simcim"
    length = "steps"

    steps: int = count(1000)
    zeta: float = parameter(None, above=0)  # coupling strength; default 9 / T_c, or less where that is unstable
    noise: float = parameter(0.85, least=0)  # deviation of the Gaussian noise
    pump_start: float = parameter(None)  # default −0.95 zeta·T_c; the all-zero state turns unstable at −zeta·T_c
    pump_end: float = parameter(None)  # default 0.03 zeta·T_c, which holds weakly tied spins against the noise
    momentum: float = parameter(0.9, least=0, most=1)

    def resolved(self, model: Model) -> Self:
        # Momentum μ keeps a mode stable while |pump| + zeta·λ < 2(1 + μ)/(1 − μ), which is 38 at μ = 0.9.
        full = self._fill(zeta=lambda: min(9 / model.t_c, 30 / (model.t_c + model.stiffness)) / model.unit)
        threshold = full.zeta * model.t_c * model.unit
        return full._fill(pump_start=lambda: -0.95 * threshold, pump_end=lambda: 0.03 * threshold)

    def dynamics(self, model: Model) -> Dynamics:
        schedule = Schedule(self.steps, linear(self.pump_start, self.pump_end))
        constants = (self.zeta * model.unit, self.noise, self.momentum)
        return Dynamics(pumped_descent, schedule, "simultaneous", momentum=True, noise="gaussian", constants=constants)
