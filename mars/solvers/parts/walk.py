"""Iterated tabu search on one state.

Each *move* makes the cheapest flip that is not tabu. A spin is tabu for some moves after it has flipped, its *tenure*,
unless flipping it would reach a new low. When `patience` moves have brought no new low, the *episode* ends. The next
one begins with a *kick*, which flips some spins at random. It starts from the *base*: the lowest state of the episode
if that is as good as the base before, and otherwise, with rare exceptions, that earlier base again.

In memory a walk is four `FlipState`s (see rows.py), which carry their flip costs with them, so that returning to one is
a plain copy. Beside them, `free_at[i]` is the move at which spin i stops being tabu, so no list of tabu spins needs
upkeep. All single numbers are in one NumPy record, which the kernel changes in place. A walk therefore goes the same
way however its moves are divided among calls.
"""

from typing import Any, NamedTuple

import numpy as np

from mars.backends.cpu.vector import aligned, first_true, item, least, load, splat, store
from mars.backends.jit import inline, kernel
from mars.backends.model import WORK_PER_CALL, Model
from mars.backends.streams import next_state
from mars.solvers.parts.rows import (
    LANES,
    NEVER,
    FlipState,
    Rows,
    flip,
    new_state,
    random_spins,
    rows_of,
    settle,
    spins_of,
)

_TENURE_SPREAD = 10  # each flip adds a random number below this to the tenure, which breaks cycles
_CHANCE_OF_A_WORSE_BASE = 0.02  # a higher one leaves a deep valley sooner, and searches it less thoroughly
_LONGEST_EPISODE = 1 << 30  # moves, so that `free_at` fits int32
_AFTER_EVERY_TENURE = 1 << 31  # a time at which no spin is tabu
_LANE_BITS = 5  # the random bits that choose one of the LANES

_PROGRESS = np.dtype(
    [
        # The energies of the four states are in the units of the flip costs, and counted from that of the start.
        ("energy", np.float64),
        ("low_energy", np.float64),
        ("base_energy", np.float64),
        ("best_energy", np.float64),
        # The settings of this episode:
        ("tenure", np.int64),
        ("patience", np.int64),
        ("kick_size", np.int64),
        # The counters of this episode:
        ("now", np.int64),  # its moves so far
        ("kicks_left", np.int64),  # the random flips that are still to be made
        ("moves_without_gain", np.int64),
        # The counters of the whole walk:
        ("moves", np.int64),
        ("random", np.uint64),  # the state of the random numbers
    ]
)
Record = Any  # one element of a structured array, whose fields a kernel reads and writes as attributes


class _States(NamedTuple):
    current: FlipState
    low: FlipState  # the lowest of this episode
    base: FlipState  # the one that was kicked to begin this episode
    best: FlipState


class _Range(NamedTuple):
    low: float
    high: float


class _Settings(NamedTuple):
    """After an episode that did not improve on its base, each setting is drawn afresh from its range."""

    tenure: _Range
    patience: _Range
    kick_size: _Range


def _settings_for(n: int, tenure: int | None, patience: int | None) -> _Settings:
    """The ranges are wide, since the best settings differ by problem. Their constants matter only for a small n."""
    return _Settings(
        tenure=_Range(1.0, max(n / 10, 2.0)) if tenure is None else _exactly(tenure),
        patience=_Range(n / 2 + 20, 10.0 * n + 20) if patience is None else _exactly(patience),
        kick_size=_Range(2.0, max(n / 4, 4.0)),
    )


def _exactly(value: int) -> _Range:
    """Draws are rounded down, and their ratio is undefined for a range at 0, so this lies half above the value."""
    return _Range(value + 0.5, value + 0.5)


class Walk:
    """Call `start`, and then `advance` as often as there is time for. It may be started again."""

    def __init__(self, model: Model, tenure: int | None = None, patience: int | None = None) -> None:
        self._n = model.n
        self._rows = rows_of(model)
        self._states = _States._make(new_state(self._rows) for _ in _States._fields)
        self._free_at = aligned(self._states.current.shape[1], np.int32)
        self._progress = np.zeros(1, _PROGRESS)
        self._settings = _settings_for(model.n, tenure, patience)
        self.pace = self.pace_on(model)

    @staticmethod
    def pace_on(model: Model) -> int:
        """The number of moves that takes about as long as `WORK_PER_CALL`, by a rough estimate of a move's cost."""
        overhead = 60
        if model.dense:
            work = model.n / 6  # scanning all costs, and updating them all
        else:
            scan = model.n / 16
            update = 2 * model.nnz / model.n
            work = scan + update
        return int(WORK_PER_CALL / (overhead + work)) + 1

    def start(self, key: int, spins: np.ndarray | None = None) -> None:
        """Begins at the local minimum below these spins, or below random ones. `key` seeds the walk."""
        if spins is None:
            spins = random_spins(np.random.default_rng(key), self._n)
        current = self._states.current
        settle(self._rows, current, np.ascontiguousarray(spins))
        for state in (self._states.low, self._states.base, self._states.best):
            state[:] = current
        self._free_at[:] = 0

        # The first episode has a middling tenure, the most patience and no kick.
        settings = self._settings
        self._progress[:] = 0
        progress = self._progress[0]
        progress["random"] = key
        progress["tenure"] = int(np.sqrt(settings.tenure.low * settings.tenure.high))
        progress["patience"] = int(settings.patience.high)
        progress["kick_size"] = int(settings.kick_size.low)

    def advance(self, moves: int) -> None:
        _advance(self._rows, self._states, self._free_at, self._progress, self._settings, moves)

    @property
    def best(self) -> np.ndarray:
        return spins_of(self._rows, self._states.best)

    def passed(self) -> list[np.ndarray]:
        """Two good states near the walk: the lowest of this episode, and the local minimum below the current one."""
        below = new_state(self._rows)
        settle(self._rows, below, spins_of(self._rows, self._states.current))
        return [spins_of(self._rows, self._states.low), spins_of(self._rows, below)]

    @property
    def moves(self) -> int:
        """The number of moves since the start."""
        return int(self._progress["moves"][0])


@kernel()
def _advance(
    rows: Rows, states: _States, free_at: np.ndarray, progress_array: np.ndarray, settings: _Settings, moves: int
) -> None:
    progress = progress_array[0]
    n = len(rows.h)
    for _ in range(moves):
        # One draw serves the whole move: its top 32 bits choose the spin, and the next 16 lengthen the tenure.
        progress.random = next_state(progress.random)
        spin_bits = np.int64(progress.random >> np.uint64(32))
        tenure_bits = np.int64(progress.random >> np.uint64(16))

        kicking = progress.kicks_left > 0
        if kicking:
            i = _random_below(n, spin_bits, 32)
            progress.kicks_left -= 1
        else:
            i = cheapest(states.current, free_at, progress.now, progress.low_energy - progress.energy, spin_bits)
        progress.energy += flip(rows, states.current, i)
        progress.now += 1
        progress.moves += 1
        progress.moves_without_gain += 1
        tenure = progress.tenure + _random_below(_TENURE_SPREAD, tenure_bits, 16)
        free_at[i] = progress.now + min(tenure, n // 2)  # half of the spins always stay free

        # The low of an episode is counted from the end of its kick.
        if kicking or progress.energy < progress.low_energy:
            progress.low_energy = progress.energy
            progress.moves_without_gain = 0
            if progress.kicks_left == 0:
                copy(states.current, states.low)
            if progress.energy < progress.best_energy:
                progress.best_energy = progress.energy
                copy(states.current, states.best)
        elif progress.moves_without_gain >= progress.patience or progress.now > _LONGEST_EPISODE:
            _begin_episode(states, free_at, progress, settings)


@inline
def _begin_episode(states: _States, free_at: np.ndarray, progress: Record, settings: _Settings) -> None:
    if progress.low_energy >= progress.base_energy:
        progress.tenure = _draw_from(settings.tenure, progress)
        progress.patience = _draw_from(settings.patience, progress)
        progress.kick_size = _draw_from(settings.kick_size, progress)
    if progress.low_energy <= progress.base_energy or uniform(progress) < _CHANCE_OF_A_WORSE_BASE:
        progress.base_energy = progress.low_energy
        copy(states.low, states.base)
    copy(states.base, states.current)
    progress.energy = progress.base_energy
    progress.now = 0
    progress.kicks_left = progress.kick_size
    for i in range(len(free_at)):
        free_at[i] = 0


@inline
def cheapest(state: FlipState, free_at: np.ndarray, now: int, aspiration: float, random: int) -> int:
    """The spin whose flip is cheapest among those that are not tabu. The 32 `random` bits break ties.

    Tabus are ignored if some flip costs less than `aspiration`, or if all spins are tabu.
    """
    # Lane k of these vectors finds the least cost among the spins k, k + LANES, k + 2·LANES and so on.
    size = state.shape[1]
    least_of_all = splat(state.dtype.type(NEVER), LANES)
    least_of_free = least_of_all
    for j in range(0, size, LANES):
        costs = load(state, size + j, LANES)
        is_tabu = load(free_at, j, LANES) > now
        least_of_all = np.minimum(least_of_all, costs)
        least_of_free = np.minimum(least_of_free, np.where(is_tabu, NEVER, costs))

    cost = least(least_of_free)
    lanes_with_cost = least_of_free <= cost
    all_are_tabu = cost > NEVER / 2
    if least(least_of_all) < aspiration or all_are_tabu:
        cost = least(least_of_all)
        lanes_with_cost = least_of_all <= cost
        now = _AFTER_EVERY_TENURE

    # Take a lane that has this cost, and go round its spins from a random one until the right one turns up.
    lane = first_true(lanes_with_cost, random)
    i = lane + LANES * _random_below(size // LANES, random >> _LANE_BITS, 24)
    while item(state, size + i) > cost or item(free_at, i) > now:
        i += LANES
        if i >= size:
            i -= size
    return i


@inline
def copy(source: FlipState, target: FlipState) -> None:
    for j in range(0, source.size, LANES):
        store(target, j, load(source, j, LANES))


@inline
def uniform(record: Record) -> float:
    """A random number in [0, 1), with the 53 bits of a float64. It advances the record's field `random`."""
    record.random = next_state(record.random)
    return np.int64(record.random >> np.uint64(64 - 53)) * 2.0**-53


@inline
def _draw_from(bounds: _Range, progress: Record) -> int:
    """A whole number in the range, spread evenly in its logarithm."""
    return int(bounds.low * (bounds.high / bounds.low) ** uniform(progress))


@inline
def _random_below(limit: int, random: int, bits: int) -> int:
    """A whole number in [0, limit), from that many of the lowest bits of `random`. It needs no division."""
    fraction = random & ((1 << bits) - 1)
    return (fraction * limit) >> bits
