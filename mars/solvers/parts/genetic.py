"""Genetic local search (Merz and Freisleben 1999), which changes many spins at once where no path of flips pays."""

from typing import Any

import numpy as np

from mars.backends.cpu.vector import aligned
from mars.backends.jit import kernel
from mars.backends.model import Model
from mars.backends.scoring import model_energies
from mars.solvers.parts.rows import NEVER, Rows, flip, new_state, rows_of, settle
from mars.solvers.parts.walk import cheapest, copy, uniform

_FIRST, _LARGEST = 32, 512  # members
_BARREN = 20  # children for each member that may fail in a row
_PLACE = np.dtype([("random", np.uint64), ("barren", np.int64)])


class Family:
    """It starts again, twice as large, whenever its children stop getting in."""

    def __init__(self, model: Model, key: int) -> None:
        self._rows, self._model, self._n = rows_of(model), model, model.n
        self._rng, self._child = np.random.default_rng(key), new_state(self._rows)
        self._free, self._place = aligned(self._child.shape[1], np.int32), np.array([(key, 0)], _PLACE)
        self._start(_FIRST)

    def _start(self, size: int) -> None:
        size = max(2, min(size, _LARGEST, 4_000_000 // self._n))
        self._members, self._energies = aligned((size, *self._child.shape), self._child.dtype), np.full(size, np.inf)
        self._founders, self._place["barren"] = 0, 0
        self.advance(1)

    def advance(self, flips: int) -> None:
        if self._place["barren"][0] > _BARREN * len(self._members):
            self._start(2 * len(self._members))
        first = self._founders
        self._founders = min(len(self._members), first + 1 + flips // (2 * self._n))
        for member in (new := self._members[first : self._founders]):
            member[1] = NEVER
            settle(self._rows, member, self._rng.integers(2, size=self._n, dtype=np.int8) * 2 - 1)
        if len(new):
            self._energies[first : self._founders] = (
                model_energies(self._model, self._spins(new)) * self._rows.scale / 2
            )
        if (left := flips - 2 * self._n * len(new)) > 0 and self._founders == len(self._members):
            _breed(self._rows, self._members, self._energies, self._child, self._free, self._place, left)

    @property
    def best(self) -> np.ndarray:
        return self._spins(self._members[self._energies.argmin()])

    def _spins(self, states: np.ndarray) -> np.ndarray:
        return states[..., 0, : self._n].astype(np.int8)


@kernel()
def _breed(rows: Rows, members: Any, energies: Any, child: Any, free: Any, places: Any, flips: int) -> None:
    """A child takes half of the spins in which its parents differ, descends, and replaces the worst member."""
    p, n, size = places[0], len(rows.h), len(members)
    while flips > 0 and p.barren <= _BARREN * size:
        a, b = int(uniform(p) * size), int(uniform(p) * size)
        copy(members[a], child)
        energy, p.barren, flips = energies[a], p.barren + 1, flips - 4
        for i in range(n):
            if uniform(p) < (0.5 if child[0, i] != members[b, 0, i] else 1 / n):
                energy, flips = energy + flip(rows, child, i), flips - 1
        while True:
            i = cheapest(child, free, 0, 0.0, int(uniform(p) * 1e9))
            if child[1, i] >= 0:
                break
            energy, flips = energy + flip(rows, child, i), flips - 1
        worst, new = 0, True
        for k in range(size):
            worst = k if energies[k] > energies[worst] else worst
            new &= abs(energies[k] - energy) > rows.tolerance
        if new and energy < energies[worst]:
            energies[worst], p.barren = energy, 0
            copy(child, members[worst])
