"""Problems whose optimum is known by construction. Each is built around the all-up state, which a gauge then hides."""

from typing import Any

import numpy as np
from scipy import sparse

from mars import limits
from mars.goal import LOWEST_ENERGY
from mars.instances.families.draws import Draws
from mars.objects.arrays import symmetric
from mars.problem import Problem, spin_problem


def _hidden(J: Any, h: np.ndarray, draws: Draws, credit: str) -> Problem:
    planted = draws.weights("pm1", len(h))
    gauge = sparse.diags_array(planted)
    problem = spin_problem(gauge @ J @ gauge, LOWEST_ENERGY, planted * h + 0.0)
    problem.best_known = problem.energy(planted)
    problem.proven = True
    problem.credit = credit
    return problem


def wishart(n: int, seed: int, alpha: float) -> Problem:
    """E is |Wᵀs|² up to constants, and each of W's αN columns sums to zero. A small α is hard."""
    columns = max(1, round(alpha * n))
    limits.check_dense(max(n, columns))
    draws, grain = Draws(seed), 1024
    # In whole numbers the sums are exactly zero, and the product is the same with any BLAS.
    W = np.rint(grain * draws.weights("gaussian", (n, columns)))
    mean, rest = np.divmod(W.sum(axis=0), n)
    W -= mean + (np.arange(n)[:, None] < rest)
    J = W @ W.T / (grain**2 * (n - 1))
    np.fill_diagonal(J, 0)
    return _hidden(J, np.zeros(n), draws, "Hamze et al. 2020")


def tiles(side: int, seed: int, p1: float, p2: float, p3: float) -> Problem:
    """A chessboard of frustrated plaquettes. One of class k has k weak bonds, of which one must be broken."""
    if side % 2 or p1 + p2 + p3 > 1 + 1e-9:
        raise ValueError("the side must be even, and p1 + p2 + p3 at most 1 (p2 is 1 by default); the rest is class 4")
    limits.check_size(side**2, 2 * side**2)
    draws, (r, c) = Draws(seed), np.nonzero(np.indices((side, side)).sum(axis=0) % 2)
    corners = np.column_stack([(r + a) % side * side + (c + b) % side for a, b in ((0, 0), (0, 1), (1, 1), (1, 0))])
    classes, ranks = 1 + np.searchsorted(np.cumsum([p1, p2, p3]), draws.uniform(len(r))), draws.order((len(r), 4))
    w = np.where(ranks == 0, 1, np.where(ranks < classes[:, None], -1, -2))
    J = symmetric(side**2, corners.ravel(), np.roll(corners, -1, axis=1).ravel(), w.ravel())
    return _hidden(J, np.zeros(side**2), draws, "Perera et al. 2020")


def equations(n: int, draws: Draws) -> np.ndarray:
    """n rows of three different bits, with each bit in three rows."""
    while True:  # about one try in twenty has no repeat
        rows = draws.order((3, n)).T
        if (rows != np.roll(rows, 1, axis=1)).all():
            return rows


def xorsat(n: int, seed: int) -> Problem:
    """Each parity equation has a spin a of its own and costs (s₁ + s₂ + s₃ − 2a − 1)²/2, less a constant 4."""
    limits.check_size(2 * n, 6 * n)
    draws = Draws(seed)
    spins = np.column_stack([equations(n, draws), n + np.arange(n)])
    A = sparse.csr_array((np.tile([1.0, 1, 1, -2], n), (np.repeat(np.arange(n), 4), spins.ravel())), (n, 2 * n))
    square = A.T @ A
    return _hidden(square - sparse.diags_array(square.diagonal()), -A.sum(axis=0), draws, "Hen 2019")
