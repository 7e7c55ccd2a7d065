"""MARS: mean-field annealing from a random state (Yavorsky, Markovich, Polyakov and Rubtsov)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Descent, Dynamics, PerRun
from mars.backends.model import Model
from mars.solvers.base import Solver, linear, parameter


def mean_field(s: PerRun, y: PerRun, field: PerRun, T: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    warm = -np.tanh(field / np.maximum(T, 1e-20))
    return np.where(T > 0, warm, np.where(field > 0, -1.0, 1.0)), y


def default_step(model: Model, top: float) -> float:
    """The typical coupling, which is the paper's 1 on ±1 graphs, but from 3 to 200 levels below `top`."""
    return float(np.clip(model.coupling * model.unit, top / 200, top / 3)) if top else model.unit


@dataclass(frozen=True)
class Mars(Solver):
    """Each run starts at random, at its own temperature from [t_min, t_max), and cools through fixed points.

    The paper uses c_step = 1, d_min = 1e-4 and a window chosen for each instance.
    """

    name = "mars"
    windowed = True

    t_min: float = parameter(None, least=0)  # default: t_max / 4
    t_max: float = parameter(None, least=0)  # default: T_c = −λ_min(J), above which the start is forgotten
    c_step: float = parameter(None, above=0)  # fall in temperature from one fixed point to the next
    d_min: float = parameter(1e-4, above=0)  # a fixed point is reached when no spin moves further

    def resolved(self, model: Model) -> Self:
        top = self._fill(t_max=lambda: max(model.t_c * model.unit, self.t_min or 0))
        full = top._fill(t_min=lambda: top.t_max / 4, c_step=lambda: default_step(model, top.t_max))
        return full._ordered("t_min", "t_max")

    @classmethod
    def ladder(cls, model: Model) -> list[dict[str, Any]]:
        """The higher a run starts, the more fixed points it passes."""
        return [{"t_max": float(f"{model.t_c * model.unit * 2 ** (k / 2):.3g}")} for k in range(-6, 4)]

    def dynamics(self, model: Model) -> Dynamics:
        window = linear(self.t_min / model.unit, self.t_max / model.unit)
        return Dynamics(mean_field, Descent(window, self.c_step / model.unit, self.d_min), amplitude=1.0)
