import itertools

import networkx as nx
import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import mars


@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from([0.3, 1.0]))
def test_energy_and_cut_match_their_definitions(seed, n, density):
    problem = truth.random_problem(n, seed, density, fields=True)
    s, J = np.random.default_rng(seed).choice([-1, 1], n), truth.dense(problem)
    assert problem.energy(s) == pytest.approx(truth.energy(problem, s))
    assert problem.cut(s) == pytest.approx(sum(J[i, j] for i in range(n) for j in range(i) if s[i] != s[j]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1], [2, 0]],), "not symmetric"),
        ((sparse.csr_array([[0, 1], [0, 0]]),), "not symmetric"),
        (([[1, 0], [0, 0]],), "diagonal"),
        (([[0, np.nan], [np.nan, 0]],), "NaN"),
        (([[0, 1j], [1j, 0]],), "real"),
        (([[0, 1, 2]],), "square"),
        ((np.zeros((0, 0)),), "at least one"),
        (([[0]], [1, 2]), "one entry for each"),
        ((sparse.coo_array((10**12, 10**12)),), "limit"),
    ],
)
def test_bad_problems_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mars.Problem(*arguments)


def test_a_problem_keeps_its_own_copy():
    J = np.array([[0.0, 1], [1, 0]])
    problem = mars.Problem(J)
    J[0, 1] = 5
    assert problem.energy([1, 1]) == 1


def test_zero_one_vectors_are_not_spins():
    with pytest.raises(ValueError, match="2\\*x - 1"):
        mars.Problem([[0, 1], [1, 0]]).energy([0, 1])


@given(st.integers(0, 999), st.booleans())
def test_a_qubo_keeps_its_objective(seed, maximize):
    Q = np.random.default_rng(seed).integers(-5, 6, (4, 4))
    for form in (Q, sparse.csr_array(Q), {(i, j): Q[i, j] for i in range(4) for j in range(4)}):
        problem = mars.Problem.from_qubo(form, 2.5, maximize=maximize)
        for x in map(np.array, itertools.product((0, 1), repeat=4)):
            assert problem.objective(2 * x - 1) == pytest.approx(x @ Q @ x + 2.5)
            assert problem.energy(2 * x - 1) == pytest.approx((-1 if maximize else 1) * (x @ Q @ x + 2.5))


def test_networkx_labels_and_cut():
    graph = nx.les_miserables_graph()
    problem = mars.Problem.from_networkx(graph)
    result = mars.solve(problem, "sa", runs=8)
    side = [name for name, spin in problem.assignment(result.best_spins).items() if spin > 0]
    assert nx.cut_size(graph, side, weight="weight") == result.best_cut


@pytest.mark.parametrize(("edges", "cause"), [([(1, 2, 1), (2, 1, 3)], "weights 1 and 3"), ([(1, 1)], "self-loop")])
def test_bad_edges_are_refused(edges, cause):
    with pytest.raises(ValueError, match=cause):
        mars.Problem.from_edges(edges)
