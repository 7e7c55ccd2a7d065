"""The language in which a solver tells a backend what to do. All quantities are in the model's units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

# A rule sees one spin of many runs at once: vector lanes, an array, or a CUDA expression. It may use
# + - * /, comparisons, np.where, np.minimum, np.maximum, np.abs and np.tanh, and no branches.
PerRun = Any
# (x, y, field, level, noise, constants) -> (x, y), with x the spin and y its momentum.
Rule = Callable[[PerRun, PerRun, PerRun, PerRun, PerRun, Any], tuple[PerRun, PerRun]]
CONSTANTS = 4
Order = Literal["in_place", "simultaneous", "random_site"]
UPDATES = ("simultaneous", "in_place")


def sign(x: PerRun) -> PerRun:
    return np.where(x >= 0, 1.0, -1.0)


@dataclass(frozen=True)
class Schedule:
    """A fixed number of steps. `level` maps progress in [0, 1] to the control value, and is monotonic."""

    steps: int
    level: Callable[[np.ndarray], np.ndarray]

    def levels(self, steps: np.ndarray) -> np.ndarray:
        # Counted back from the end, so that a one-step schedule is cold.
        return np.asarray(self.level(1 - (self.steps - 1 - steps) / max(self.steps - 1, 1)), dtype=np.float32)


@dataclass(frozen=True)
class Descent:
    """Each run lowers its own level by `step`, sweeps until it settles, and ends once settled at a level ≤ 0."""

    start: Callable[[np.ndarray], np.ndarray]  # a number in [0, 1) for each run, evenly spread → first level
    step: float
    tolerance: float  # settled: no spin moved further than this in a sweep
    patience: int = 100_000  # sweeps at one level, so that a cycle caused by rounding still ends


@dataclass(frozen=True)
class Dynamics:
    rule: Rule
    control: Schedule | Descent
    # "random_site" updates one spin a step; the others update all.
    order: Order = "in_place"
    amplitude: float = 0.0  # x starts uniform in ±amplitude
    binary: bool = False  # x starts at a random ±1 and stays ±1
    momentum: bool = False  # the rule uses y, which starts at 0
    memory: bool = False  # with momentum: the rule's y is a pair (y, z), and z starts at 0 too
    # "gaussian" is a unit normal; "thermal" is the level times a unit exponential.
    noise: Literal["none", "gaussian", "thermal"] = "none"
    signs: bool = False  # the neighbours see the sign of x, not x
    gain: np.ndarray | None = None  # multiplies each spin's field; at least 1 under thermal noise
    constants: tuple[float, ...] = ()
    plain: bool = False  # the CPU visits the spins from 0 to n − 1, and keeps the precision of float32

    def padded_constants(self) -> tuple[np.float32, ...]:
        return tuple(np.float32(c) for c in (*self.constants, *[0.0] * CONSTANTS)[:CONSTANTS])
