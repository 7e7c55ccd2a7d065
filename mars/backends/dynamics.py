"""The language in which a solver tells a backend what to do. All quantities are in the model's units.

A `Dynamics` has two main parts. Its *rule* gives the new value of one spin. Its *control*, a `Schedule` or a `Descent`,
says how the *level* changes during a run. The level is whatever number the solver varies: a temperature, or a pump.

A rule is a function (x, y, field, level, noise, constants) -> (x, y), where

    x          is the spin,
    y          is its momentum, which a rule without momentum returns unchanged,
    field      is Φ_i = h_i + Σ_j J_ij x_j,
    noise      is a fresh random number, if the dynamics asks for one, and
    constants  are those of the dynamics.

The same function is compiled for vector lanes, run on NumPy arrays and traced into CUDA. It may therefore use only
+ - * /, comparisons, np.where, np.minimum, np.maximum, np.abs and np.tanh, and it may not branch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

PerRun = Any  # one number for each of many runs: vector lanes, an array, or a CUDA expression
Constants = Sequence[Any]  # float32 numbers, or the CUDA expressions that stand for them
Updated = tuple[PerRun, PerRun]  # the new x and y
Rule = Callable[[PerRun, PerRun, PerRun, PerRun, PerRun, Constants], Updated]
CONSTANTS = 4  # every rule is passed this many; the CUDA kernels have a parameter for each

# The order in which one step updates the spins:
#   "in_place"      all spins in turn, each seeing the new values of those before it;
#   "simultaneous"  all spins at once, each seeing the old values of the others;
#   "random_site"   a single spin, drawn at random.
Order = Literal["in_place", "simultaneous", "random_site"]
UPDATES: tuple[Order, ...] = ("simultaneous", "in_place")  # the orders that a solver's `updates` parameter offers

Noise = Literal["none", "gaussian", "thermal"]  # "gaussian" is a unit normal, "thermal" the level × a unit exponential
Curve = Callable[[np.ndarray], np.ndarray]  # from numbers in [0, 1] to levels


def sign(x: PerRun) -> PerRun:
    """±1, with +1 for zero."""
    return np.where(x >= 0, 1.0, -1.0)


@dataclass(frozen=True)
class Schedule:
    """A fixed number of steps, at levels that are the same for every run."""

    steps: int
    level: Curve  # as a function of the progress, which goes from 0 to 1; it must be monotonic

    def levels(self, steps: np.ndarray) -> np.ndarray:
        """The levels of the steps with these numbers."""
        # The progress is counted back from the end, so that a schedule of one step is at its final level.
        last = self.steps - 1
        progress = 1 - (last - steps) / max(last, 1)
        return np.asarray(self.level(progress), dtype=np.float32)


@dataclass(frozen=True)
class Descent:
    """Each run lowers its own level by `step`, sweeps until it settles, and ends once settled at a level ≤ 0."""

    start: Curve  # gives a run's starting level; the runs' arguments are spread evenly over [0, 1)
    step: float
    tolerance: float  # a run has settled when no spin moved further than this in a sweep
    patience: int = 100_000  # the most sweeps at one level, so that a cycle caused by rounding still ends


@dataclass(frozen=True)
class Dynamics:
    """All that a backend needs to know of an algorithm."""

    rule: Rule
    control: Schedule | Descent
    order: Order = "in_place"
    amplitude: float = 0.0  # x starts uniform between −amplitude and amplitude
    binary: bool = False  # x starts at a random ±1 instead, and the rule keeps it at ±1
    momentum: bool = False  # the rule uses y, which starts at 0
    memory: bool = False  # together with `momentum`: the rule's y is a pair (y, z), and z starts at 0 too
    noise: Noise = "none"
    signs: bool = False  # the fields are computed from the signs of the spins, and not from their values
    gain: np.ndarray | None = None  # multiplies each spin's field; under thermal noise it must be at least 1
    constants: tuple[float, ...] = ()  # passed on to the rule
    plain: bool = False  # the CPU must visit the spins from 0 to n − 1, and keep the precision of float32

    def padded_constants(self) -> tuple[np.float32, ...]:
        """The constants as a rule gets them: in float32, and filled up with zeros."""
        padded = self.constants + (0.0,) * CONSTANTS
        return tuple(np.float32(value) for value in padded[:CONSTANTS])
