"""Simulated bifurcation (Goto et al., Sci. Adv. 7, eabe7953, 2021), ballistic and discrete."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import UPDATES, Dynamics, Order, PerRun, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, linear, parameter
from mars.solvers.parts.costs import default_updates


def bifurcation(x: PerRun, y: PerRun, field: PerRun, a: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    dt, strength = c[0], c[1]
    y = y - dt * ((1.0 - a) * x + strength * field)
    x = x + dt * y
    return np.minimum(np.maximum(x, -1.0), 1.0), np.where(np.abs(x) > 1, 0.0, y)  # the walls are inelastic


def stable_step(model: Model, c: float) -> float:
    """A step is stable while dt²·(1 + c·λ_max) < 4."""
    return min(1.25, 1.7 / float(np.sqrt(1 + c * model.unit * model.stiffness)))


@dataclass(frozen=True)
class Bifurcation(Solver):
    """Oscillators between walls, pumped through a bifurcation. The discrete variant couples their signs."""

    name = "sb"
    length = "steps"

    steps: int = count(1000)
    variant: str = parameter("discrete", str, choices=("discrete", "ballistic"))
    c: float = parameter(None, above=0)  # coupling strength; default 0.5 / (rms(J)·√N), as in the paper
    dt: float = parameter(None, above=0)  # the paper tries 0.25 to 1.25; default: the longest that is safely stable
    updates: Order = parameter(None, str, choices=UPDATES)  # default: simultaneous, unless the signs would all swing

    def resolved(self, model: Model) -> Self:
        full = self._fill(
            c=lambda: 0.5 / (model.sigma * model.unit),
            updates=lambda: default_updates(model) if self.variant == "discrete" else "simultaneous",
        )
        return full._fill(dt=lambda: stable_step(model, full.c))

    def dynamics(self, model: Model) -> Dynamics:
        schedule, constants = Schedule(self.steps, linear(0, 1)), (self.dt, self.c * model.unit)
        signs = self.variant == "discrete"
        return Dynamics(bifurcation, schedule, self.updates, 0.1, momentum=True, signs=signs, constants=constants)
