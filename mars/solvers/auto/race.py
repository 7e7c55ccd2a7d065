"""Methods take turns on one problem, and each gets time by how hard its best result was to match."""

import math
import threading
from dataclasses import dataclass, field

import numpy as np

from mars.backends.model import Model
from mars.rounding import beats, reaches
from mars.solvers.auto.methods import Method, methods_for, polish
from mars.solvers.auto.population import combined
from mars.solvers.auto.searcher import Searcher

_GUESS = 5e-10  # seconds for a batch's sweep, for each unit of `Model.work`
_ELITE = 12
_LEAST_SHARE = 1 / 128


@dataclass(eq=False)
class _Entry:
    method: Method
    effort: float  # of its next round
    rate: float  # seconds for each unit of effort; a guess until it has run
    tolerance: float  # of the model's energies
    booked: float = 0.0  # seconds, with the rounds under way
    spent: float = 0.0
    brief: float = 0.0  # of those, in rounds that were shorter than they might have been
    idle: int = 0  # full rounds since its last new best
    polish: float = 0.1  # effort for tabu search from its result, as a share of its own
    history: list[tuple[float, float]] = field(default_factory=list)  # (spent, energy) at each new best of its own

    @property
    def best(self) -> float:
        return self.history[-1][1]

    def record(self, effort: float, seconds: float, energy: float) -> None:
        self.booked, self.spent = self.booked + seconds, self.spent + seconds
        self.rate = max(seconds / effort, self.rate / 4)  # the clock stands still while another thread compiles
        brief = effort < self.effort / 3
        self.brief, self.idle = self.brief + brief * seconds, self.idle + (not brief)
        if not self.history or beats(energy, self.best, self.tolerance):
            self.history.append((self.spent, energy))
            self.idle = 0
        self.effort = max(self.effort, effort * (self.method.growth if self.idle < 2 else 1.3))

    def next_effort(self, chance: float) -> float:
        """Once longer rounds only confirm the best, part of the time goes to brief ones, which herd less."""
        least = 5 * self.method.effort
        if self.idle and self.method.growth >= 2 and self.brief < 0.3 * self.spent and self.effort > 3 * least:
            return least * (self.effort / 3 / least) ** chance**2
        return self.effort

    def time_to(self, energy: float, strictly: bool = False) -> float:
        is_enough = beats if strictly else reaches
        return next((t for t, own in self.history if is_enough(own, energy, self.tolerance)), math.inf)


class Race:
    """All threads share one."""

    def __init__(self, model: Model) -> None:
        self._tolerance = model.tolerance
        rate = _GUESS * model.work
        self._entries = [_Entry(method, method.effort, rate, self._tolerance) for method in methods_for(model)]
        self._lock, self._elite = threading.Lock(), list[tuple[float, np.ndarray]]()
        self._finder: _Entry | None = None  # of the best state

    @property
    def best(self) -> np.ndarray | None:
        return self._elite[-1][1] if self._elite else None

    def enter(self, state: np.ndarray, energy: float, finder: _Entry | None = None) -> None:
        with self._lock:
            if any(np.array_equal(state, other) for known, other in self._elite if known == energy):
                return
            if not self._elite or beats(energy, self._elite[-1][0], self._tolerance):
                self._finder = finder
            self._elite = sorted([*self._elite, (energy, state)], key=lambda member: -member[0])[-_ELITE:]

    def turn(self, searcher: Searcher, room: float) -> tuple[np.ndarray, np.ndarray]:
        """One round of at most about `room` seconds. Returns its best state and all that it made."""
        left = searcher.worker.seconds_left
        assert left is not None
        with self._lock:
            entry, effort, last = self._choose(room, searcher.rng.random())
            entry.booked += (expected := effort * entry.rate)
        began, searcher.elite = left(), [state for _, state in self._elite]
        searcher.until = began - 0.97 * room if last else None
        states = entry.method.make(searcher, effort)
        best, searcher.until = combined(searcher, states, 8 + int(effort / 20)), began - room
        energy = searcher.score(best)[0]
        if len(states) > 1 and (seconds := entry.polish * (began - left())) > 1e-3:
            best = polish(searcher, seconds / (2 * _GUESS * searcher.model.work), best[0])
            polished = searcher.score(best)[0]
            gain = beats(polished, energy, self._tolerance)
            entry.polish, energy = min(2 * entry.polish, 0.25) if gain else entry.polish / 2, polished
        with self._lock:
            entry.booked -= expected
            entry.record(effort, max(began - left(), 1e-6), energy)
        self.enter(best[0], energy, entry)
        if searcher.clusters and searcher.elite:
            best = combined(searcher, np.vstack([best, *searcher.elite]))
            self.enter(best[0], searcher.score(best)[0], entry)
        return best[0], states

    def _choose(self, room: float, chance: float) -> tuple[_Entry, float, bool]:
        """The method that is furthest behind its share, until the time is right for the leader's last, long round."""
        shares = self._shares()
        ready = [(entry, share) for entry, share in zip(self._entries, shares, strict=True) if share]
        entry = min(ready, key=lambda pair: (pair[0].booked + pair[0].effort * pair[0].rate) / pair[1])[0]
        leader = max(ready, key=lambda pair: (pair[1], pair[0].spent))[0]
        if entry.effort * entry.rate > room / 3:
            entry = leader
        stretches = entry.method.growth >= 2 and entry is leader and bool(entry.history) and entry.idle < 2
        if stretches and room < 4 * entry.effort * entry.rate:
            return entry, max(0.92 * room / entry.rate, 2), True
        return entry, max(min(entry.next_effort(chance), room / entry.rate / (1 if entry.history else 2)), 2), False

    def _shares(self) -> list[float]:
        """Merit is the time that the other methods need to match a method's best, to the power 2/3.

        One that is r times slower than the best then settles at about 1/r² of its time. Merit is halved for each
        method that did better in as little time, and falls while a method does not improve.
        """
        tried = [entry for entry in self._entries if entry.history and entry.method.fresh]
        matched, merits = {}, {}
        for entry in tried:
            times = [other.time_to(entry.best) for other in tried if other is not entry]
            ahead = sum(other.time_to(entry.best, strictly=True) <= entry.spent for other in tried)
            matched[entry], merits[entry] = min(times, default=math.inf), max(0.8**entry.idle, 0.5) / 2**ahead
        longest = max((t for entry in tried for t in (matched[entry], entry.history[-1][0]) if t < math.inf), default=1)
        for entry in tried:
            merits[entry] *= entry.method.stamina * min(matched[entry], 1.5 * longest) ** (2 / 3)
        top = max(merits.values(), default=1.0)

        def share(entry: _Entry) -> float:
            if not entry.method.fresh:
                return 0 if not self._elite else 0.5 if entry is self._finder else entry.method.promise
            return max(merits[entry] / top, _LEAST_SHARE) if entry.history else 0.99 * entry.method.promise

        return list(map(share, self._entries))
