"""The exact minimum of a few dozen spins."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mars.backends.cpu.vector import least, load, splat
from mars.backends.jit import kernel

MOST = 34  # spins
_INNER, _MIDDLE = 7, 5  # spins whose table of energies fills the first cache
_CHUNK = 2048  # states of the other spins in one call


def seconds(n: int) -> float:
    """Roughly, on a slow core."""
    return 2e-4 + 2.0**n * 1.2e-10


def _states(count: int, numbers: Any) -> np.ndarray:
    return (np.asarray(numbers)[:, None] >> np.arange(count) & 1) * 2.0 - 1


def minimum(J: np.ndarray, h: np.ndarray, stopped: Callable[[], bool]) -> np.ndarray | None:
    """The best state, or None if stopped first.

    With the spins in three groups the energy is a sum of three tables, one for each pair of groups, so a state
    costs one addition and no rounding piles up.
    """
    n, few = len(h), min(len(h), _INNER + _MIDDLE)

    def energies(s: np.ndarray, part: slice) -> np.ndarray:
        return (s @ J[part, part] * s).sum(axis=1) / 2 + s @ h[part]

    tabled = _states(few, range(1 << few))
    table, best, lowest = energies(tabled, slice(few)), tabled[0, :0], np.inf
    total = 1 << (n - few - (n > few and not h.any()))  # without fields the last spin may stay down
    for first in range(0, total if n > few else 0, _CHUNK):
        if stopped():
            return None
        outer = _states(n - few, range(first, min(first + _CHUNK, total)))
        fields, found = outer @ J[few:, :few], np.empty(len(outer))
        inner = fields[:, :_INNER] @ tabled[: 1 << _INNER, :_INNER].T
        middle = fields[:, _INNER:] @ tabled[:: 1 << _INNER, _INNER:].T
        _lowest(table, inner, middle, found)
        found += energies(outer, slice(few, n))
        if found.min() < lowest:
            best, lowest = outer[found.argmin()], found.min()
    return np.concatenate([tabled[(table + tabled @ (best @ J[few:, :few])).argmin()], best]).astype(np.int8)


@kernel()
def _lowest(table: np.ndarray, inner: np.ndarray, middle: np.ndarray, out: np.ndarray) -> None:
    for c in range(len(out)):
        lowest = splat(np.inf, 32)
        for a in range(0, 1 << _INNER, 32):
            part = splat(np.inf, 32)
            for b in range(1 << _MIDDLE):
                part = np.minimum(part, load(table, (b << _INNER) + a, 32) + middle[c, b])
            lowest = np.minimum(lowest, part + load(inner, (c << _INNER) + a, 32))
        out[c] = least(lowest)
