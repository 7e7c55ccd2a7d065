"""A solver of your own. Try: mars compare G11 --solvers examples/my_solver.py:solve,sa --time-limit 1"""

import numpy as np

import mars


def solve(problem: mars.Problem, seed: int) -> np.ndarray:
    """One run of steepest descent from a random state. The harness calls it until the time is up."""
    spins = np.random.default_rng(seed).choice([-1.0, 1.0], problem.n)
    fields = problem.J @ spins + problem.h
    while True:
        i = np.argmax(spins * fields)  # flipping spin i lowers the energy by 2 * spins[i] * fields[i]
        if spins[i] * fields[i] <= 1e-12:
            return spins
        spins[i] = -spins[i]
        fields = problem.J @ spins + problem.h
