"""One thread's share of a series: turns dynamics into finished runs, on any backend."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from mars.backends.dynamics import Dynamics, Schedule
from mars.backends.interface import Backend, Batch, Found, Tickets
from mars.backends.model import Model

T = TypeVar("T")


@dataclass
class Shared:
    """What the threads of a series have in common."""

    lanes: int = 1  # runs that each has under way at once
    _made: dict[Any, Any] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def building(self) -> bool:
        """Whether some thread is within `once`."""
        return self._lock.locked()

    def once(self, build: Callable[..., T], *arguments: Any) -> T:
        """Built by the first thread that asks, for solvers whose runs build on each other."""
        with self._lock:
            if build not in self._made:
                self._made[build] = build(*arguments)
            return self._made[build]


@dataclass(frozen=True)
class Worker:
    model: Model
    backend: Backend
    key: int
    tickets: Tickets
    report: Callable[[Found], None]
    score: Callable[[np.ndarray], np.ndarray]  # rows of spins → exact energies
    stopped: Callable[[], bool]
    left: Callable[[], float] | None = None  # seconds, if there is a time limit
    initial: np.ndarray | None = None  # rows of spins, from which the runs start in turn
    wants_others: bool = False  # good states that are not a run's best are of use too
    shared: Shared = field(default_factory=Shared)

    def run(self, dynamics: Dynamics) -> None:
        # Sized by the last run and not by the count, so that a resumed series keeps its batches.
        batch = self.backend.batch(self.model, dynamics, self.tickets.end)
        if isinstance(dynamics.control, Schedule):
            self.follow(batch, dynamics.control, self.model.n if dynamics.order == "random_site" else 1)
            return
        self.shared.lanes = batch.width
        for found in batch.descend(self.key, self.tickets):
            self.report(found)
            if self.stopped():
                self.report(batch.quench())
                return

    def anneal(self, batch: Batch, schedule: Schedule, ladder: np.ndarray | None = None) -> tuple[int, bool]:
        """Follows the schedule, or rushes through its rest if stopped. Returns the steps made, and if that is all."""
        for done in range(0, schedule.steps, batch.pace):
            if self.stopped() and schedule.steps - done > batch.pace:
                batch.advance(schedule.levels(np.linspace(schedule.steps - 1, done, batch.pace)[::-1]), ladder)
                return done + batch.pace, False
            batch.advance(schedule.levels(np.arange(done, min(done + batch.pace, schedule.steps))), ladder)
        return schedule.steps, True

    def starts(self, runs: np.ndarray) -> np.ndarray | None:
        return None if self.initial is None else self.initial[runs % len(self.initial)]

    def follow(self, batch: Batch, schedule: Schedule, steps_per_sweep: int = 1) -> None:
        self.shared.lanes = batch.width
        # Run k always sits in lane k mod width of the same batch, whichever runs are wanted beside it.
        while (runs := self.tickets.take(batch.width, aligned=True)).size:
            first = int(runs[0]) // batch.width * batch.width
            batch.restart(self.key, first, runs - first)
            if (starts := self.starts(first + np.arange(batch.width))) is not None:
                batch.set_spins(starts.T)
            steps, finished = self.anneal(batch, schedule)
            sweeps = np.full(len(runs), steps / steps_per_sweep)
            self.report(Found(runs, batch.spins().T[runs - first], sweeps, finished=finished))
            if self.stopped():
                return
