"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), with Metropolis single-spin flips."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Dynamics, PerRun, Schedule
from mars.backends.model import Model
from mars.solvers.base import Solver, count, linear, parameter
from mars.solvers.parts.costs import thermal_scale


def metropolis(s: PerRun, y: PerRun, field: PerRun, level: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    # A flip costs ΔE = −2 s Φ and is taken if ΔE ≤ T·Exp(1). The level is T/2, so the noise is (T/2)·Exp(1).
    return np.where(s * field + noise >= 0, -s, s), y


def cooling(t_start: float, t_end: float, steps: int) -> Schedule:
    """Linear, in the model's units. The last 1% is at zero, so that no run ends with a spin thermally excited."""
    fall = linear(t_start / 2, t_end / 2)
    return Schedule(steps, lambda progress: np.where(progress < 0.99, fall(progress / 0.99), 0))


def thermal(schedule: Schedule, one_site: bool = False) -> Dynamics:
    return Dynamics(metropolis, schedule, "random_site" if one_site else "in_place", binary=True, noise="thermal")


@dataclass(frozen=True)
class Annealing(Solver):
    """Default temperatures are in units of θ, the scale of the flip costs."""

    name = "sa"
    length = "sweeps"

    sweeps: int = count(None)  # each proposes every spin in turn; default 1000
    proposals: int = count(None)  # instead of sweeps: single proposals at random spins, the MARS paper's "steps"
    t_start: float = parameter(None, least=0)  # default: 0.8 θ, or 0.35 θ from given spins
    t_end: float = parameter(None, least=0)  # default: t_start / 10

    def resolved(self, model: Model) -> Self:
        if self.sweeps and self.proposals:
            raise ValueError("sa: give sweeps or proposals, not both")
        hot = self._fill(
            sweeps=lambda: None if self.proposals else 1000, t_start=lambda: 0.8 * thermal_scale(model) * model.unit
        )
        return hot._fill(t_end=lambda: hot.t_start / 10)._ordered("t_end", "t_start")

    def continuing(self, model: Model) -> Self:
        return self._fill(t_start=lambda: max(0.35 * thermal_scale(model) * model.unit, self.t_end or 0))

    def dynamics(self, model: Model) -> Dynamics:
        schedule = cooling(self.t_start / model.unit, self.t_end / model.unit, self.sweeps or self.proposals)
        return thermal(schedule, one_site=bool(self.proposals))
