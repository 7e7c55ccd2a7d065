"""The array backend's steps in NumPy."""

from functools import cache
from typing import Any

import numpy as np

from mars.backends.device import Descending, Product, Rows
from mars.backends.dynamics import Descent, Dynamics, sign


class Host:
    name = "numpy"
    xp: Any = np
    work_per_call = 5e7

    def widest(self, n: int) -> int:
        return 1 << int(np.clip(18 - np.log2(n), 3, 8))  # wider batches fall out of the cache

    def to_host(self, array: np.ndarray) -> np.ndarray:
        return array

    def wait(self) -> None:
        """NumPy has finished when it returns."""

    def upload_sparse(self, J: Any) -> Any:
        return J

    def descend(self, dynamics: Dynamics, runs: Descending) -> None:
        descent, (depth, waited, sweeps, ended), before = dynamics.control, runs.counts, runs.x.copy()
        assert isinstance(descent, Descent)
        runs.sweep(levels := (runs.starts - depth * descent.step).astype(np.float32))
        sweeps += 1
        waited += 1
        settled = (np.abs(runs.x - before).max(axis=0) <= descent.tolerance) | (waited >= descent.patience)
        depth += settled
        waited[settled], ended[:] = 0, settled & (levels <= 0)

    def sparse_product(self, J: Any) -> Product:
        rows = cache(lambda first, end: J[first:end])
        return lambda first, end, seen: rows(first, end) @ seen

    def update(self, dynamics: Dynamics, rows: Rows, level: np.ndarray) -> None:
        _apply(dynamics, rows, slice(None), rows.products, level, dynamics.padded_constants())

    def update_in_turn(self, dynamics: Dynamics, rows: Rows, level: np.ndarray, block: np.ndarray) -> None:
        changes, constants = -rows.seen, dynamics.padded_constants()
        for r in range(len(changes)):
            _apply(dynamics, rows, r, rows.products[r] + block[r, :r] @ changes[:r], level, constants)
            changes[r] += rows.seen[r]


def _apply(dynamics: Dynamics, rows: Rows, at: Any, products: np.ndarray, level: np.ndarray, constants: Any) -> None:
    field = (products + rows.h[at]) * rows.gain[at]
    noise = level * rows.noise[at] if dynamics.noise == "thermal" else rows.noise[at]
    y = (rows.y[at], rows.z[at]) if dynamics.memory else rows.y[at]
    x, y = dynamics.rule(rows.x[at], y, field, level, noise, constants)
    if dynamics.memory:
        rows.y[at], rows.z[at] = y
    elif dynamics.momentum:
        rows.y[at] = y
    rows.x[at] = x
    if dynamics.signs:
        rows.seen[at] = sign(x)
