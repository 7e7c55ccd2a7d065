"""The array backend's `Device` for NumPy. device.py says what each method does."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.device import DEPTH, ENDED, SWEEPS, WAITED, Descents, Product, Stretch
from mars.backends.dynamics import Constants, Descent, Dynamics, sign

# A batch has about 2^18 spins over all its runs, since a larger one falls out of the cache, and 2^3 to 2^8 runs.
_LOG2_ENTRIES = 18
_LOG2_NARROWEST = 3
_LOG2_WIDEST = 8


class Host:
    name = "numpy"
    xp: Any = np
    work_per_call = 5e7

    def widest(self, n: int) -> int:
        log2_width = np.clip(_LOG2_ENTRIES - np.log2(n), _LOG2_NARROWEST, _LOG2_WIDEST)
        return 2 ** int(log2_width)

    def to_host(self, array: np.ndarray) -> np.ndarray:
        return array

    def wait(self) -> None:
        """There is nothing to wait for, since NumPy has finished when it returns."""

    def upload_sparse(self, J: sparse.csr_array) -> sparse.csr_array:
        return J

    def sparse_product(self, J: sparse.csr_array) -> Product:
        @cache  # SciPy copies the rows that it slices, and every sweep asks for the same ones
        def rows(first: int, end: int) -> sparse.csr_array:
            return J[first:end]

        return lambda first, end, seen: rows(first, end) @ seen

    def descend(self, dynamics: Dynamics, descents: Descents) -> None:
        descent = dynamics.control
        assert isinstance(descent, Descent)
        before = descents.x.copy()
        levels = descents.levels(descent.step)
        descents.sweep(levels)

        counts = descents.counts
        counts[SWEEPS] += 1
        counts[WAITED] += 1
        largest_move = np.abs(descents.x - before).max(axis=0)
        settled = (largest_move <= descent.tolerance) | (counts[WAITED] >= descent.patience)
        counts[DEPTH, settled] += 1
        counts[WAITED, settled] = 0
        counts[ENDED] = settled & (levels <= 0)

    def update(self, dynamics: Dynamics, stretch: Stretch, level: np.ndarray) -> None:
        _apply_rule(dynamics, stretch, slice(None), stretch.products, level, dynamics.padded_constants())

    def update_in_turn(self, dynamics: Dynamics, stretch: Stretch, level: np.ndarray, block: np.ndarray) -> None:
        constants = dynamics.padded_constants()
        changes = -stretch.seen  # row i becomes new minus old once spin i is updated
        for i in range(len(changes)):
            products = stretch.products[i] + block[i, :i] @ changes[:i]
            _apply_rule(dynamics, stretch, i, products, level, constants)
            changes[i] += stretch.seen[i]


def _apply_rule(
    dynamics: Dynamics,
    stretch: Stretch,
    rows: int | slice,
    products: np.ndarray,
    level: np.ndarray,
    constants: Constants,
) -> None:
    """Updates those rows of the stretch, given their entries of J @ seen."""
    field = (products + stretch.h[rows]) * stretch.gain[rows]
    noise = stretch.noise[rows]
    if dynamics.noise == "thermal":
        noise = level * noise
    y = (stretch.y[rows], stretch.z[rows]) if dynamics.memory else stretch.y[rows]

    x, y = dynamics.rule(stretch.x[rows], y, field, level, noise, constants)

    if dynamics.memory:
        stretch.y[rows], stretch.z[rows] = y
    elif dynamics.momentum:
        stretch.y[rows] = y
    stretch.x[rows] = x
    if dynamics.signs:
        stretch.seen[rows] = sign(x)
