"""The ways in which `auto` can spend a round. Each returns rows of spins."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mars.backends.cpu import bytewise
from mars.backends.dynamics import Dynamics, Schedule
from mars.backends.model import Model
from mars.solvers.auto import population
from mars.solvers.auto.merging import merge
from mars.solvers.auto.searcher import Searcher
from mars.solvers.base import linear
from mars.solvers.cosm import Cosm
from mars.solvers.gsb import GeneralisedBifurcation
from mars.solvers.mars import mean_field
from mars.solvers.parts.clusters import is_flat
from mars.solvers.parts.costs import thermal_scale
from mars.solvers.parts.walk import Walk

_CHILD_MOVES, _POOL = 10, 12  # for each spin; states


class Method(NamedTuple):
    make: Callable[[Searcher, float], np.ndarray]
    effort: float  # of its first round
    promise: float  # its share of the time until it has been tried
    growth: float = 2.0  # of its effort from round to round
    fresh: bool = True  # it owes nothing to the other methods' states
    stamina: float = 1.0  # a bonus for a method that tends to overtake the others in long rounds


def moves(model: Model, sweeps: float) -> float:
    """Tabu moves that take about as long as that many sweeps of a batch."""
    return sweeps * model.work / (2e7 / Walk.pace_on(model))


def tabu(searcher: Searcher, sweeps: float) -> np.ndarray:
    made, found = searcher.walk.moves
    if made > 4 * found + 1000 * searcher.model.n:
        searcher.walk.start(searcher.key())
    searcher.advance(searcher.walk, moves(searcher.model, sweeps))
    return searcher.walk.best[None]


def evolve(searcher: Searcher, sweeps: float) -> np.ndarray:
    searcher.advance(searcher.family, moves(searcher.model, sweeps))
    return searcher.family.best[None]


def polish(searcher: Searcher, sweeps: float, state: np.ndarray) -> np.ndarray:
    searcher.polisher.start(searcher.key(), state)
    searcher.advance(searcher.polisher, moves(searcher.model, sweeps))
    return searcher.polisher.best[None]


def relink(searcher: Searcher, sweeps: float) -> np.ndarray:
    """Tabu search from between two good states, whose results become parents in turn."""
    model, rng, pool = searcher.model, searcher.rng, searcher.pool
    pool |= {state.tobytes(): np.inf for state in searcher.elite if state.tobytes() not in pool}
    each = min(_CHILD_MOVES * model.n, moves(model, sweeps))
    for _ in range(round(moves(model, sweeps) / each)):
        a, b = (np.frombuffer(key, np.int8) for key in map(list(pool).__getitem__, rng.integers(len(pool), size=2)))
        differ = (a != b) != (not model.h.any() and 2 * np.count_nonzero(a != b) > model.n)
        flips = rng.random(model.n) < (differ / 2 if np.count_nonzero(differ) > model.n / 20 else 0.2)
        searcher.polisher.start(searcher.key(), np.where(flips, -a, a))
        searcher.advance(searcher.polisher, each)
        pool.setdefault(searcher.polisher.best.tobytes(), np.inf)
        new = [key for key, energy in pool.items() if energy == np.inf]
        if new:
            pool |= zip(new, searcher.score(np.array([np.frombuffer(key, np.int8) for key in new])), strict=True)
        for key in sorted(pool, key=pool.__getitem__)[_POOL:]:
            del pool[key]
        if searcher.worker.stopped():
            break
    return np.frombuffer(min(pool, key=pool.__getitem__), np.int8)[None].copy()


def _run(searcher: Searcher, dynamics: Dynamics, ladder: Callable[[int], np.ndarray] | None = None) -> np.ndarray:
    """Idle lanes cost a large dense sweep nothing, and a few long runs do better than many short ones."""
    model, schedule = searcher.model, dynamics.control
    assert isinstance(schedule, Schedule)
    batch = searcher.worker.backend.batch(model, dynamics, 32)
    lanes = _lanes(model) if searcher.worker.backend.threaded else batch.width
    batch.restart(searcher.key(), 0, np.arange(lanes))
    searcher.follow(batch, schedule, ladder and np.resize(ladder(lanes), batch.width), lanes)
    return np.ascontiguousarray(batch.spins().T[:lanes])


def _lanes(model: Model) -> int:
    return 8 if model.dense and model.n >= 500 else 32


def descend(searcher: Searcher, sweeps: float) -> np.ndarray:
    """MARS's rule, from random states and a spread of temperatures, with no wait for fixed points."""
    cooling = Schedule(round(sweeps * 32 / _lanes(searcher.model)), linear(2.5 * thermal_scale(searcher.model), 0))
    return _run(searcher, Dynamics(mean_field, cooling, amplitude=1.0), lambda lanes: np.geomspace(0.2, 1, lanes))


def bifurcate(searcher: Searcher, sweeps: float) -> np.ndarray:
    model = searcher.model
    solver = GeneralisedBifurcation(round(sweeps * 32 / _lanes(model)), searcher.rng.uniform(0.15, 0.55))
    return _run(searcher, solver.resolved(model).dynamics(model))


def rotate(searcher: Searcher, sweeps: float) -> np.ndarray:
    batch, schedule = Cosm(round(sweeps), searcher.rng.uniform(18, 32)).batch(searcher.model)
    batch.restart(searcher.key(), 0)
    searcher.follow(batch, schedule)
    return np.ascontiguousarray(batch.spins().T)


def methods_for(model: Model) -> list[Method]:
    """Promises only order the first tries, which matters for the time to an easy answer. Results decide the rest."""
    if model.dense:
        return [
            Method(tabu, 20, 1, 1.4),
            Method(population.select, 100, 1, stamina=2),
            Method(bifurcate, 50, 0.5, stamina=0.7),
            Method(evolve, 50, 0.25, 1.4),
            Method(descend, 50, 0.25),
            Method(relink, 20, 0.5, 1.4, fresh=False),
        ]
    # Annealing is fastest, and seldom beaten, where the weights are even and no penalty freezes it.
    even = bytewise.fits(model) and thermal_scale(model) == model.sigma
    rest, flat = 0.02 if even else 0.3, is_flat(model)
    return [
        Method(population.breed, 250, 1 if flat else rest),
        Method(population.select, 150, 0.2 if flat else 1, stamina=1.5),
        Method(rotate, 400, 0.5 if flat else 2 * rest),
        Method(tabu, 100, rest, 1.4),
        Method(population.anneal, 1000, 0.05),
        Method(population.reheat, 500, 0.1, fresh=False),
        *[Method(merge, 500, 0.1, 1.3, fresh=False)] * flat,
        Method(bifurcate, 250, rest / 2),
        Method(descend, 250, rest / 2),
        Method(evolve, 250, rest / 2, 1.4),
    ]
