"""Applications as QUBOs. A `penalty` of 1 is a weight at which breaking a constraint cannot pay."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from mars import limits
from mars.goal import Goal
from mars.instances.families import glasses
from mars.instances.families.draws import Draws
from mars.problem import Problem, qubo_problem


def _constrained(Q: Any, A: Any, b: np.ndarray, weight: float, maximize: bool = False) -> Problem:
    """xᵀQx, made worse by weight · |Ax − b|²."""
    linear = -2 * (A.T @ b)
    square = A.T @ A + (sparse.diags_array if sparse.issparse(A) else np.diag)(linear)
    weight = -weight if maximize else weight
    return qubo_problem(Q + weight * square, Goal("qubo", maximize, "objective"), weight * float(b @ b))


def _assignment(between_things: np.ndarray, between_places: np.ndarray, weight: float) -> Problem:
    """Variable i·n + k puts thing i in place k."""
    n, one = len(between_things), sparse.eye_array(len(between_things))
    limits.check_size(n * n, n**3 + int(np.count_nonzero(between_things)) * int(np.count_nonzero(between_places)))
    A = sparse.vstack([sparse.kron(one, np.ones((1, n))), sparse.kron(np.ones((1, n)), one)], "csr")
    return _constrained(sparse.kron(sparse.coo_array(between_things), between_places, "csr"), A, np.ones(2 * n), weight)


def distances(n: int, draws: Draws) -> np.ndarray:
    """Between points of a 100 × 100 square, rounded up."""
    limits.check_dense(n)
    x, y = draws.whole(0, 100, (2, n))
    return np.ceil(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2))


def tour(n: int, seed: int, penalty: float) -> Problem:
    """The shortest round trip."""
    d = distances(n, Draws(seed))
    return _assignment(d, np.roll(np.eye(n), 1, axis=1), penalty * (d.max() + 1))


def flows_and_distances(n: int, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    d = np.ceil(distances(n, draws) / 10)
    return np.triu(draws.whole(0, 9, (n, n)), 1), d


def qap(n: int, seed: int, penalty: float) -> Problem:
    """The least sum of flow times distance. Leaving one facility out breaks two constraints."""
    flows, d = flows_and_distances(n, Draws(seed))
    return _assignment(flows, d, penalty * ((flows + flows.T).sum(axis=1).max() * d.max() // 2 + 1))


def independent(n: int, seed: int, penalty: float, degree: int) -> Problem:
    """The largest independent set of the graph `randomN` with that degree and seed."""
    edges = sparse.triu(glasses.graph("random", n, seed=seed, weights="unit", degree=degree).J)
    return qubo_problem(sparse.eye_array(n) - 2 * penalty * edges, Goal("qubo", maximize=True, measure="objective"))


def profits_and_weights(n: int, draws: Draws, density: float) -> tuple[np.ndarray, np.ndarray]:
    limits.check_dense(n)
    return np.triu(draws.whole(1, 100, (n, n)) * (draws.uniform((n, n)) < density)), draws.whole(1, 50, n)


def knapsack(n: int, seed: int, penalty: float, density: float) -> Problem:
    """The most profit, from items and pairs, within half of the total weight. Binary slack follows the n items."""
    profits, weights = profits_and_weights(n, Draws(seed), density)
    capacity = weights.sum() // 2
    slack = 2.0 ** np.arange(int(capacity).bit_length())
    worth = (profits.sum(axis=0) + profits.sum(axis=1) - profits.diagonal()).max()
    A = np.concatenate([weights, slack])[None]
    return _constrained(np.pad(profits, (0, len(slack))), A, np.array([capacity]), penalty * (worth + 1), maximize=True)


def risks_and_returns(n: int, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Covariances from a market and four more factors, in multiples of 2^-16 so that all sums are exact."""
    limits.check_dense(n)
    loadings = np.rint(16 * draws.weights("gaussian", (n, 5)) + [24, 0, 0, 0, 0]) / 256
    return loadings @ loadings.T + np.diag(draws.whole(256, 2048, n) / 2**16), draws.whole(0, 2**14, n) / 2**16


def assets(n: int, seed: int, penalty: float, k: int) -> Problem:
    """k assets, by default a tenth, with the least variance less return."""
    k = k or math.ceil(n / 10)
    if k > n:
        raise ValueError(f"k must be at most the {n} assets")
    covariances, returns = risks_and_returns(n, Draws(seed))
    Q = covariances - np.diag(returns)
    swing = np.abs(Q.diagonal()) + 2 * np.sort(np.abs(covariances), axis=1)[:, -k:].sum(axis=1)
    return _constrained(Q, np.ones((1, n)), np.array([float(k)]), penalty * swing.max())
