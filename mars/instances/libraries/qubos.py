"""QUBOs from Lehmer's generator, as the upper triangle of a symmetric Q."""

from collections.abc import Mapping

import numpy as np

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


def _powers(count: int) -> np.ndarray:
    """A state times these gives the states that follow it."""
    powers = np.array([_MULTIPLIER], np.int64)
    while len(powers) < count:
        powers = np.concatenate([powers, powers * powers[-1] % _MODULUS])
    return powers[:count]


def pardalos_rodgers(row: Mapping[str, str]) -> np.ndarray:
    """One stream picks the pairs, and another gives the values."""
    n, seed, (i, j) = int(row["n"]), int(row["seed"]), np.triu_indices(int(row["n"]))
    picks, values = (start * _powers(len(i)) % _MODULUS / 2**31 for start in (seed, 2 * seed))
    kept = i == j
    kept[i != j] = picks[: len(i) - n] <= float(row["density"])
    i, j, Q = i[kept], j[kept], np.zeros((n, n), np.int8)
    low, high = (np.where(i == j, int(row[f"diagonal_{end}"]), int(row[f"pair_{end}"])) for end in ("low", "high"))
    Q[i, j] = low + np.floor(values[: len(i)] * (high - low + 1))
    return Q


def palubeckis(row: Mapping[str, str]) -> np.ndarray:
    """One stream does both: a pair's draw that passes the test is followed by the draw of its value."""
    n, state = int(row["n"]), int(row["seed"])
    powers, Q = _powers(2 * n), np.zeros((n, n), np.int8)
    for i in range(n):
        states = state * powers[: 2 * (n - i)] % _MODULUS
        u, places = states / 2**31, np.arange(len(states))
        passes = (100 * u).astype(np.float32) <= int(row["density"])  # in float64 five matrices would differ
        passes[0] = False  # the diagonal's draw
        # After a draw that would not pass comes a test, and from there tests and values alternate.
        tests = 1 + np.flatnonzero((places - np.maximum.accumulate(np.where(passes, 0, places))) % 2 == 0)[: n - i - 1]
        values = np.floor(201 * u) - 100
        Q[i, i], Q[i, i + 1 :] = values[0], np.where(passes[tests], values[tests + 1], 0)
        state = int(states[tests[-1] + passes[tests[-1]]]) if len(tests) else state
    return Q
