"""The generators of the published QUBOs.

Each takes a row of its library's CSV file, and returns the upper triangle of a symmetric Q in int8. Both draw on
Lehmer's random numbers, in which each *state* is the one before times 16807, modulo 2³¹ − 1. The original programs make
one draw at a time. Here many are made at once, with the same results.
"""

from collections.abc import Mapping

import numpy as np

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807
_STATES_PER_UNIT = 2**31  # a state divided by this is a uniform draw between 0 and 1

_LARGEST_PALUBECKIS_VALUE = 100  # his entries run from minus this to this


def _multiplier_powers(count: int) -> np.ndarray:
    """The multiplier's powers from 1 to `count`. A state times these gives the states that follow it."""
    powers = np.array([_MULTIPLIER], np.int64)
    while len(powers) < count:
        next_powers = powers * powers[-1] % _MODULUS
        powers = np.concatenate([powers, next_powers])
    return powers[:count]


def _uniform_draws(seed: int, count: int) -> np.ndarray:
    states = seed * _multiplier_powers(count) % _MODULUS
    return states / _STATES_PER_UNIT


def pardalos_rodgers(row: Mapping[str, str]) -> np.ndarray:
    """The generator of Pardalos and Rodgers. One stream picks the pairs, and a second gives the entries' values."""
    n = int(row["n"])
    seed = int(row["seed"])
    i, j = np.triu_indices(n)

    # The whole diagonal is filled, and each pair with the probability `density`.
    is_pair = i != j
    is_filled = np.ones(len(i), bool)
    is_filled[is_pair] = _uniform_draws(seed, len(i) - n) <= float(row["density"])
    i = i[is_filled]
    j = j[is_filled]

    low = np.where(i == j, int(row["diagonal_low"]), int(row["pair_low"]))
    high = np.where(i == j, int(row["diagonal_high"]), int(row["pair_high"]))
    Q = np.zeros((n, n), np.int8)
    Q[i, j] = low + np.floor(_uniform_draws(2 * seed, len(i)) * (high - low + 1))
    return Q


def palubeckis(row: Mapping[str, str]) -> np.ndarray:
    """The generator of Palubeckis, in which one stream both picks the pairs and gives their values.

    Each row of Q starts with a draw for the value on the diagonal. Then each pair gets a *test*, a draw that passes
    with the probability `density`, in per cent. A test that passes is followed by a draw for the pair's value.
    """
    n = int(row["n"])
    density = int(row["density"])
    state = int(row["seed"])
    powers = _multiplier_powers(2 * n)
    Q = np.zeros((n, n), np.int8)
    for i in range(n):
        # These are enough draws for the row even if every test passes. Each is worked out both as a test and a value.
        states = state * powers[: 2 * (n - i)] % _MODULUS
        uniform = states / _STATES_PER_UNIT
        values = np.floor((2 * _LARGEST_PALUBECKIS_VALUE + 1) * uniform) - _LARGEST_PALUBECKIS_VALUE
        would_pass = (100 * uniform).astype(np.float32) <= density  # in float64 five matrices would differ
        would_pass[0] = False  # the diagonal's draw is followed by a test, just as a failed test is

        tests = _places_of_tests(would_pass)[: n - i - 1]
        Q[i, i] = values[0]
        Q[i, i + 1 :] = np.where(would_pass[tests], values[tests + 1], 0)

        if len(tests):  # only the last row has none
            last_draw = tests[-1]
            if would_pass[last_draw]:
                last_draw += 1
            state = int(states[last_draw])
    return Q


def _places_of_tests(would_pass: np.ndarray) -> np.ndarray:
    """Finds which of a row's draws are tests, without going through them one by one.

    A draw that would not pass is either a failed test or a value, so the draw after it is a test in both cases. From
    there on tests and values alternate, until the next draw that would not pass.
    """
    places = np.arange(len(would_pass))
    latest_failure = np.maximum.accumulate(np.where(would_pass, 0, places))
    is_followed_by_a_test = (places - latest_failure) % 2 == 0
    return np.flatnonzero(is_followed_by_a_test) + 1
