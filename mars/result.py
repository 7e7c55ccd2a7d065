"""What came out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A series of runs. The arrays have one entry for each run, in the order of the run numbers."""

    runs: np.ndarray  # run numbers; a series that stopped early may have gaps
    energies: np.ndarray  # rescored in float64 from the ±1 spins
    cuts: np.ndarray
    sweeps: np.ndarray
    start_temperatures: np.ndarray  # NaN for solvers that do not draw one
    best_spins: np.ndarray  # of the first run with the lowest energy
    seconds: float  # wall time, with set-up and without compiling
    history: np.ndarray  # a row (seconds, energy) for each improvement of the best
    stopped: str = "runs"  # or "time_limit", "target", "optimal", "settled", "interrupt", or "lost" with a cluster
    finished: bool = True  # False if no run ended in time, and these were cut short
    spins: np.ndarray | None = None  # every run's spins, with keep_spins=True
    parameters: dict[str, Any] = field(default_factory=dict)  # the solver's, with defaults filled in
    optimal: bool = False  # the solver proved that no state is better than `best_spins`, for the user's own numbers
    top_spins: np.ndarray | None = None  # with top=k: up to k distinct states, best first
    top_energies: np.ndarray | None = None
    setup_seconds: float = 0.0  # the part of `seconds` before the search could first stop, which no time limit cuts
    _above_best: np.ndarray | None = None  # also where rounding has made the energies equal

    @property
    def best_energy(self) -> float:
        return float(self.energies.min())

    @property
    def best_cut(self) -> float:
        """The cut of `best_spins`."""
        return float(self.cuts[self._excess.argmin()])

    @property
    def _excess(self) -> np.ndarray:
        """How far each run's energy is above the best."""
        return self.energies - self.best_energy if self._above_best is None else self._above_best

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.runs)} runs in {self.seconds:.3g} s, "
            f"best energy {self.best_energy:.10g}, best cut {self.best_cut:.10g}>"
        )
