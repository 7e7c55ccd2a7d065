"""One thread's share of a series: it turns a solver's dynamics into finished runs, on any backend.

A kernel cannot be interrupted, so the worker calls it for `Batch.pace` steps at a time and looks at the clock in
between. Runs that cannot finish are not dropped, since a hot state is a poor answer. A schedule is *rushed*: one last
call passes through all its remaining levels. A descent is quenched.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mars.backends.dynamics import Dynamics, Schedule
from mars.backends.interface import Backend, Batch, EndedRuns, RunQueue
from mars.backends.memo import Memo
from mars.backends.model import Model


class CallTimer:
    """Times the calls of a kernel, so that runs which cannot finish are cooled by the time limit and not after it."""

    def __init__(self, seconds_left: Callable[[], float] | None = None) -> None:
        self._seconds_left = seconds_left
        self._left_before = math.inf
        self._quickest = math.inf  # a better guide than the latest call, which a busy machine may have held up

    def still_fitting(self) -> float:
        """How many more calls fit the limit, which is infinitely many until one has been timed.

        Ask once before each call, since the time from one question to the next counts as that of a call.
        """
        if self._seconds_left is None:
            return math.inf
        left = self._seconds_left()
        self._quickest = min(self._quickest, self._left_before - left)
        self._left_before = left
        return left / self._quickest if 0 < self._quickest < math.inf else math.inf


class Annealed(NamedTuple):
    steps: int  # that were made
    finished: bool  # false if the schedule was rushed


@dataclass(frozen=True)
class Worker:
    """What a solver's `search` is given: the problem, the runs to make, and where to send their results."""

    model: Model
    backend: Backend
    key: int  # stands for the seed; all random numbers are derived from it
    run_queue: RunQueue
    report: Callable[[EndedRuns], None]
    stopped: Callable[[], bool]  # turns true at a time limit, a target or Ctrl-C
    seconds_left: Callable[[], float] | None = None  # None if there is no time limit
    initial: np.ndarray | None = None  # rows of spins, from which the runs start in turn
    wants_others: bool = False  # the user also wants good states that are not the best of their run
    shared: Memo = field(default_factory=Memo)  # common to the threads of the series, for runs that build on each other
    batch_widths: set[int] = field(default_factory=set)  # records how wide the batches of the series have been

    def run(self, dynamics: Dynamics) -> None:
        """Makes runs of this dynamics until none is left or the series is stopped."""
        # The highest run number sizes the batch, and not the count, so that a resumed series keeps its batches.
        batch = self.backend.batch(self.model, dynamics, self.run_queue.end)
        if isinstance(dynamics.control, Schedule):
            steps_per_sweep = self.model.n if dynamics.order == "random_site" else 1
            self.follow(batch, dynamics.control, steps_per_sweep)
        else:
            self._descend(batch)

    def follow(self, batch: Batch, schedule: Schedule, steps_per_sweep: int = 1) -> None:
        """Takes one batch of runs after another through the schedule, and reports them."""
        self.batch_widths.add(batch.width)
        while True:
            runs = self.run_queue.take(batch.width, aligned=True)
            if not runs.size:
                return
            # Run k always sits in lane k mod width of the same batch, whichever runs are wanted beside it.
            first_run = int(runs[0]) // batch.width * batch.width
            lanes = runs - first_run
            batch.restart(self.key, first_run, lanes)
            starts = self.starts(first_run + np.arange(batch.width))
            if starts is not None:
                batch.set_spins(starts.T)
            steps, finished = self.anneal(batch, schedule, calls=CallTimer(self.seconds_left))
            sweeps = np.full(len(runs), steps / steps_per_sweep)
            self.report(EndedRuns(runs, batch.spins().T[lanes], sweeps, finished=finished))
            if self.stopped() or not finished:
                return

    def anneal(
        self, batch: Batch, schedule: Schedule, ladder: np.ndarray | None = None, calls: CallTimer | None = None
    ) -> Annealed:
        """Takes the batch through the schedule once, and rushes through the rest of it if the series is stopped.

        With `calls`, a schedule that cannot finish is rushed just before the time limit.
        """
        calls = calls or CallTimer()
        for done in range(0, schedule.steps, batch.pace):
            calls_needed = (schedule.steps - done) / batch.pace
            calls_fitting = calls.still_fitting()
            # A schedule that would overrun the limit by no more than one call is allowed to finish.
            cannot_finish = calls_needed > calls_fitting + 1
            last_chance = cannot_finish and calls_fitting < 2
            if (self.stopped() or last_chance) and calls_needed > 1:
                # The steps are spaced from the end, so that even a single one is at the final level.
                spaced_steps = np.linspace(schedule.steps - 1, done, batch.pace)[::-1]
                batch.advance(schedule.levels(spaced_steps), ladder)
                return Annealed(done + batch.pace, finished=False)
            next_steps = np.arange(done, min(done + batch.pace, schedule.steps))
            batch.advance(schedule.levels(next_steps), ladder)
        return Annealed(schedule.steps, finished=True)

    def single_runs(self) -> Iterator[np.ndarray]:
        """Yields run numbers one by one, each as an array, until none is left or the series is stopped.

        The first is yielded even after a stop, so that every series has an answer.
        """
        while True:
            run = self.run_queue.take(1)
            if not run.size:
                return
            yield run
            if self.stopped():
                return

    def starts(self, runs: np.ndarray) -> np.ndarray | None:
        """The initial spins of these runs, one row for each, or None if the user gave none."""
        if self.initial is None:
            return None
        return self.initial[runs % len(self.initial)]

    def _descend(self, batch: Batch) -> None:
        self.batch_widths.add(batch.width)
        calls = CallTimer(self.seconds_left)
        calls.still_fitting()  # starts the timing
        has_answer = False
        for ended in batch.descend(self.key, self.run_queue):
            self.report(ended)
            if len(ended.runs):
                has_answer = True
            # Until some run has ended, only a quench before the limit can give an answer in time.
            if self.stopped() or (not has_answer and calls.still_fitting() < 1):
                self.report(batch.quench())
                return
