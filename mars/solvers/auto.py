"""A solver that needs only a problem and a time limit."""

from dataclasses import dataclass, replace

import numpy as np

from mars.backends.interface import Found, Tickets
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.base import Solver, count
from mars.solvers.parts.clusters import is_flat
from mars.solvers.parts.population import Population
from mars.solvers.parts.reduction import Reduction
from mars.solvers.sb import Bifurcation

_FIRST_EFFORT = 250  # sweeps
_GROWTH = 4
_END = 0.985  # of the time limit; the rest is for merging and scoring


@dataclass(frozen=True)
class Auto(Solver):
    """Removes spins of degree ≤ 2, measures the useful temperatures, and makes ever longer rounds, one run each.

    Lattice-like graphs get thermal cycling with cluster crossover, and the rest annealing with selection; dense
    real couplings first get ballistic bifurcation. Under a time limit each round also takes clusters from all
    earlier ones and the last fills the time that is left, so results do not repeat exactly. Without one they do.
    """

    name = "auto"
    default_runs = 8
    runs_per_thread = 1
    fills_time = True

    sweeps: int = count(2000)  # a run's effort when there is no time limit

    def search(self, worker: Worker) -> None:
        reduction = worker.model.derived("reduction", lambda: Reduction(worker.model))
        core = replace(worker, model=reduction.core, score=lambda states: worker.score(reduction.expand(states)))
        rounds = self._timed if worker.spent else self._counted
        rounds(replace(core, report=lambda found: worker.report(replace(found, spins=reduction.expand(found.spins)))))

    def _counted(self, worker: Worker) -> None:
        while (run := worker.tickets.take(1)).size:
            population = Population(worker, int(run[0]))
            states = population.calibrate()
            if not worker.stopped():
                states = (population.breed if is_flat(worker.model) else population.anneal)(self.sweeps, None)
            best = population.best(states, [])
            worker.report(Found(run, best, np.array([float(population.sweeps)]), finished=not worker.stopped()))
            if worker.stopped():
                return

    def _timed(self, worker: Worker) -> None:
        if not (run := worker.tickets.take(1)).size:
            return
        spent, model = worker.spent, worker.model
        assert spent is not None
        elite = worker.shared.elite
        population = Population(worker, int(run[0]))
        evolve = population.breed if is_flat(model) else population.anneal
        states, effort, cost, record = population.calibrate(), float(_FIRST_EFFORT), spent(), np.inf
        # Bifurcation finds good states of a dense problem soonest, unless bit counting speeds up annealing.
        bifurcate, last = model.dense and not model.integral, False
        while True:
            best = population.best(states, elite[-8:])
            elite.append(best[0])
            worker.report(Found(run, best, np.array([float(population.sweeps)])))
            population.sweeps, energy, began = 0, worker.score(best)[0], spent()
            if worker.stopped() or (last and began > 0.9) or not (run := worker.tickets.take(1)).size:
                return
            if bifurcate:
                states, population.sweeps = _bifurcate(worker, int(run[0]))
                bifurcate = False
                continue
            # While longer rounds keep paying, lengthen fast; once they only confirm the best, restart more often.
            growth = _GROWTH if energy < record else _GROWTH / 2
            record, left = min(energy, record), _END - began
            last = left < 2.5 * growth * cost
            effort *= max(left / cost, 0.01) if last else growth
            states = evolve(effort, _END if last else None)
            cost = max(spent() - began, 1e-9)


def _bifurcate(worker: Worker, run: int) -> tuple[np.ndarray, int]:
    found: list[Found] = []
    solver = Bifurcation(steps=300, variant="ballistic")
    model = worker.model
    side = replace(worker, key=derive(worker.key, run), tickets=Tickets([range(32)]), report=found.append)
    side.run(solver.resolved(model).dynamics(model))
    return np.concatenate([runs.spins for runs in found]), int(sum(runs.sweeps.sum() for runs in found))
