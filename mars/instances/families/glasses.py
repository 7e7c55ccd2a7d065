"""Spin glasses, and new graphs of the G-set's families."""

import numpy as np

from mars import limits
from mars.goal import LOWEST_ENERGY
from mars.instances import rudy
from mars.instances.families.draws import Draws
from mars.objects.arrays import symmetric
from mars.problem import Problem, spin_problem


def sk(n: int, seed: int, dist: str) -> Problem:
    """Couplings uniform on (−1, 1) or unit Gaussian, filling the upper triangle row by row."""
    limits.check_dense(n)
    draws, J = Draws(seed), np.zeros((n, n))
    for i in range(n - 1):
        J[i, i + 1 :] = draws.weights(dist, n - 1 - i)
    return Problem(J + J.T)


def graph(family: str, rows: int, cols: int = 1, *, seed: int, weights: str, degree: int = 0) -> Problem:
    n = rows * cols
    m = {"random": n * degree // 2, "planar": 6 * n, "torus": 2 * n}.get(family, n * n // 2)
    limits.check_size(n, m)
    if rows < 3 or (family == "torus" and cols < 3) or (family == "random" and m > n * (n - 1) // 2):
        raise ValueError("too few vertices; each size must be at least 3 and above the degree")
    # The planar family takes two consecutive seeds.
    weight_seed = 3 * seed + 2 if weights == "pm1" else None
    u, v, w = rudy.edges(rudy.Recipe(family, n, m, rows, cols, graph_seed=3 * seed, weight_seed=weight_seed)).T
    if weights in ("pm1", "unit"):
        return Problem(symmetric(n, u, v, w))
    return spin_problem(symmetric(n, u, v, Draws(seed).weights(weights, len(u))), LOWEST_ENERGY)


def lattice(side: int, seed: int, dim: int, weights: str) -> Problem:
    """Edwards and Anderson's model, with periodic boundaries."""
    limits.check_size(side**dim, dim * side**dim)
    grid = np.arange(side**dim).reshape((side,) * dim)
    u, v = np.tile(grid.ravel(), dim), np.concatenate([np.roll(grid, -1, axis).ravel() for axis in range(dim)])
    return spin_problem(symmetric(grid.size, u, v, Draws(seed).weights(weights, len(u))), LOWEST_ENERGY)
