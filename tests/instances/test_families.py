"""The seeded families. Small members are checked by trying every state."""

import hashlib
import itertools

import networkx as nx
import numpy as np
import pytest
import truth
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mars
from mars.instances.families import FAMILIES, applications, planted
from mars.instances.families.draws import Draws

seeds = st.integers(0, 10**6)
few_examples = settings(max_examples=8)
PINNED_CHECKSUMS = {
    "SK": "11439897adb2",
    "random": "bbdd257d23d4",
    "planar": "911dbfa9e16f",
    "torus": "f6cf3070e7fa",
    "complete": "b5c882beb314",
    "lattice": "a2a21928c7a0",
    "wishart": "f683de2a1eb5",
    "tiles": "c0d1f8f0dea2",
    "xorsat": "11df18ec17c1",
    "tour": "e75ea6300737",
    "qap": "de6a302835c0",
    "independent": "54369a4df40a",
    "knapsack": "5399792c435e",
    "assets": "c4d007954414",
}
PINNED_SIZES = {"torus": "4x6", "lattice": 6, "tiles": 6, "tour": 6, "qap": 6}  # the others have the size 30


def optima(problem):
    """The best objective, and every 0/1 vector that has it."""
    s = truth.states(problem.n)
    energies = problem.energy(s)
    best = np.isclose(energies, energies.min(), rtol=0, atol=1e-9)
    return problem.objective(s[best][0]), (s[best] + 1) // 2


def degrees(problem):
    return set(np.diff(problem.J.indptr))


def are_permutation_matrices(states, n):
    matrices = states.reshape(-1, n, n)
    return (matrices.sum(axis=1) == 1).all() and (matrices.sum(axis=2) == 1).all()


@pytest.mark.parametrize(
    "name", ["wishart12:", "wishart14:alpha=0.2,", "tiles4:", "tiles4:p1=0.3,p2=0.2,p3=0.2,", "xorsat7:"]
)
@few_examples
@given(seed=seeds)
def test_a_planted_optimum_is_the_optimum(name, seed):
    problem = mars.load(f"{name}seed={seed}")
    assert problem.proven and problem.best_known == pytest.approx(truth.minimum(problem), rel=1e-12)


@pytest.mark.parametrize("name", ["wishart64", "tiles8", "xorsat32"])
def test_the_planted_state_is_hidden(name):
    problem = mars.load(name)
    assert min(problem.energy(sign * np.ones(problem.n)) for sign in (1, -1)) > 0.6 * problem.best_known


@pytest.mark.parametrize(("options", "weak"), [("p1=1,p2=0", 1), ("", 2), ("p2=0,p3=1", 3), ("p2=0", 4)])
def test_a_tile_of_class_k_has_k_weak_bonds(options, weak):
    problem = mars.load(f"tiles6:{options}")
    assert degrees(problem) == {4}
    assert (abs(problem.J.data) == 1).mean() == weak / 4


@few_examples
@given(seed=seeds)
def test_xorsat_is_3_regular_and_has_one_optimum_for_each_solution(seed):
    rows = planted.equations(7, Draws(seed))
    assert set(np.bincount(rows.ravel())) == {3}
    assert all(len(set(row)) == 3 for row in rows)
    solutions = (truth.states(7)[:, rows].prod(axis=2) == 1).all(axis=1).sum()
    _, states = optima(mars.load(f"xorsat7:seed={seed}"))
    assert len(states) == solutions


@few_examples
@given(seed=seeds)
def test_tours(seed):
    distances = applications.distances(4, Draws(seed))

    def length(order):
        return sum(distances[order[k - 1], order[k]] for k in range(4))

    best, states = optima(mars.load(f"tour4:seed={seed}"))
    assert best == min(map(length, itertools.permutations(range(4))))
    assert are_permutation_matrices(states, 4)


@few_examples
@given(seed=seeds)
def test_quadratic_assignment(seed):
    flows, distances = applications.flows_and_distances(4, Draws(seed))

    def cost(place):
        return sum(flows[i, j] * distances[place[i], place[j]] for i, j in itertools.combinations(range(4), 2))

    best, states = optima(mars.load(f"qap4:seed={seed}"))
    assert best == min(map(cost, itertools.permutations(range(4))))
    assert are_permutation_matrices(states, 4)


@few_examples
@given(seed=seeds)
def test_independent_sets(seed):
    graph = nx.from_scipy_sparse_array(mars.load(f"random12:degree=4,weights=unit,seed={seed}").J)
    best, states = optima(mars.load(f"independent12:degree=4,seed={seed}"))
    assert best == nx.max_weight_clique(nx.complement(graph), None)[1]
    assert not any(graph.subgraph(np.flatnonzero(x)).edges for x in states)


@few_examples
@given(seed=seeds)
def test_knapsacks(seed):
    profits, weights = applications.profits_and_weights(7, Draws(seed), 0.5)
    x = (truth.states(7) + 1) // 2
    profit = ((x @ profits) * x).sum(axis=1)
    fits = 2 * x @ weights <= weights.sum()
    best, states = optima(mars.load(f"knapsack7:seed={seed}"))
    assert best == profit[fits].max()
    assert (2 * states[:, :7] @ weights <= weights.sum()).all()


@few_examples
@given(seed=seeds, k=st.integers(1, 11))
def test_assets(seed, k):
    risks, returns = applications.risks_and_returns(11, Draws(seed))
    portfolios = map(list, itertools.combinations(range(11), k))
    least = min(risks[np.ix_(held, held)].sum() - returns[held].sum() for held in portfolios)
    best, states = optima(mars.load(f"assets11:k={k},seed={seed}"))
    assert best == pytest.approx(least, abs=1e-9)
    assert (states.sum(axis=1) == k).all()


@pytest.mark.parametrize("name", ["tour3:", "qap3:", "independent8:degree=4,", "knapsack5:", "assets8:k=7,"])
def test_the_penalty_is_adjustable(name):
    weak, strict, huge = (mars.load(f"{name}penalty={penalty}") for penalty in ("0.00001", 1, "1e3"))
    assert truth.minimum(weak) < truth.minimum(strict) == pytest.approx(truth.minimum(huge))


@pytest.mark.parametrize(
    ("name", "degree", "law"),
    [
        ("lattice9", 6, stats.norm),
        ("lattice30:dim=2,weights=cauchy", 4, stats.cauchy),
        ("torus30x20:weights=gaussian", 4, stats.norm),
        ("random500:degree=8,weights=cauchy", 8, stats.cauchy),
    ],
)
def test_spin_glasses_have_their_graphs_and_weights(name, degree, law):
    problem = mars.load(name)
    assert problem.J.nnz == degree * problem.n
    if not name.startswith("random"):
        assert degrees(problem) == {degree}
    assert stats.kstest(np.unique(problem.J.data), law.cdf).pvalue > 0.01


@pytest.mark.parametrize("family", FAMILIES)
def test_a_name_always_gives_the_same_numbers(family):
    problem = mars.load(f"{family}{PINNED_SIZES.get(family, 30)}:seed=1")
    numbers = np.concatenate([truth.dense(problem).ravel(), problem.h, [problem.offset]]) + 0.0
    assert hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:12] == PINNED_CHECKSUMS[family]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tiles5", "even"),
        ("tiles4:p1=0.5", "at most 1"),
        ("tour2", "at least 3"),
        ("tour9:penalty=-1", "a number from 0"),
        ("qap9:penalty=nan", "a number from 0"),
        ("assets9:k=10", "at most"),
        ("lattice4:dim=4", "2 or 3"),
        ("tour99999", "GB|limit"),
        ("wishart9x9", "single size"),
    ],
)
def test_mistakes(name, cause):
    with pytest.raises(ValueError, match=cause):
        mars.load(name)
