"""The best distinct states of a series, which `top=k` asks for, in memory that does not grow with the runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mars.energy import Scores
from mars.problem import Problem, goal_of

# The search of neighbours takes states of about this many spins in all at a time. More take more memory, and fewer take
# more rounds.
_SPINS_PER_ROUND = 10**6
# Each round scores this many neighbours for each place in the top, since some will prove to be there already.
_NEIGHBOURS_PER_PLACE = 2


@dataclass(frozen=True)
class Top:
    """Up to `size` distinct states, best first. Ties go by the spins, so the order of arrival does not matter."""

    size: int
    mirrored: bool  # Without fields s and −s are one cut, and count once.
    energies: np.ndarray
    rests: np.ndarray  # what rounding to float64 took off each energy; see `energy.Scores`
    spins: np.ndarray  # a row for each state

    @classmethod
    def empty(cls, problem: Problem, size: int) -> "Top":
        mirrored = not problem.h.any() and not goal_of(problem).is_binary
        return cls(size, mirrored, energies=np.empty(0), rests=np.empty(0), spins=np.empty((0, problem.n), np.int8))

    @property
    def _is_full(self) -> bool:
        return len(self.energies) == self.size

    def adding(self, energies: np.ndarray, rests: np.ndarray, spins: np.ndarray) -> "Top":
        """Returns the top of its own states and the given ones together."""
        worst = self.energies[-1] if self._is_full else np.inf
        good_enough = energies <= worst
        if not good_enough.any():
            return self
        energies = np.concatenate([self.energies, energies[good_enough]])
        rests = np.concatenate([self.rests, rests[good_enough]])
        spins = np.concatenate([self.spins, spins[good_enough]])
        _, distinct = np.unique(self._keys(spins), return_index=True)
        best_first = np.lexsort((rests[distinct], energies[distinct]))
        kept = distinct[best_first[: self.size]]
        return replace(self, energies=energies[kept], rests=rests[kept], spins=spins[kept])

    def led_by(self, best: np.ndarray, energy: float, rest: float) -> "Top":
        """Puts the state `best` before others of the same energy, so that the top begins with a result's best spins."""
        differs = self._keys(self.spins) != self._keys(best[None])
        others = np.flatnonzero(differs)[: self.size - 1]
        return replace(
            self,
            energies=np.append(energy, self.energies[others]),
            rests=np.append(rest, self.rests[others]),
            spins=np.vstack([best, self.spins[others]]),
        )

    def with_neighbours(self, problem: Problem, score: Callable[[np.ndarray], Scores]) -> "Top":
        """Adds states that single flips lead to, since the second best state is often one flip from the best.

        It goes on until it has tried the neighbours of every state in the top, also of those that it added.
        """
        top = self
        tried: set[bytes] = set()
        states_per_round = 1 + _SPINS_PER_ROUND // problem.n
        while True:
            keys = [bytes(key) for key in top._keys(top.spins)]
            untried = [row for row, key in enumerate(keys) if key not in tried]
            if not untried:
                return top
            rows = untried[:states_per_round]
            tried.update(keys[row] for row in rows)
            neighbours = top._best_neighbours(problem, rows)
            scores = score(neighbours)
            energies = np.maximum(scores.energies, top.energies[0])  # Rounding must not put one below the best.
            top = top.adding(energies, scores.rests, neighbours)

    def _best_neighbours(self, problem: Problem, rows: list[int]) -> np.ndarray:
        """Returns the best states that are one flip from those in `rows`, and that could enter the top."""
        states = self.spins[rows]
        above_best = (self.energies - self.energies[0]) + (self.rests - self.rests[0])
        fields = (problem.J @ states.T).T + problem.h
        above_best_after_flip = above_best[rows, None] - 2 * states * fields

        # None may beat the best state, which has to stay that of a run. In a full top each must beat the worst state,
        # or the search would walk over a plateau without end.
        to_beat = above_best[-1] if self._is_full else np.inf
        flips = np.flatnonzero((above_best_after_flip >= 0) & (above_best_after_flip < to_beat))
        best_first = np.argsort(above_best_after_flip.ravel()[flips])
        chosen = flips[best_first[: _NEIGHBOURS_PER_PLACE * self.size]]

        origins, sites = np.divmod(chosen, problem.n)
        neighbours = states[origins]
        neighbours[np.arange(len(origins)), sites] *= -1
        return neighbours

    def _keys(self, spins: np.ndarray) -> np.ndarray:
        """Packs each row of spins into one value, which is equal for states that count as the same."""
        bits = spins != spins[:, :1] if self.mirrored else spins > 0
        packed = np.ascontiguousarray(np.packbits(bits, axis=1))
        return packed.view(f"V{packed.shape[1]}").ravel()


def best_of_both(first: Top | None, second: Top | None) -> Top | None:
    if first is None:
        return second
    if second is None:
        return first
    return first.adding(second.energies, second.rests, second.spins)
