"""One thread's share of a series: turns dynamics into finished runs, on any backend."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mars.backends.dynamics import Dynamics, Schedule
from mars.backends.interface import Backend, Batch, EndedRuns, RunQueue
from mars.backends.memo import Memo
from mars.backends.model import Model


class Calls:
    """Times a kernel's calls, so that runs which cannot finish are cooled by the time limit and not after it."""

    def __init__(self, seconds_left: Callable[[], float] | None = None) -> None:
        self._seconds_left = seconds_left
        self._left_before = math.inf
        self._quickest = math.inf  # not the last, which a busy machine may have held up

    def fitting(self) -> float:
        """How many more calls fit the limit. Ask before each; it is infinite until one has been timed."""
        if self._seconds_left is None:
            return math.inf
        left = self._seconds_left()
        self._quickest = min(self._quickest, self._left_before - left)
        self._left_before = left
        return left / self._quickest if 0 < self._quickest < math.inf else math.inf


@dataclass(frozen=True)
class Worker:
    model: Model
    backend: Backend
    key: int
    run_queue: RunQueue
    report: Callable[[EndedRuns], None]
    stopped: Callable[[], bool]
    seconds_left: Callable[[], float] | None = None  # if there is a time limit
    initial: np.ndarray | None = None  # rows of spins, from which the runs start in turn
    wants_others: bool = False  # good states that are not a run's best are of use too
    shared: Memo = field(default_factory=Memo)  # among the threads of the series, for runs that build on each other
    batch_widths: set[int] = field(default_factory=set)  # of the batches that the series has used

    def run(self, dynamics: Dynamics) -> None:
        # Sized by the last run and not by the count, so that a resumed series keeps its batches.
        batch = self.backend.batch(self.model, dynamics, self.run_queue.end)
        if isinstance(dynamics.control, Schedule):
            self.follow(batch, dynamics.control, self.model.n if dynamics.order == "random_site" else 1)
            return
        self.batch_widths.add(batch.width)
        calls, has_answer = Calls(self.seconds_left), False
        calls.fitting()
        for found in batch.descend(self.key, self.run_queue):
            self.report(found)
            has_answer = has_answer or len(found.runs) > 0
            if self.stopped() or (not has_answer and calls.fitting() < 1):
                self.report(batch.quench())
                return

    def anneal(
        self, batch: Batch, schedule: Schedule, ladder: np.ndarray | None = None, calls: Calls | None = None
    ) -> tuple[int, bool]:
        """Follows the schedule, or rushes through its rest if stopped. Returns the steps made, and if that is all.

        With `calls` it rushes just before the time limit, if it cannot finish.
        """
        calls = calls or Calls()
        for done in range(0, schedule.steps, batch.pace):
            needed, fitting = (schedule.steps - done) / batch.pace, calls.fitting()
            last_chance = fitting < 2 and needed > fitting + 1  # the runs cannot end, and a later rush would be late
            if (self.stopped() or last_chance) and needed > 1:
                batch.advance(schedule.levels(np.linspace(schedule.steps - 1, done, batch.pace)[::-1]), ladder)
                return done + batch.pace, False
            batch.advance(schedule.levels(np.arange(done, min(done + batch.pace, schedule.steps))), ladder)
        return schedule.steps, True

    def starts(self, runs: np.ndarray) -> np.ndarray | None:
        return None if self.initial is None else self.initial[runs % len(self.initial)]

    def follow(self, batch: Batch, schedule: Schedule, steps_per_sweep: int = 1) -> None:
        self.batch_widths.add(batch.width)
        # Run k always sits in lane k mod width of the same batch, whichever runs are wanted beside it.
        while (runs := self.run_queue.take(batch.width, aligned=True)).size:
            first = int(runs[0]) // batch.width * batch.width
            batch.restart(self.key, first, runs - first)
            if (starts := self.starts(first + np.arange(batch.width))) is not None:
                batch.set_spins(starts.T)
            steps, finished = self.anneal(batch, schedule, calls=Calls(self.seconds_left))
            sweeps = np.full(len(runs), steps / steps_per_sweep)
            self.report(EndedRuns(runs, batch.spins().T[runs - first], sweeps, finished=finished))
            if self.stopped() or not finished:
                return
