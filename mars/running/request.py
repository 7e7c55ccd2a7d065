"""What a caller asks of an engine: a job, which decides the runs, and limits, which decide how far they go."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mars.running.top import Top

# An answer is late if it comes more than 5% and 10 ms after the time limit. A wider allowance would reward solvers
# that overrun, and a narrower one would void answers that a busy machine held up.
_LATE_FACTOR = 1.05
_LATE_SECONDS = 0.01


@dataclass(frozen=True)
class Job:
    """With the problem, this decides the runs of a stored series.

    Some `Limits` change runs too: initial spins, a time limit that cuts them short, and for `auto` a `top` above one.
    """

    solver: str
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    backend: str = "cpu"


@dataclass(frozen=True)
class Limits:
    """How much a series may use, when it stops early, and what is kept of it.

    Attributes:
        threads: The most threads to use on one machine.
        seconds: The time limit, if there is one.
        target: An energy from `targets.target_of`. The series stops when a run reaches it.
        keep_spins: Whether to keep the spins of every run, and not only those of the best.
        trial: Whether the series will be compared with others at equal time. It then stays on one machine, reuses
            no earlier set-up, and counts a run that ends late as cut short.
        finished_only: Whether a trial counts finished runs only. Otherwise a run that was cut short counts
            if it is the best.
        top: An empty `Top`, whose size says how many of the best distinct states to keep.
        initial: Rows of spins, from which the runs start in turn.
    """

    threads: int = 1
    seconds: float | None = None
    target: Fraction | None = None
    keep_spins: bool = False
    trial: bool = False
    finished_only: bool = False
    top: Top | None = None
    initial: np.ndarray | None = None

    def is_late(self, seconds: float) -> bool:
        """Whether an answer at this time would give a solver an edge over those that kept to the limit."""
        return self.seconds is not None and seconds > _LATE_FACTOR * self.seconds + _LATE_SECONDS
