"""The best distinct states of a series, in memory that does not grow with its runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mars.energy import Scores
from mars.problem import Problem, goal_of


@dataclass(frozen=True)
class Top:
    """Best first. Ties go by the spins, so the order of arrival does not matter."""

    size: int
    mirrored: bool  # without fields s and −s are one cut, and count once
    energies: np.ndarray
    rests: np.ndarray  # see energy.Scores
    spins: np.ndarray

    @classmethod
    def empty(cls, problem: Problem, size: int) -> "Top":
        mirrored = not problem.h.any() and not goal_of(problem).is_binary
        return cls(size, mirrored, np.empty(0), np.empty(0), np.empty((0, problem.n), np.int8))

    def adding(self, energies: np.ndarray, rests: np.ndarray, spins: np.ndarray) -> "Top":
        worst = self.energies[-1] if len(self.energies) == self.size else np.inf
        wanted = energies <= worst
        if not wanted.any():
            return self
        energies = np.concatenate([self.energies, energies[wanted]])
        rests = np.concatenate([self.rests, rests[wanted]])
        spins = np.concatenate([self.spins, spins[wanted]])
        _, distinct = np.unique(self._names(spins), return_index=True)
        kept = distinct[np.lexsort((rests[distinct], energies[distinct]))[: self.size]]
        return replace(self, energies=energies[kept], rests=rests[kept], spins=spins[kept])

    def led_by(self, best: np.ndarray, energy: float, rest: float) -> "Top":
        """With that state first among its equals."""
        others = np.flatnonzero(self._names(self.spins) != self._names(best[None]))[: self.size - 1]
        return replace(
            self,
            energies=np.append(energy, self.energies[others]),
            rests=np.append(rest, self.rests[others]),
            spins=np.vstack([best, self.spins[others]]),
        )

    def with_neighbours(self, problem: Problem, score: Callable[[np.ndarray], Scores]) -> "Top":
        """Completed by single flips, since the second best state is often one flip from the best."""
        top, seen = self, set[bytes]()
        while new := [k for k, name in enumerate(top._names(top.spins)) if bytes(name) not in seen][
            : 1 + 10**6 // problem.n
        ]:
            states = top.spins[new]
            excess = (top.energies - top.energies[0]) + (top.rests - top.rests[0])  # of each over the best
            seen.update(map(bytes, top._names(states)))
            after = excess[new, None] - 2 * states * ((problem.J @ states.T).T + problem.h)
            # Only worse ones, so that the best stays a run's. Plateaus are left at once, or the walk would be endless.
            bound = excess[-1] if len(excess) == top.size else np.inf
            places = np.flatnonzero((after >= 0) & (after < bound))
            rows, sites = np.divmod(places[np.argsort(after.ravel()[places])[: 2 * top.size]], problem.n)
            flipped = states[rows]
            flipped[np.arange(len(rows)), sites] *= -1
            found = score(flipped)
            top = top.adding(np.maximum(found.energies, top.energies[0]), found.rests, flipped)
        return top

    def _names(self, spins: np.ndarray) -> np.ndarray:
        bits = np.packbits(spins != spins[:, :1] if self.mirrored else spins > 0, axis=1)
        return np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel()
