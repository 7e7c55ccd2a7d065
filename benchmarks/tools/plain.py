"""MARS as one would first write it: compiled, but one run at a time. The vector kernels are measured against it."""

import numba
import numpy as np
from scipy import sparse

# These are the paper's parameters.
_C_STEP = 1.0  # the fall in temperature from one fixed point to the next
_D_MIN = 1e-4  # a fixed point is reached when no spin moves further than this


@numba.njit
def _descend(row_starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, s: np.ndarray, T: float) -> int:
    """Cools the soft spins `s` from T to zero under a J in CSR form, and returns the number of sweeps."""
    sweeps = 0
    while True:
        T -= _C_STEP
        largest_move = np.inf
        while largest_move > _D_MIN:
            largest_move = 0.0
            sweeps += 1
            for i in range(len(s)):
                field = 0.0
                for edge in range(row_starts[i], row_starts[i + 1]):
                    field += weights[edge] * s[neighbours[edge]]
                if T > 0:
                    new_spin = -np.tanh(field / T)
                elif field > 0:
                    new_spin = -1.0
                else:
                    new_spin = 1.0
                largest_move = max(largest_move, abs(new_spin - s[i]))
                s[i] = new_spin
        if T <= 0:
            return sweeps


def plain_mars(J: sparse.csr_array, runs: int, t_max: float) -> int:
    """Makes runs whose start temperatures are spread evenly over [0, t_max), and returns the number of sweeps."""
    rng = np.random.default_rng(0)
    sweeps = 0
    for run in range(runs):
        start = rng.uniform(-1, 1, J.shape[0])
        T = t_max * (run + 0.5) / runs
        sweeps += _descend(J.indptr, J.indices, J.data, start, T)
    return sweeps
