"""A solver that needs only a problem and a time limit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mars.backends.interface import ENDLESS, EndedRuns
from mars.backends.model import Model
from mars.backends.worker import Worker
from mars.solvers.auto import population
from mars.solvers.auto.methods import polish, tabu
from mars.solvers.auto.race import Race
from mars.solvers.auto.searcher import Searcher
from mars.solvers.base import Solver, count
from mars.solvers.parts.clusters import is_flat
from mars.solvers.parts.presolve import Presolved, presolve, untouched
from mars.solvers.parts.proof import is_proven

_END = 0.985  # of the time limit; the rest is for merging and scoring


@dataclass(frozen=True)
class Auto(Solver):
    """Settles what it can exactly, and races its methods on the rest in ever longer rounds, one run each.

    The race follows the clock, so results do not repeat exactly. Without a time limit they do: each run is then one
    anneal and one tabu search.
    """

    name = "auto"
    default_runs = 8
    runs_per_thread = 1
    fills_time = explores = True

    sweeps: int = count(2000)  # a run's effort when there is no time limit

    def continuing(self, model: Model) -> Self:
        return self

    def search(self, worker: Worker) -> None:
        presolved, proven = worker.shared("presolved", lambda: self._presolve(worker))
        if presolved.pieces:
            (_timed if worker.seconds_left else self._counted)(worker, presolved)
            return
        optimum, most = (
            presolved.assemble([]),
            1 if worker.run_queue.total >= ENDLESS else 1 + 100_000 // worker.model.n,
        )
        while (runs := worker.run_queue.take(most)).size:
            spins = np.repeat(optimum, len(runs), axis=0)
            worker.report(EndedRuns(runs, spins, np.zeros(len(runs)), settled=True, optimal=proven))
            if worker.stopped():
                return

    def _presolve(self, worker: Worker) -> tuple[Presolved, bool]:
        """What is left to search, and whether the answer is proven if nothing is."""
        if worker.wants_others:  # it keeps the best state, but not the next best
            return untouched(worker.model), False
        left = worker.seconds_left
        seconds = left() / 2 if left else 1e-4 * self.sweeps

        def late() -> bool:
            return worker.stopped() or (left is not None and left() < seconds / 2)

        presolved = presolve(worker.model, seconds, late)
        if presolved.pieces:
            return presolved, False
        return presolved, is_proven(worker.model, presolved.assemble([])[0], seconds, worker.stopped)

    def _counted(self, worker: Worker, presolved: Presolved) -> None:
        while (run := worker.run_queue.take(1)).size:
            bests, sweeps, starts = [], 0.0, worker.starts(run)
            for piece in presolved.pieces:
                searcher = Searcher(replace(worker, model=piece.model), int(run[0]))
                annealed = (population.breed if is_flat(piece.model) else population.anneal)(searcher, self.sweeps)
                made = [population.combined(searcher, annealed), tabu(searcher, self.sweeps / 8)]
                made += [] if starts is None else [starts[:, piece.origin]]
                states = np.vstack([annealed, *(polish(searcher, self.sweeps / 16, state[0]) for state in made)])
                bests.append(population.combined(searcher, states, len(made))[0])
                sweeps += searcher.sweeps * piece.model.n / worker.model.n
            found = EndedRuns(run, presolved.assemble(bests), np.array([sweeps]), finished=not worker.stopped())
            worker.report(replace(found, others=states if worker.wants_others else None))
            if worker.stopped():
                return


def _races(worker: Worker, presolved: Presolved) -> list[Race]:
    """Where there are several pieces, each needs a state before any can be reported."""
    races = [Race(piece.model) for piece in presolved.pieces]
    for race, piece in zip(races, presolved.pieces, strict=True):
        if worker.initial is not None or len(races) > 1:
            searcher = Searcher(replace(worker, model=piece.model), -1)
            given = np.ones((1, worker.model.n), np.int8) if worker.initial is None else worker.initial
            state = polish(searcher, 0, population.combined(searcher, given[:, piece.origin].copy())[0])
            race.enter(state[0], searcher.score(state)[0])
    return races


def _timed(worker: Worker, presolved: Presolved) -> None:
    """Each thread shares its time among the pieces by their size."""
    left, pieces = worker.seconds_left, presolved.pieces
    assert left is not None
    if not (run := worker.run_queue.take(1)).size:
        return
    races = worker.shared("races", lambda: _races(worker, presolved))
    searchers = [Searcher(replace(worker, model=piece.model), int(run[0])) for piece in pieces]
    sizes = np.array([piece.model.work for piece in pieces], float)
    rooms = max(_END * left(), 1e-6) * (shares := sizes / sizes.sum())
    margin = 0.01 * left()
    while run.size:
        k, before = int(np.argmax(rooms / shares)), left()
        searcher, searcher.sweeps = searchers[k], 0.0
        best, states = races[k].turn(searcher, max(rooms[k], 1e-6))
        rooms[k] -= before - left()
        spins = presolved.assemble([best if race is races[k] else race.best for race in races])
        sweeps = np.array([searcher.sweeps * searcher.model.n / worker.model.n])
        worker.report(EndedRuns(run, spins, sweeps, others=states if worker.wants_others else None))
        if worker.stopped() or min(rooms.sum(), left()) < margin:
            return
        run = worker.run_queue.take(1)
