"""What `auto` does under a time limit. Each piece has one race, and every thread plays rounds in all of them."""

from collections.abc import Callable

import numpy as np

from mars.backends.interface import EndedRuns
from mars.backends.worker import Worker
from mars.solvers.auto.methods import polish
from mars.solvers.auto.race import Race
from mars.solvers.auto.searcher import Searcher
from mars.solvers.parts.presolve import Presolved

# Shares of the time limit:
_PLANNED_SHARE = 0.985  # rounds are planned to end by then, which leaves time to score the last one
_SHORTEST_ROUND = 0.01  # no round begins with less time than this, since it could hardly gain
_SET_UP_SEED = -1  # no run has this number, so the set-up has random numbers of its own


def search_until_limit(worker: Worker, presolved: Presolved, seconds_left: Callable[[], float]) -> None:
    """Plays one round after another, and reports each as a run: its own result, with the other pieces' best states.

    A round that the limit stopped counts as finished too, since it still ends in a good state, which may be the best.
    """
    run = worker.run_queue.take(1)
    if not run.size:
        return
    pieces = presolved.pieces
    races = worker.shared("races", lambda: _new_races(worker, presolved, seconds_left))
    searchers = [Searcher(worker, piece.model, seed=int(run[0])) for piece in pieces]

    # Each piece has a budget of seconds in proportion to its size.
    sizes = np.array([piece.model.work for piece in pieces], float)
    budgets = _PLANNED_SHARE * seconds_left() * sizes / sizes.sum()
    shortest_round = _SHORTEST_ROUND * seconds_left()

    while run.size:
        k = int(np.argmax(budgets / sizes))  # the piece that has the largest part of its budget left
        searcher = searchers[k]
        searcher.sweeps = 0.0
        left_before = seconds_left()
        played = races[k].play_round(searcher, budgets[k])
        budgets[k] -= left_before - seconds_left()

        states = [race.best for race in races]
        states[k] = played.best
        sweeps = searcher.sweeps * searcher.model.n / worker.model.n
        others = played.states if worker.wants_others else None
        worker.report(EndedRuns(run, presolved.assemble(states), np.array([sweeps]), others=others))

        if worker.stopped() or min(budgets.sum(), seconds_left()) < shortest_round:
            return
        run = worker.run_queue.take(1)


def _new_races(worker: Worker, presolved: Presolved, seconds_left: Callable[[], float]) -> list[Race]:
    """A race for each piece, which begins from the user's states if there are any.

    Where there are several pieces, each needs some state before a round on another can be reported.
    """
    races = [Race(piece.model, seconds_left) for piece in presolved.pieces]
    if worker.initial is None and len(races) == 1:
        return races

    given = np.ones((1, worker.model.n), np.int8) if worker.initial is None else worker.initial
    for race, piece in zip(races, presolved.pieces, strict=True):
        searcher = Searcher(worker, piece.model, _SET_UP_SEED)
        start = searcher.combine(given[:, piece.origin].copy())
        local_minimum = polish(searcher, effort=0, state=start)
        race.add_state(local_minimum, searcher.energy(local_minimum))
    return races
