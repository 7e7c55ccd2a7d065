"""Applications with constraints, written as QUBOs.

A constraint Ax = b becomes a term weight · |Ax − b|² that makes the objective worse. Each family works out a *safe*
weight, at which breaking a constraint cannot pay, and its option `penalty` multiplies that. So with a penalty below 1
the optimum may break a constraint.

The ranges of the random numbers are part of what a family's names mean: changing one changes every such problem.
"""

import math

import numpy as np
from scipy import sparse

from mars import limits
from mars.goal import Goal
from mars.instances.families import glasses
from mars.instances.families.draws import Draws
from mars.problem import Problem, qubo_problem
from mars.rounding import Weights

_MAP_SIDE = 100  # cities and places have whole coordinates from 0 to this
_QAP_DISTANCE_UNIT = 10  # quadratic assignment counts distances in steps of this
_LARGEST_FLOW = 9
_LARGEST_PROFIT = 100
_LARGEST_ITEM_WEIGHT = 50

# The assets' numbers are whole multiples of a power of two, so that all their sums are exact.
_LOADING_UNIT = 2.0**-8
_LOADING_SPREAD = 16  # the standard deviation of a loading, in its units
_MEAN_LOADINGS = (24, 0, 0, 0, 0)  # on the market, which moves most assets the same way, and on four more factors
_ASSET_UNIT = _LOADING_UNIT**2  # of variances and returns
_LEAST_OWN_VARIANCE = 256
_LARGEST_OWN_VARIANCE = 2048
_LARGEST_RETURN = 2**14


def _constrained(Q: Weights, A: Weights, b: np.ndarray, weight: float, maximize: bool = False) -> Problem:
    """The QUBO xᵀQx, made worse by weight · |Ax − b|²."""
    # |Ax − b|² = xᵀAᵀAx − 2bᵀAx + bᵀb, and the linear term goes on the diagonal, since x·x = x.
    linear = -2 * (A.T @ b)
    diagonal = sparse.diags_array(linear) if sparse.issparse(A) else np.diag(linear)
    violation = A.T @ A + diagonal
    if maximize:
        weight = -weight
    goal = Goal("qubo", maximize, measure="objective")
    return qubo_problem(Q + weight * violation, goal, offset=weight * float(b @ b))


def _assignment(between_things: np.ndarray, between_places: np.ndarray, weight: float) -> Problem:
    """Puts n things in n places, one in each. The variable i·n + k is 1 if thing i is in place k.

    Having thing i in place k and thing j in place l costs between_things[i, j] · between_places[k, l].
    """
    n = len(between_things)
    constraint_pairs = n**3
    cost_pairs = int(np.count_nonzero(between_things)) * int(np.count_nonzero(between_places))
    limits.check_size(n * n, constraint_pairs + cost_pairs)

    identity = sparse.eye_array(n)
    ones = np.ones((1, n))
    places_of_each_thing = sparse.kron(identity, ones)
    things_in_each_place = sparse.kron(ones, identity)
    A = sparse.vstack([places_of_each_thing, things_in_each_place], format="csr")
    Q = sparse.kron(sparse.coo_array(between_things), between_places, format="csr")
    return _constrained(Q, A, np.ones(2 * n), weight)


def distances(n: int, draws: Draws) -> np.ndarray:
    """Draws n points on a square map, and returns the distances between them, rounded up."""
    limits.check_dense(n)
    x, y = draws.integers(0, _MAP_SIDE, (2, n))
    return np.ceil(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2))


def tour(n: int, seed: int, penalty: float) -> Problem:
    """The travelling salesman's shortest round trip, as an assignment of cities to times."""
    between_cities = distances(n, Draws(seed))
    is_next_time = np.roll(np.eye(n), 1, axis=1)
    # Leaving a city out saves at most two legs of the trip, and breaks two constraints.
    safe_weight = between_cities.max() + 1
    return _assignment(between_cities, is_next_time, penalty * safe_weight)


def flows_and_distances(n: int, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Draws the flows between n facilities, as an upper triangle, and the distances between n places."""
    between_places = np.ceil(distances(n, draws) / _QAP_DISTANCE_UNIT)
    flows = np.triu(draws.integers(0, _LARGEST_FLOW, (n, n)), 1)
    return flows, between_places


def qap(n: int, seed: int, penalty: float) -> Problem:
    """Quadratic assignment: places the facilities so that the sum of flow times distance is least."""
    flows, between_places = flows_and_distances(n, Draws(seed))
    # Leaving a facility out saves at most all its flows over the longest distance, and breaks two constraints.
    flow_of_each = (flows + flows.T).sum(axis=1)
    largest_saving = flow_of_each.max() * between_places.max()
    safe_weight = largest_saving // 2 + 1
    return _assignment(flows, between_places, penalty * safe_weight)


def independent(n: int, seed: int, penalty: float, degree: int) -> Problem:
    """The largest independent set of the graph `randomN` with that degree and seed."""
    graph = glasses.graph("random", n, seed=seed, weights="unit", degree=degree)
    edges = sparse.triu(graph.J)
    # Each chosen vertex gains 1, so an edge between two chosen ones must cost more than that.
    safe_weight = 2
    Q = sparse.eye_array(n) - safe_weight * penalty * edges
    return qubo_problem(Q, Goal("qubo", maximize=True, measure="objective"))


def profits_and_weights(n: int, draws: Draws, density: float) -> tuple[np.ndarray, np.ndarray]:
    """Draws a knapsack's profits and its items' weights.

    The profits are an upper triangle, with those of single items on the diagonal and those of pairs above it. Each is
    nonzero with the probability `density`.
    """
    limits.check_dense(n)
    amounts = draws.integers(1, _LARGEST_PROFIT, (n, n))
    is_kept = draws.uniform((n, n)) < density
    profits = np.triu(np.where(is_kept, amounts, 0.0))
    weights = draws.integers(1, _LARGEST_ITEM_WEIGHT, n)
    return profits, weights


def knapsack(n: int, seed: int, penalty: float, density: float) -> Problem:
    """The quadratic knapsack: the most profit, from items and their pairs, within half of the items' total weight.

    The first n variables are the items. The others are the binary digits of the capacity that is left unused, which
    turns the inequality into an equation.
    """
    profits, weights = profits_and_weights(n, Draws(seed), density)
    capacity = weights.sum() // 2
    slack_digits = 2.0 ** np.arange(int(capacity).bit_length())
    Q = np.pad(profits, (0, len(slack_digits)))
    A = np.concatenate([weights, slack_digits]).reshape(1, -1)
    # One item too many gains at most its own profit and those of all its pairs.
    most_profit_of_each = profits.sum(axis=0) + profits.sum(axis=1) - profits.diagonal()
    safe_weight = most_profit_of_each.max() + 1
    return _constrained(Q, A, np.array([capacity]), penalty * safe_weight, maximize=True)


def risks_and_returns(n: int, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Draws the covariances and the expected returns of n assets.

    An asset's *loadings* say how strongly it follows each of a few common factors. It also varies on its own.
    """
    limits.check_dense(n)
    gaussian = draws.weights("gaussian", (n, len(_MEAN_LOADINGS)))
    loadings = np.rint(_LOADING_SPREAD * gaussian + _MEAN_LOADINGS) * _LOADING_UNIT
    own_variances = draws.integers(_LEAST_OWN_VARIANCE, _LARGEST_OWN_VARIANCE, n) * _ASSET_UNIT
    returns = draws.integers(0, _LARGEST_RETURN, n) * _ASSET_UNIT
    covariances = loadings @ loadings.T + np.diag(own_variances)
    return covariances, returns


def assets(n: int, seed: int, penalty: float, k: int) -> Problem:
    """The portfolio of exactly k assets whose variance minus its return is least. A k of 0 means a tenth of them."""
    if k == 0:
        k = math.ceil(n / 10)
    if k > n:
        raise ValueError(f"k must be at most the {n} assets")
    covariances, returns = risks_and_returns(n, Draws(seed))
    Q = covariances - np.diag(returns)
    # One asset more or fewer changes the objective by at most its own term and twice its k largest covariances.
    largest_covariances = np.sort(np.abs(covariances), axis=1)[:, -k:]
    most_change_of_each = np.abs(Q.diagonal()) + 2 * largest_covariances.sum(axis=1)
    safe_weight = most_change_of_each.max()
    return _constrained(Q, A=np.ones((1, n)), b=np.array([float(k)]), weight=penalty * safe_weight)
