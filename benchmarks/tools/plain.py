"""The yardstick for the vector kernels: MARS as one would first write it, compiled, one run at a time."""

import numba
import numpy as np


@numba.njit
def _run(starts: np.ndarray, columns: np.ndarray, weights: np.ndarray, s: np.ndarray, T: float) -> int:
    sweeps = 0
    while True:
        T -= 1.0
        moved = 1.0
        while moved > 1e-4:
            moved = 0.0
            sweeps += 1
            for i in range(len(s)):
                field = 0.0
                for e in range(starts[i], starts[i + 1]):
                    field += weights[e] * s[columns[e]]
                new = -np.tanh(field / T) if T > 0 else (-1.0 if field > 0 else 1.0)
                moved = max(moved, abs(new - s[i]))
                s[i] = new
        if T <= 0:
            return sweeps


def plain_mars(J: object, runs: int, t_max: float) -> int:
    """Runs spread evenly over [0, t_max) with the paper's c_step and d_min. Returns the sweeps made."""
    arrays = [getattr(J, name) for name in ("indptr", "indices", "data")]
    rng = np.random.default_rng(0)
    n = len(arrays[0]) - 1
    return sum(_run(*arrays, rng.uniform(-1, 1, n), t_max * (k + 0.5) / runs) for k in range(runs))
