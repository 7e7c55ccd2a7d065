"""Mean-field annealing (Bilbro, Mann, Miller, Snyder, Van den Bout and White 1988).

It has the rule and the descent of mars.py, and differs only in how its runs start.
"""

from dataclasses import dataclass
from typing import Any, Self

from mars.backends.dynamics import Descent, Dynamics
from mars.backends.model import Model
from mars.solvers.base import Solver, linear, parameter
from mars.solvers.mars import default_step, mean_field


@dataclass(frozen=True)
class Mfa(Solver):
    """Every run starts near zero at the same temperature, and cools through fixed points."""

    name = "mfa"

    t_start: float = parameter(None, least=0)  # default: T_c, below which the spins leave zero
    c_step: float = parameter(None, above=0)  # fall in temperature from one fixed point to the next
    d_min: float = parameter(1e-4, above=0)  # a fixed point is reached when no spin moves further
    amplitude: float = parameter(0.01, above=0, most=1)  # each spin starts at random, at most this far from zero

    def resolved(self, model: Model) -> Self:
        solver = self._with_defaults(t_start=lambda: model.t_c * model.unit)
        return solver._with_defaults(c_step=lambda: default_step(model, solver.t_start))

    @classmethod
    def choices(cls, model: Model) -> list[dict[str, Any]]:
        return [{"t_start": share * model.t_c * model.unit} for share in (0.5, 0.75, 1)]

    def dynamics(self, model: Model) -> Dynamics:
        T = self.t_start / model.unit
        descent = Descent(start=linear(T, T), step=self.c_step / model.unit, tolerance=self.d_min)
        return Dynamics(mean_field, descent, amplitude=self.amplitude)
