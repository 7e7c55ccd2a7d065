"""Reference answers for the tests, by brute force and plain loops that share no code with the package."""

import itertools
import math

import numpy as np
from scipy import sparse

import mars


def dense(problem):
    return problem.J.toarray() if sparse.issparse(problem.J) else problem.J


def energy(problem, s):
    J = dense(problem)
    pairs = sum(J[i, j] * s[i] * s[j] for i in range(problem.n) for j in range(i))
    return pairs + sum(problem.h[i] * s[i] for i in range(problem.n)) + problem.offset


def states(n):
    """All 2ⁿ vectors of ±1, as rows."""
    return np.array(list(itertools.product((-1, 1), repeat=n)))


def minimum(problem):
    """The lowest energy of all states."""
    s = states(problem.n)
    pairs = ((s @ np.triu(dense(problem))) * s).sum(axis=1)
    return (pairs + s @ problem.h).min() + problem.offset


def random_problem(n, seed, density=1.0, fields=False, whole=False, scale=1.0):
    """A problem whose weights are `scale` times ±1 if `whole`, and else uniform. It is sparse below a density of 1."""
    rng = np.random.default_rng(seed)

    def draw(shape):
        return rng.choice([-1.0, 1.0], shape) if whole else rng.uniform(-1, 1, shape)

    weights = draw((n, n))
    is_edge = rng.random((n, n)) < density
    upper = np.triu(weights * is_edge, 1) * scale
    J = upper + upper.T
    h = draw(n) * scale if fields else None
    return mars.Problem(J if density == 1 else sparse.csr_array(J), h)


def plain_mars(problem, s, T, c_step, d_min=1e-4):
    """One run of MARS from the start s, spin by spin. Returns the spins and the number of sweeps."""
    J = dense(problem)
    s = np.array(s, dtype=float)
    sweeps = 0
    while True:
        T -= c_step
        largest_move = math.inf
        while largest_move > d_min:
            largest_move = 0.0
            sweeps += 1
            for i in range(problem.n):
                new = _mean_spin(J[i] @ s + problem.h[i], T)
                largest_move = max(largest_move, abs(new - s[i]))
                s[i] = new
        if T <= 0:
            return s, sweeps


def _mean_spin(field, T):
    if T > 0:
        return -math.tanh(field / T)
    return -1.0 if field > 0 else 1.0


def descend(problem, seed):
    """The energy at which steepest descent from a random state ends."""
    J = dense(problem)
    s = np.random.default_rng(seed).choice([-1.0, 1.0], problem.n)
    while True:
        gains = s * (J @ s + problem.h)
        if gains.max() <= 1e-9:
            return s @ J @ s / 2 + s @ problem.h + problem.offset
        s[gains.argmax()] *= -1
