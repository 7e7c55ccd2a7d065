"""MARS's rule with a window that it finds itself, finer cooling and far looser convergence."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mars.backends.dynamics import Descent, Dynamics
from mars.backends.interface import EndedRuns, RunQueue
from mars.backends.model import Model
from mars.backends.scoring import scorer_of
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.base import Solver, count, linear, parameter
from mars.solvers.mars import mean_field


def best_window(starts: np.ndarray, energies: np.ndarray) -> tuple[float, float]:
    """The span of the starts that gave the best sixth of the distinct energies.

    Near T_c many runs end in one good state. Counting it once favours windows that still vary.
    """
    _, first = np.unique(energies, return_index=True)
    best = starts[first[: max(4, len(first) // 6)]]
    return (float(best.min()), float(best.max())) if len(best) >= 4 else (float(starts.min()), float(starts.max()))


def _cut_short(worker: Worker, found: list[EndedRuns]) -> bool:
    return worker.stopped() or not all(runs.finished for runs in found)


@dataclass(frozen=True)
class MarsTuned(Solver):
    """Two pilot rounds narrow the window from [T_c/10, T_c). They depend on the seed alone, and their time counts."""

    name = "mars-tuned"

    levels: int = count(30)  # temperature steps from T_c down to 0
    d_min: float = parameter(0.03, above=0)  # converging further changes almost no sign
    patience: int = count(50)  # most sweeps at one temperature
    pilot: int = parameter(32, int, least=4, most=4096)  # runs in each pilot round

    def resolved(self, model: Model) -> Self:
        _ = model.t_c  # found here, while BLAS may still use every thread
        return self

    @classmethod
    def choices(cls, model: Model) -> list[dict[str, Any]]:
        return [{"levels": 10, "patience": 10}, {"levels": 20, "patience": 20}, {}]

    def search(self, worker: Worker) -> None:
        # Threads make the same pilot side by side, which takes no longer than waiting for one of them.
        known: list[tuple[float, float]] = worker.model.derived((self, worker.key, worker.backend.name), list)
        if not known:
            window, found = self._pilot(worker)
            if _cut_short(worker, found):
                for runs in found:
                    worker.report(replace(runs, finished=False))
                return
            known.append(window)
        worker.run(self._descents(worker.model, known[0]))

    def _pilot(self, worker: Worker) -> tuple[tuple[float, float], list[EndedRuns]]:
        model, found = worker.model, list[EndedRuns]()
        window, key = (model.t_c / 10, model.t_c), derive(worker.key, "pilot")
        for first in (0, self.pilot):
            run_queue = RunQueue([range(first, first + self.pilot)])
            replace(worker, key=key, run_queue=run_queue, report=found.append).run(self._descents(model, window))
            if _cut_short(worker, found):
                break
            spins, starts = (np.concatenate([getattr(runs, name) for runs in found]) for name in ("spins", "starts"))
            window = best_window(starts, scorer_of(worker.model)(spins))
        return window, found

    def _descents(self, model: Model, window: tuple[float, float]) -> Dynamics:
        descent = Descent(linear(*window), model.t_c / self.levels, self.d_min, self.patience)
        return Dynamics(mean_field, descent, amplitude=1.0)
