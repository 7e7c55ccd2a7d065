"""Iterated tabu search on one state: always the cheapest flip that is not tabu, and a kick when that stops gaining."""

from typing import Any, NamedTuple

import numpy as np

from mars.backends.cpu.vector import aligned, first_true, item, least, load, splat, store
from mars.backends.jit import inline, kernel
from mars.backends.model import Model
from mars.backends.streams import next_state
from mars.solvers.parts.rows import LANES, NEVER, Rows, flip, new_state, rows_of, settle

_SPREAD = 10  # a spin stays tabu for the tenure and a random number of moves below this
_PLACE = np.dtype(
    [(name, np.float64) for name in ("energy", "low", "base", "best")]  # halves, from the start's
    + [(name, np.int64) for name in ("now", "stall", "tenure", "patience", "kick", "moves", "found")]
    + [("random", np.uint64)]
)


class Ranges(NamedTuple):
    """Settings are drawn between these, evenly in the logarithm, whenever the last ones brought no gain."""

    tenure: tuple[float, float]
    patience: tuple[float, float]  # moves without a gain before a kick
    kick: tuple[float, float]  # spins flipped at random
    slack: float  # the chance of going on from a state that is worse than the one before the kick


class Walk:
    def __init__(self, model: Model, tenure: int | None = None, patience: int | None = None) -> None:
        n, self._rows = model.n, rows_of(model)
        self._n, self._place = n, np.zeros(1, _PLACE)
        self._states = tuple(new_state(self._rows) for _ in range(4))  # now, lowest since the kick, before it, best
        self._free_at = aligned(self._states[0].shape[1], np.int32)
        tenures = (1.0, max(n / 10, 2.0)) if tenure is None else (tenure + 0.5,) * 2
        patiences = (n / 2 + 20, 10.0 * n + 20) if patience is None else (patience + 0.5,) * 2
        self._ranges = Ranges(tenures, patiences, (2.0, max(n / 4, 4.0)), 0.02)  # type: ignore[arg-type]
        self.pace = self.pace_on(model)

    @staticmethod
    def pace_on(model: Model) -> int:
        """Moves that take as long as 2e7 of `Model.work`."""
        return int(2e7 / (60 + (model.n / 6 if model.dense else model.n / 16 + 2 * model.nnz / model.n))) + 1

    def start(self, key: int, spins: np.ndarray | None = None) -> None:
        if spins is None:
            spins = np.random.default_rng(key).integers(2, size=self._n, dtype=np.int8) * 2 - 1
        settle(self._rows, self._states[0], np.ascontiguousarray(spins))
        for state in self._states[1:]:
            state[:] = self._states[0]
        self._free_at[:], self._place[:] = 0, 0
        place, ranges = self._place[0], self._ranges
        place["random"], place["tenure"] = key, np.sqrt(np.prod(ranges.tenure))
        place["patience"], place["kick"] = ranges.patience[1], ranges.kick[0]

    def advance(self, moves: int) -> None:
        _advance(self._rows, *self._states, self._free_at, self._place, self._ranges, moves)

    @property
    def best(self) -> np.ndarray:
        return self._states[3][0, : self._n].astype(np.int8)

    def passed(self) -> list[np.ndarray]:
        """The lowest state since the last kick, and the local minimum below the present one."""
        low, now = (self._states[k][0, : self._n].astype(np.int8) for k in (1, 0))
        settle(self._rows, below := new_state(self._rows), now)
        return [low, below[0, : self._n].astype(np.int8)]

    @property
    def moves(self) -> tuple[int, int]:
        """So far, and when the best was found."""
        return int(self._place["moves"][0]), int(self._place["found"][0])


@inline
def uniform(place: Any) -> float:
    place.random = next_state(place.random)
    return np.int64(place.random >> np.uint64(11)) * 2.0**-53


@inline
def _draw(place: Any, bounds: Any) -> int:
    return int(bounds[0] * (bounds[1] / bounds[0]) ** uniform(place))


@inline
def copy(source: Any, target: Any) -> None:
    for j in range(0, source.size, LANES):
        store(target, j, load(source, j, LANES))


@inline
def cheapest(state: Any, free_at: Any, now: int, wanted: float, random: int) -> int:
    """The cheapest flip of all if it costs less than `wanted`, and else the cheapest free one. Ties go at random."""
    size = state.shape[1]
    free = every = splat(state.dtype.type(NEVER), LANES)
    for j in range(0, size, LANES):
        costs = load(state, size + j, LANES)
        every = np.minimum(every, costs)
        free = np.minimum(free, np.where(load(free_at, j, LANES) > now, NEVER, costs))
    cost = least(free)
    if least(every) < wanted or cost > NEVER / 2:
        free, cost, now = every, least(every), 1 << 31
    # The lane is known, so only every LANES-th spin is left to look at.
    j = first_true(free <= cost, random) + ((random >> 5 & 0xFFFFFF) * (size // LANES) >> 24) * LANES
    while item(state, size + j) > cost or item(free_at, j) > now:
        j += LANES if j + LANES < size else LANES - size
    return j


@kernel()
def _advance(
    rows: Rows, state: Any, low: Any, base: Any, best: Any, free_at: Any, places: Any, ranges: Ranges, moves: int
) -> None:
    p = places[0]
    n = len(rows.h)
    for _ in range(moves):
        p.random = next_state(p.random)
        random, kicking = np.int64(p.random >> np.uint64(16)), p.stall < 0
        i = (random >> 16) * n >> 32 if kicking else cheapest(state, free_at, p.now, p.low - p.energy, random >> 16)
        p.energy += flip(rows, state, i)
        p.now, p.stall, p.moves = p.now + 1, p.stall + 1, p.moves + 1
        free_at[i] = p.now + min(p.tenure + ((random & 0xFFFF) * _SPREAD >> 16), n // 2)
        if kicking or p.energy < p.low:
            p.low, p.stall = p.energy, min(p.stall, 0)
            if p.stall == 0:
                copy(state, low)
            if p.energy < p.best:
                p.best, p.found = p.energy, p.moves
                copy(state, best)
        elif p.stall >= p.patience or p.now > 1 << 30:
            if p.low >= p.base:
                p.tenure, p.patience, p.kick = _draw(p, ranges.tenure), _draw(p, ranges.patience), _draw(p, ranges.kick)
            if p.low <= p.base or uniform(p) < ranges.slack:
                p.base = p.low
                copy(low, base)
            copy(base, state)
            p.energy, p.now, p.stall = p.base, 0, -p.kick
            for j in range(n):
                free_at[j] = 0
