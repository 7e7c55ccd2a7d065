"""Independent truth: brute force and plain loops that share no code with the package."""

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
    return np.array(list(itertools.product((-1, 1), repeat=n)))


def minimum(problem):
    s = states(problem.n)
    return (((s @ np.triu(dense(problem))) * s).sum(axis=1) + s @ problem.h).min() + problem.offset


def random_problem(n, seed, density=1.0, fields=False, whole=False, scale=1.0):
    rng = np.random.default_rng(seed)
    draw = (lambda size: rng.choice([-1.0, 1.0], size)) if whole else (lambda size: rng.uniform(-1, 1, size))
    upper = np.triu(draw((n, n)) * (rng.random((n, n)) < density), 1) * scale
    J = upper + upper.T
    return mars.Problem(J if density == 1 else sparse.csr_array(J), draw(n) * scale if fields else None)


def plain_mars(problem, s, T, c_step, d_min=1e-4):
    """One run from the start s, spin by spin. Returns the spins and the number of sweeps."""
    J, s, sweeps = dense(problem), np.array(s, dtype=float), 0
    while True:
        T -= c_step
        moved = math.inf
        while moved > d_min:
            moved, sweeps = 0.0, sweeps + 1
            for i in range(problem.n):
                field = J[i] @ s + problem.h[i]
                new = -math.tanh(field / T) if T > 0 else (-1.0 if field > 0 else 1.0)
                moved, s[i] = max(moved, abs(new - s[i])), new
        if T <= 0:
            return s, sweeps


def descend(problem, seed):
    """The energy at which steepest descent from a random state ends."""
    J, s = dense(problem), np.random.default_rng(seed).choice([-1.0, 1.0], problem.n)
    while (gains := s * (J @ s + problem.h)).max() > 1e-9:
        s[gains.argmax()] *= -1
    return s @ J @ s / 2 + s @ problem.h + problem.offset
