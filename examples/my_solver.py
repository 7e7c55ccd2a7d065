"""A solver of your own. Try: mars compare G11 --solvers examples/my_solver.py:solve,sa --time-limit 1"""

import numpy as np

import mars

LEAST_GAIN = 2e-12  # A smaller gain may be only rounding, and following it could go round in circles.


def solve(problem: mars.Problem, seed: int) -> np.ndarray:
    """Makes one run of steepest descent from a random state, and returns its spins as ±1.

    `mars compare` calls this again and again, each time with a new seed, until the time is up.
    """
    spins = np.random.default_rng(seed).choice([-1.0, 1.0], problem.n)
    while True:
        fields = problem.J @ spins + problem.h
        gains = 2 * spins * fields  # Flipping spin i lowers the energy by gains[i].
        i = np.argmax(gains)
        if gains[i] <= LEAST_GAIN:
            return spins
        spins[i] = -spins[i]
