"""Spin glasses, and new graphs of the G-set's families."""

import numpy as np

from mars import limits
from mars.goal import LOWEST_ENERGY
from mars.instances import rudy
from mars.instances.families.draws import Draws
from mars.objects.arrays import symmetric
from mars.problem import Problem, spin_problem

# One seed of ours stands for three of rudy's: two for the edges, since the planar family takes two consecutive seeds,
# and the third for the weights.
_RUDY_SEEDS_PER_SEED = 3


def sk(n: int, seed: int, dist: str) -> Problem:
    """The Sherrington–Kirkpatrick model, with couplings that are "uniform" on (−1, 1) or "gaussian" of variance 1."""
    limits.check_dense(n)
    draws = Draws(seed)
    upper = np.zeros((n, n))
    for i in range(n - 1):
        upper[i, i + 1 :] = draws.weights(dist, n - 1 - i)
    return Problem(upper + upper.T)


def graph(family: str, rows: int, cols: int = 1, *, seed: int, weights: str, degree: int = 0) -> Problem:
    """A graph of one of rudy's families. A torus has `rows` × `cols` vertices, and any other graph has `rows`.

    With the G-set's weights, "pm1" or "unit", it is a MAX-CUT problem. With others it is a spin glass on that graph.
    """
    n = rows * cols
    m = _most_edges(family, n, degree)
    limits.check_size(n, m)
    if family == "random" and m > n * (n - 1) // 2:
        raise ValueError("too few vertices; each size must be at least 3 and above the degree")

    graph_seed = _RUDY_SEEDS_PER_SEED * seed
    weight_seed = graph_seed + 2 if weights == "pm1" else None
    recipe = rudy.Recipe(family, n, m, rows, cols, graph_seed=graph_seed, weight_seed=weight_seed)
    u, v, w = rudy.edges(recipe).T
    if weights in ("pm1", "unit"):
        return Problem(symmetric(n, u, v, w))
    w = Draws(seed).weights(weights, len(u))
    return spin_problem(symmetric(n, u, v, w), LOWEST_ENERGY)


def _most_edges(family: str, n: int, degree: int) -> int:
    """The number of edges of a random graph or a torus, and a close upper bound for the other families."""
    if family == "random":
        return n * degree // 2
    if family == "torus":
        return 2 * n
    if family == "planar":
        return 6 * n  # each of the two planar graphs has under 3n edges
    return n * n // 2


def lattice(side: int, seed: int, dim: int, weights: str) -> Problem:
    """The Edwards–Anderson model on a square or cubic lattice with periodic boundaries."""
    n = side**dim
    limits.check_size(n, dim * n)
    sites = np.arange(n).reshape((side,) * dim)
    # Each site has a bond to the next site along each axis.
    u = np.tile(sites.ravel(), dim)
    v = np.concatenate([np.roll(sites, -1, axis).ravel() for axis in range(dim)])
    w = Draws(seed).weights(weights, len(u))
    return spin_problem(symmetric(n, u, v, w), LOWEST_ENERGY)
