"""The best distinct states of a series, in memory that does not grow with its runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mars.problem import Problem


@dataclass(frozen=True)
class Top:
    """Best first. Ties go by the spins, so the order of arrival does not matter."""

    size: int
    mirrored: bool  # without fields s and −s are one cut, and count once
    energies: np.ndarray
    spins: np.ndarray

    @classmethod
    def empty(cls, problem: Problem, size: int) -> "Top":
        return cls(size, not problem.h.any() and not problem._binary, np.empty(0), np.empty((0, problem.n), np.int8))

    def adding(self, energies: np.ndarray, spins: np.ndarray) -> "Top":
        if len(self.energies) == self.size:
            energies, spins = (array[energies <= self.energies[-1]] for array in (energies, spins))
        if not len(energies):
            return self
        energies, spins = np.concatenate([self.energies, energies]), np.concatenate([self.spins, spins])
        _, distinct = np.unique(self._names(spins), return_index=True)
        kept = distinct[np.argsort(energies[distinct], kind="stable")[: self.size]]
        return replace(self, energies=energies[kept], spins=spins[kept])

    def led_by(self, best: np.ndarray, energy: float) -> "Top":
        """With that state first among its equals."""
        others = np.flatnonzero(self._names(self.spins) != self._names(best[None]))[: self.size - 1]
        return replace(
            self, energies=np.append(energy, self.energies[others]), spins=np.vstack([best, self.spins[others]])
        )

    def with_neighbours(self, problem: Problem, score: Callable[[np.ndarray], np.ndarray]) -> "Top":
        """Completed by single flips, since the second best state is often one flip from the best."""
        top, seen = self, set[bytes]()
        while new := [k for k, name in enumerate(top._names(top.spins)) if bytes(name) not in seen][
            : 1 + 10**6 // problem.n
        ]:
            states, energies = top.spins[new], top.energies[new]
            seen.update(map(bytes, top._names(states)))
            after = energies[:, None] - 2 * states * ((problem.J @ states.T).T + problem.h)
            # Only worse ones, so that the best stays a run's. Plateaus are left at once, or the walk would be endless.
            bound = top.energies[-1] if len(top.energies) == top.size else np.inf
            places = np.flatnonzero((after >= top.energies[0]) & (after < bound))
            rows, sites = np.divmod(places[np.argsort(after.ravel()[places])[: 2 * top.size]], problem.n)
            flipped = states[rows]
            flipped[np.arange(len(rows)), sites] *= -1
            top = top.adding(np.maximum(score(flipped), top.energies[0]), flipped)
        return top

    def _names(self, spins: np.ndarray) -> np.ndarray:
        bits = np.packbits(spins != spins[:, :1] if self.mirrored else spins > 0, axis=1)
        return np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel()
