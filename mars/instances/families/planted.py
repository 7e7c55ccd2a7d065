"""Planted problems, whose optimum is known by construction.

Each is built so that the state with all spins up is a ground state. A gauge transformation then hides that state: it
draws a random state t, and replaces J_ij by t_i J_ij t_j and h_i by t_i h_i. The energy levels stay the same, and t
becomes a ground state.
"""

import numpy as np
from scipy import sparse

from mars import limits
from mars.goal import LOWEST_ENERGY
from mars.instances.families.draws import Draws
from mars.objects.arrays import symmetric
from mars.problem import Problem, spin_problem
from mars.rounding import Weights

# Wishart's Gaussian numbers are scaled by this and rounded. In whole numbers a column can sum to exactly zero, and a
# matrix product is the same with any BLAS. A larger scale follows the Gaussian more closely, and makes larger sums.
_WISHART_SCALE = 1024

# A tile's bonds while the planted state is all up. A negative coupling is satisfied, and a positive one is broken.
_BROKEN_WEAK_BOND = 1
_WEAK_BOND = -1
_STRONG_BOND = -2
_TILE_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))  # the steps down and to the right, going round the tile
_SHARE_ROUNDING = 1e-9  # decimal shares that add up to 1 may add up to a little more in float64

_XORSAT_COEFFICIENTS = (1.0, 1.0, 1.0, -2.0)  # of an equation's three spins, and of its auxiliary spin


def _hide_ground_state(J: Weights, h: np.ndarray, draws: Draws, credit: str) -> Problem:
    planted = draws.weights("pm1", len(h))
    gauge = sparse.diags_array(planted)
    fields = planted * h + 0.0  # adding 0.0 turns −0.0 into 0.0
    problem = spin_problem(gauge @ J @ gauge, LOWEST_ENERGY, fields)
    problem.best_known = problem.energy(planted)
    problem.proven = True
    problem.credit = credit
    return problem


def wishart(n: int, seed: int, alpha: float) -> Problem:
    """The Wishart ensemble, whose energy is |Wᵀs|² up to constants. A small `alpha` makes it hard.

    W has n rows and alpha · n columns of Gaussian numbers. Each column sums to zero, so |Wᵀs|² is 0 with all spins up.
    """
    columns = max(1, round(alpha * n))
    limits.check_dense(max(n, columns))
    draws = Draws(seed)
    W = np.rint(_WISHART_SCALE * draws.weights("gaussian", (n, columns)))

    # Each column's sum is taken off in whole numbers: an equal share from every entry, and 1 more from the first few.
    share, remainder = np.divmod(W.sum(axis=0), n)
    is_among_first = np.arange(n)[:, None] < remainder
    W -= share + np.where(is_among_first, 1.0, 0.0)

    J = W @ W.T / (_WISHART_SCALE**2 * (n - 1))
    np.fill_diagonal(J, 0)
    return _hide_ground_state(J, np.zeros(n), draws, "Hamze et al. 2020")


def tiles(side: int, seed: int, p1: float, p2: float, p3: float) -> Problem:
    """A square lattice on a torus, whose plaquettes on the black squares of a chessboard are frustrated tiles.

    Every bond belongs to one tile, and every state breaks at least one bond of each. A tile of class k has k weak
    bonds, and the planted state breaks just one of those. `p1`, `p2` and `p3` are the shares of the classes 1 to 3, and
    the rest is class 4.
    """
    if side % 2 or p1 + p2 + p3 > 1 + _SHARE_ROUNDING:
        raise ValueError("the side must be even, and p1 + p2 + p3 at most 1 (p2 is 1 by default); the rest is class 4")
    n = side**2
    limits.check_size(n, 2 * n)
    corners = _tile_corners(side)
    next_corners = np.roll(corners, -1, axis=1)

    draws = Draws(seed)
    classes = 1 + np.searchsorted(np.cumsum([p1, p2, p3]), draws.uniform(len(corners)))
    # A tile's four bonds get the ranks 0 to 3 at random. Those below its class are weak, and rank 0 is the broken one.
    ranks = draws.permutations(corners.shape)
    bonds = np.where(ranks < classes[:, None], _WEAK_BOND, _STRONG_BOND)
    bonds[ranks == 0] = _BROKEN_WEAK_BOND

    J = symmetric(n, corners.ravel(), next_corners.ravel(), bonds.ravel())
    return _hide_ground_state(J, np.zeros(n), draws, "Perera et al. 2020")


def _tile_corners(side: int) -> np.ndarray:
    """A row for each tile, with the numbers of its four spins in order around it."""
    is_black = np.indices((side, side)).sum(axis=0) % 2 == 1
    top, left = np.nonzero(is_black)
    corners = []
    for down, right in _TILE_CORNERS:
        row = (top + down) % side
        column = (left + right) % side
        corners.append(row * side + column)
    return np.column_stack(corners)


def equations(n: int, draws: Draws) -> np.ndarray:
    """Draws the bits of n parity equations, as n rows of three different bits. Each bit is in three rows."""
    while True:  # about one try in twenty has no bit twice in a row
        rows = draws.permutations((3, n)).T
        if (rows != np.roll(rows, 1, axis=1)).all():
            return rows


def xorsat(n: int, seed: int) -> Problem:
    """3-regular 3-XORSAT: n equations s₁ s₂ s₃ = 1 on n spins, written with couplings between pairs only.

    Each equation gets an auxiliary spin a, which makes 2n spins in all. It costs (s₁ + s₂ + s₃ − 2a − 1)² / 2, less a
    constant 4, and some a makes that square 0 just if the equation holds.
    """
    limits.check_size(2 * n, 6 * n)  # an equation's four spins make six pairs
    draws = Draws(seed)
    auxiliary_spins = n + np.arange(n)
    spins = np.column_stack([equations(n, draws), auxiliary_spins])

    # With a row of coefficients in A for each equation, the energy is |As − 1|² / 2 without its constant.
    equation_numbers = np.repeat(np.arange(n), len(_XORSAT_COEFFICIENTS))
    coefficients = np.tile(_XORSAT_COEFFICIENTS, n)
    A = sparse.csr_array((coefficients, (equation_numbers, spins.ravel())), shape=(n, 2 * n))
    products = A.T @ A
    J = products - sparse.diags_array(products.diagonal())
    h = -A.sum(axis=0)
    return _hide_ground_state(J, h, draws, "Hen 2019")
