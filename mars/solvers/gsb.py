"""Generalised ballistic simulated bifurcation (Goto, Hidaka and Tatsumura, arXiv:2508.17655)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Dynamics, PerRun, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, parameter
from mars.solvers.sb import stable_step


def own_pump(x: PerRun, hidden: PerRun, field: PerRun, rate: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    dt, strength, delay, (y, a) = c[0], c[1], c[2], hidden
    a = a + (1.0 - delay * x * x) * (1.0 - a) * rate  # the paper's p is 1 − a
    y = y - dt * ((1.0 - a) * x + strength * field)
    x = x + dt * y
    return np.minimum(np.maximum(x, -1.0), 1.0), (np.where(np.abs(x) > 1, 0.0, y), a)


@dataclass(frozen=True)
class GeneralisedBifurcation(Solver):
    """Each oscillator has its own pump, which rises more slowly near a wall. That keeps the motion near chaos."""

    name = "gsb"
    length = "steps"

    steps: int = count(1000)
    delay: float = parameter(0.2, least=0, most=1)  # the paper's A, best between 0.04 and 0.66; 0 is ballistic `sb`
    c: float = parameter(None, above=0)  # coupling strength; default 1 / T_c, as in the paper
    dt: float = parameter(None, above=0)  # default: the paper's 1.25, or the longest that is safely stable

    def resolved(self, model: Model) -> Self:
        full = self._fill(c=lambda: 1 / (model.t_c * model.unit))
        return full._fill(dt=lambda: stable_step(model, full.c))

    def dynamics(self, model: Model) -> Dynamics:
        schedule = Schedule(self.steps, lambda progress: 1 / (1 + (1 - progress) * (self.steps - 1)))
        constants = (self.dt, self.c * model.unit, self.delay)
        return Dynamics(own_pump, schedule, "simultaneous", 0.1, momentum=True, memory=True, constants=constants)
