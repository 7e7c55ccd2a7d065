"""Simulated bifurcation (Goto et al., Sci. Adv. 7, eabe7953, 2021), ballistic and discrete.

Each spin is an oscillator with position x and momentum y, between inelastic walls at ±1:

    y ← y − dt ((1 − a) x + c Φ),    x ← x + dt y

As the pump a rises from 0 to 1, the rest position x = 0 turns unstable and each oscillator goes to one of the walls.
The ballistic variant takes the field Φ from the positions, and the discrete variant from their signs.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mars.backends.dynamics import UPDATES, Constants, Dynamics, Order, PerRun, Schedule, Updated
from mars.backends.model import Model
from mars.solvers.base import Solver, count, linear, parameter
from mars.solvers.parts.costs import default_updates

START_AMPLITUDE = 0.1  # the oscillators start at rest, at random positions at most this far from zero
_LONGEST_STEP = 1.25  # the longest that the paper tries
_STABLE_PHASE = 1.7  # the integration is stable while dt·ω < 2, and this keeps a margin


def bifurcation(x: PerRun, y: PerRun, field: PerRun, a: PerRun, noise: PerRun, constants: Constants) -> Updated:
    dt, c = constants[:2]
    y = y - dt * ((1.0 - a) * x + c * field)
    x = x + dt * y
    y = np.where(np.abs(x) > 1, 0.0, y)  # an oscillator that hits a wall stops there
    x = np.minimum(np.maximum(x, -1.0), 1.0)
    return x, y


def stable_step(model: Model, c: float) -> float:
    """The longest dt that is safe for the fastest mode, whose frequency is ω = √(1 + c·λ_max)."""
    frequency = float(np.sqrt(1 + c * model.unit * model.stiffness))
    return min(_LONGEST_STEP, _STABLE_PHASE / frequency)


@dataclass(frozen=True)
class Bifurcation(Solver):
    name = "sb"
    length = "steps"

    steps: int = count(1000)
    variant: str = parameter("discrete", str, choices=("discrete", "ballistic"))
    c: float = parameter(None, above=0)  # coupling strength; default: 0.5 / σ, the paper's 0.5 / (rms(J)·√N)
    dt: float = parameter(None, above=0)  # the paper tries 0.25 to 1.25; default: the longest that is safely stable
    updates: Order = parameter(None, str, choices=UPDATES)  # default: simultaneous, unless the signs would all swing

    def resolved(self, model: Model) -> Self:
        solver = self._with_defaults(
            c=lambda: 0.5 / (model.sigma * model.unit),
            updates=lambda: default_updates(model) if self.variant == "discrete" else "simultaneous",
        )
        return solver._with_defaults(dt=lambda: stable_step(model, solver.c))

    def dynamics(self, model: Model) -> Dynamics:
        return Dynamics(
            bifurcation,
            Schedule(self.steps, linear(0, 1)),
            order=self.updates,
            amplitude=START_AMPLITUDE,
            momentum=True,
            signs=self.variant == "discrete",
            constants=(self.dt, self.c * model.unit),
        )
