"""What `auto` does without a time limit. No clock takes part, so the same seed gives the same runs.

A change to this recipe, or to a method that it calls, needs a new `revision` of the solver; see CONTRIBUTING.md.
"""

from typing import NamedTuple

import numpy as np

from mars.backends.interface import EndedRuns
from mars.backends.worker import Worker
from mars.solvers.auto.annealing import anneal, thermal_cycling
from mars.solvers.auto.methods import polish, tabu
from mars.solvers.auto.searcher import Searcher
from mars.solvers.parts.clusters import is_lattice_like
from mars.solvers.parts.presolve import Presolved

# Efforts, as shares of the anneal's. Tabu search is there for problems with penalties, on which annealing freezes.
_TABU_SHARE = 1 / 8
_POLISH_SHARE = 1 / 16


class _Searched(NamedTuple):
    best: np.ndarray
    states: np.ndarray  # all that the search ended with, as rows


def search_by_recipe(worker: Worker, presolved: Presolved, effort: int) -> None:
    """In each run, searches every piece once, and reports their best states together."""
    for run in worker.single_runs():
        given = worker.starts(run)
        best_states = []
        sweeps = 0.0
        for piece in presolved.pieces:
            searcher = Searcher(worker, piece.model, seed=int(run[0]))
            searched = _search_piece(searcher, effort, None if given is None else given[0, piece.origin])
            best_states.append(searched.best)
            sweeps += searcher.sweeps * piece.model.n / worker.model.n

        # If other states are wanted there is no presolve, so the only piece is the whole problem.
        others = searched.states if worker.wants_others else None
        spins = presolved.assemble(best_states)
        worker.report(EndedRuns(run, spins, np.array([sweeps]), finished=not worker.stopped(), others=others))


def _search_piece(searcher: Searcher, effort: int, given: np.ndarray | None) -> _Searched:
    """Polishes the results of an anneal and of a tabu search, and the user's state if one is given."""
    if is_lattice_like(searcher.model):
        annealed = thermal_cycling(searcher, effort)
    else:
        annealed = anneal(searcher, effort)

    candidates = [searcher.combine(annealed), tabu(searcher, _TABU_SHARE * effort)[0]]
    if given is not None:
        candidates.append(given)
    polished = [polish(searcher, _POLISH_SHARE * effort, state) for state in candidates]

    states = np.vstack([annealed, *polished])
    return _Searched(searcher.combine(states, donors=len(candidates)), states)
