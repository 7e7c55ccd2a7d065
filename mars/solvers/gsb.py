"""Generalised ballistic simulated bifurcation (Goto, Hidaka and Tatsumura, arXiv:2508.17655).

This is the ballistic variant of sb.py, but each oscillator has its own pump a, which rises more slowly near a wall:

    a ← a + (1 − A x²) (1 − a) / (steps left)

That keeps the motion near the edge of chaos. The paper writes p for our 1 − a.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mars.backends.dynamics import Constants, Dynamics, PerRun, Schedule, Updated
from mars.backends.model import Model
from mars.solvers.base import Solver, count, parameter
from mars.solvers.sb import START_AMPLITUDE, stable_step


def own_pump(x: PerRun, y_and_a: PerRun, field: PerRun, rate: PerRun, noise: PerRun, constants: Constants) -> Updated:
    y, a = y_and_a
    dt, c, delay = constants[:3]
    a = a + (1.0 - delay * x * x) * (1.0 - a) * rate
    y = y - dt * ((1.0 - a) * x + c * field)
    x = x + dt * y
    y = np.where(np.abs(x) > 1, 0.0, y)  # an oscillator that hits a wall stops there
    x = np.minimum(np.maximum(x, -1.0), 1.0)
    return x, (y, a)


@dataclass(frozen=True)
class GeneralisedBifurcation(Solver):
    name = "gsb"
    length = "steps"

    steps: int = count(1000)
    delay: float = parameter(0.2, least=0, most=1)  # the paper's A, best between 0.04 and 0.66; 0 is ballistic `sb`
    c: float = parameter(None, above=0)  # coupling strength; default: 1 / T_c, as in the paper
    dt: float = parameter(None, above=0)  # default: the paper's 1.25, or the longest that is safely stable

    def resolved(self, model: Model) -> Self:
        solver = self._with_defaults(c=lambda: 1 / (model.t_c * model.unit))
        return solver._with_defaults(dt=lambda: stable_step(model, solver.c))

    def dynamics(self, model: Model) -> Dynamics:
        def rate(progress: np.ndarray) -> np.ndarray:
            steps_left = 1 + (1 - progress) * (self.steps - 1)
            return 1 / steps_left

        return Dynamics(
            own_pump,
            Schedule(self.steps, rate),
            order="simultaneous",
            amplitude=START_AMPLITUDE,
            momentum=True,
            memory=True,  # holds the pump
            constants=(self.dt, self.c * model.unit, self.delay),
        )
