"""The race of `auto`'s methods on one piece of a problem: how a round is played, and which states are kept.

A round has four steps. shares.py chooses a method and its effort. The method makes some states. These are combined into
one, which a tabu search may then polish. Last, the result is credited to the method and offered to the *elite*, the
best distinct states of the race so far, from which some methods start. The other terms are in __init__.py.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mars.backends.model import Model
from mars.rounding import beats
from mars.solvers.auto.methods import methods_for, polish
from mars.solvers.auto.searcher import Searcher
from mars.solvers.auto.shares import Contender, choose_round

# merging.py searches where these states differ, so more of them make it slower. It can take no more than 63.
_ELITE_SIZE = 12
_SECONDS_PER_WORK = 5e-10  # a first guess at one sweep of a batch, for each unit of `Model.work`
_TICK = 1e-6  # seconds; no time is taken to be shorter, so that none is zero

# A longer round can afford to combine more of its states.
_FEWEST_DONORS = 8
_EFFORT_PER_DONOR = 20

# A polish takes a share of the round's own time. The share doubles when the polish gains, and halves when it does not.
_LARGEST_POLISH_SHARE = 0.25
_SHORTEST_POLISH = 1e-3  # seconds; starting a shorter one would cost more than its moves
_POLISH_SLOWDOWN = 2  # a polish may be this much slower than guessed, and still keep to its time


class PlayedRound(NamedTuple):
    best: np.ndarray  # one state
    states: np.ndarray  # all that the method made, as rows


class _ScoredState(NamedTuple):
    state: np.ndarray
    energy: float


class Race:
    """The threads of a series share each piece's race, and play their rounds at the same time.

    Dask workers share nothing, so on a cluster each part of a series has races of its own.
    """

    def __init__(self, model: Model, seconds_left: Callable[[], float]) -> None:
        self._seconds_left = seconds_left
        self._tolerance = model.tolerance
        self._guessed_seconds_per_effort = _SECONDS_PER_WORK * model.work
        self._contenders = [
            Contender(method, self._guessed_seconds_per_effort, model.tolerance) for method in methods_for(model)
        ]
        self._elite: list[_ScoredState] = []  # from the worst to the best
        self._lock = threading.Lock()  # guards the contenders and the elite

    @property
    def best(self) -> np.ndarray | None:
        return self._elite[-1].state if self._elite else None

    def add_state(self, state: np.ndarray, energy: float) -> None:
        """The state joins the elite if it is among the best, and new. Its mirror image counts as another state."""
        with self._lock:
            for member in self._elite:
                if member.energy == energy and np.array_equal(member.state, state):
                    return
            members = [*self._elite, _ScoredState(state, energy)]
            members.sort(key=lambda member: -member.energy)
            self._elite = members[-_ELITE_SIZE:]

    def play_round(self, searcher: Searcher, budget: float) -> PlayedRound:
        """Plays one round, which is planned to take no more than `budget` seconds."""
        with self._lock:
            searcher.elite = [member.state for member in self._elite]
            contender, effort = choose_round(self._contenders, max(budget, _TICK), has_elite=bool(self._elite))
            expected_seconds = effort * contender.seconds_per_effort
            contender.seconds_under_way += expected_seconds

        left_before = self._seconds_left()
        states = contender.method.make(searcher, effort)
        best = searcher.combine(states, donors=_FEWEST_DONORS + int(effort / _EFFORT_PER_DONOR))
        result = _ScoredState(best, searcher.energy(best))

        if len(states) > 1:  # a method that returns a single state has searched closely around it already
            seconds = left_before - self._seconds_left()
            polish_seconds = min(contender.polish_share * seconds, budget - seconds)
            if polish_seconds > _SHORTEST_POLISH:
                result = self._polish(searcher, contender, result, polish_seconds)

        seconds = max(left_before - self._seconds_left(), _TICK)
        with self._lock:
            contender.seconds_under_way -= expected_seconds
            contender.record_round(effort, seconds, result.energy)
        self.add_state(result.state, result.energy)
        return PlayedRound(result.state, states)

    def _polish(self, searcher: Searcher, contender: Contender, start: _ScoredState, seconds: float) -> _ScoredState:
        effort = seconds / (_POLISH_SLOWDOWN * self._guessed_seconds_per_effort)
        state = polish(searcher, effort, start.state)
        energy = searcher.energy(state)
        if beats(energy, start.energy, self._tolerance):
            contender.polish_share = min(2 * contender.polish_share, _LARGEST_POLISH_SHARE)
        else:
            contender.polish_share /= 2
        return _ScoredState(state, energy)
