"""The exact minimum of a few dozen spins, by trying every state.

The spins are split into three groups: the first 7 are *inner*, the next 5 *middle*, and the rest *outer*. A state of a
group is numbered by its bits, with 1 for a spin that is up. With the groups in the states a, b and c, the energy is

    table[b, a] + inner[c, a] + middle[c, b] + (the outer spins' own energy)[c]

`table` has the energy of the inner and middle spins by themselves, and the next two terms have their couplings to the
outer ones. The table is 2^12 float64 numbers, or 32 kB, so it stays in the processor's first cache while the kernel
reads it once for each c. A state then costs one addition and one comparison, in vector lanes along a. Each energy is
a fresh sum of four terms, so no rounding piles up as it would if the spins were flipped one at a time.
"""

from collections.abc import Callable

import numpy as np

from mars.backends.cpu.vector import least, load, splat
from mars.backends.jit import kernel

MOST_SPINS = 34  # spins; these take about two seconds, and each further one would double that
_INNER = 7
_MIDDLE = 5
_INNER_STATES = 2**_INNER
_MIDDLE_STATES = 2**_MIDDLE
_LANES = 32
_OUTER_STATES_PER_CALL = 2048  # bounds the size of `inner` and `middle`, and the time between two looks at the clock

# These are rough, and for a slow core.
_SET_UP_SECONDS = 2e-4
_SECONDS_PER_STATE = 1.2e-10


def seconds(n: int) -> float:
    """An estimate of the time that n spins take."""
    return _SET_UP_SECONDS + 2.0**n * _SECONDS_PER_STATE


def minimum(J: np.ndarray, h: np.ndarray, stopped: Callable[[], bool]) -> np.ndarray | None:
    """The best state as int8, or None if `stopped` turned true first. J must be dense."""
    tabled = min(len(h), _INNER + _MIDDLE)
    tabled_states = _states(tabled, np.arange(2**tabled))
    table = _energies(J[:tabled, :tabled], h[:tabled], tabled_states)
    if len(h) == tabled:
        return tabled_states[table.argmin()].astype(np.int8)

    outer_state = _best_outer_state(J, h, table, stopped)
    if outer_state is None:
        return None
    # The kernel finds only the lowest energy for each outer state, so the spins that give it are looked up once more.
    fields = outer_state @ J[tabled:, :tabled]
    tabled_state = tabled_states[(table + tabled_states @ fields).argmin()]
    return np.concatenate([tabled_state, outer_state]).astype(np.int8)


def _best_outer_state(
    J: np.ndarray, h: np.ndarray, table: np.ndarray, stopped: Callable[[], bool]
) -> np.ndarray | None:
    tabled = _INNER + _MIDDLE
    outer = len(h) - tabled
    inner_states = _states(_INNER, np.arange(_INNER_STATES))
    middle_states = _states(_MIDDLE, np.arange(_MIDDLE_STATES))
    # Without fields a state and its reverse are equally good, so the last spin may stay down.
    state_count = 2**outer if h.any() else 2 ** (outer - 1)

    best = None
    best_energy = np.inf
    for first in range(0, state_count, _OUTER_STATES_PER_CALL):
        if stopped():
            return None
        outer_states = _states(outer, np.arange(first, min(first + _OUTER_STATES_PER_CALL, state_count)))
        fields = outer_states @ J[tabled:, :tabled]
        inner = fields[:, :_INNER] @ inner_states.T
        middle = fields[:, _INNER:] @ middle_states.T
        lowest = np.empty(len(outer_states))
        _minimise_over_table(table, inner, middle, lowest)
        lowest += _energies(J[tabled:, tabled:], h[tabled:], outer_states)
        if lowest.min() < best_energy:
            best = outer_states[lowest.argmin()]
            best_energy = lowest.min()
    return best


def _states(spins: int, numbers: np.ndarray) -> np.ndarray:
    """A row of ±1 for each number, whose bit i gives spin i."""
    bits = (numbers[:, None] >> np.arange(spins)) & 1
    return bits * 2.0 - 1


def _energies(J: np.ndarray, h: np.ndarray, states: np.ndarray) -> np.ndarray:
    return ((states @ J) * states).sum(axis=1) / 2 + states @ h


@kernel()
def _minimise_over_table(table: np.ndarray, inner: np.ndarray, middle: np.ndarray, lowest: np.ndarray) -> None:
    """Sets lowest[c] to the least of table[b, a] + middle[c, b] + inner[c, a] over all a and b."""
    for c in range(len(lowest)):
        over_a_and_b = splat(np.inf, _LANES)
        for a in range(0, _INNER_STATES, _LANES):
            over_b = splat(np.inf, _LANES)
            for b in range(_MIDDLE_STATES):
                over_b = np.minimum(over_b, load(table, b * _INNER_STATES + a, _LANES) + middle[c, b])
            over_a_and_b = np.minimum(over_a_and_b, over_b + load(inner, c * _INNER_STATES + a, _LANES))
        lowest[c] = least(over_a_and_b)
