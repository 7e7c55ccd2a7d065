"""Iterated tabu search (Glover, Kochenberger and Alidaee 1998; Palubeckis 2006)."""

from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np

from mars.backends.interface import EndedRuns
from mars.backends.model import Model
from mars.backends.scoring import scorer_of
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.base import Solver, count, parameter
from mars.solvers.parts.walk import Walk


@dataclass(frozen=True)
class Tabu(Solver):
    """Makes the cheapest flip that was not made lately, uphill if need be, and so climbs the penalties that stop SA.

    When that stops gaining it flips some spins of a good state at random. Settings left open are drawn afresh until
    they gain, since the best ones differ by problem.
    """

    name = "tabu"
    length = "sweeps"
    default_runs = 8
    runs_per_thread = 1
    cpu_only = explores = True

    sweeps: int = count(500)  # of N moves each
    tenure: int = parameter(None, int, least=0, most=10**8)  # moves for which a flip is not undone, and 0 to 9 more
    patience: int = parameter(None, int, least=1, most=10**9)  # moves without a gain before a kick

    def continuing(self, model: Model) -> Self:
        return self

    def search(self, worker: Worker) -> None:
        walk, n = Walk(worker.model, self.tenure, self.patience), worker.model.n
        total, pace = self.sweeps * n, min(walk.pace, 4 * n + 100) if worker.wants_others else walk.pace
        while (run := worker.run_queue.take(1)).size:
            starts, passed = worker.starts(run), deque[np.ndarray](maxlen=1 + 4_000_000 // n)
            walk.start(derive(worker.key, run[0]), None if starts is None else starts[0])
            while (done := walk.moves[0]) < total and not worker.stopped():
                walk.advance(min(pace, total - done))
                passed.extend(walk.passed() if worker.wants_others else [])
            states = np.array([walk.best, *passed])
            best, others = (
                states[[scorer_of(worker.model)(states).argmin()] if passed else [0]],
                states if passed else None,
            )
            worker.report(EndedRuns(run, best, np.array([done / n]), finished=done == total, others=others))
            if worker.stopped():
                return
