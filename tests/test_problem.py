"""A problem's constructors and scores, and the functions through which the package reads a problem."""

import itertools
import math
from fractions import Fraction

import dimod
import networkx as nx
import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import mars
from mars.goal import LARGEST_CUT, LOWEST_ENERGY, Goal
from mars.problem import (
    Origin,
    as_problem,
    as_spins,
    best_known_energy,
    conversion_of,
    digest_of,
    energy_function,
    energy_of_cut,
    goal_of,
    origin_of,
    qubo_problem,
    scores_of,
    set_origin,
    spin_problem,
)
from mars.result import energies_above_best

PAIR = [[0, 2], [2, 0]]


@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from([0.3, 1.0]))
def test_energy_and_cut_match_their_definitions(seed, n, density):
    problem = truth.random_problem(n, seed, density, fields=True)
    s = np.random.default_rng(seed).choice([-1, 1], n)
    J = truth.dense(problem)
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
            objective = x @ Q @ x + 2.5
            assert problem.objective(2 * x - 1) == pytest.approx(objective)
            assert problem.energy(2 * x - 1) == pytest.approx(-objective if maximize else objective)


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


@pytest.mark.parametrize(
    ("goal", "is_binary", "sense", "has_negated_couplings", "may_be_a_cut"),
    [
        (Goal(), False, 1, False, True),
        (LARGEST_CUT, False, 1, False, True),
        (Goal("matrix", measure="energy"), False, 1, False, False),
        (Goal("matrix", maximize=True), False, 1, True, False),
        (Goal("ising"), False, 1, False, False),
        (Goal("ising", maximize=True), False, 1, True, False),
        (Goal("qubo"), True, 1, False, False),
        (Goal("qubo", maximize=True), True, -1, False, False),
    ],
)
def test_what_follows_from_a_goal(goal, is_binary, sense, has_negated_couplings, may_be_a_cut):
    assert goal.is_binary == is_binary
    assert goal.sense == sense
    assert goal.has_negated_couplings == has_negated_couplings
    assert goal.may_be_a_cut == may_be_a_cut


def test_each_way_of_making_a_problem_sets_its_goal():
    binary = dimod.BQM({"a": 1}, {}, 0, "BINARY")
    spin = dimod.BQM({"a": 1}, {}, 0, "SPIN")
    assert goal_of(mars.Problem(PAIR)) == Goal("matrix")
    assert goal_of(mars.Problem.from_edges([(0, 1)])) == Goal("matrix")
    assert goal_of(mars.Problem.from_ising({}, PAIR)) == LOWEST_ENERGY
    assert goal_of(mars.Problem.from_qubo(PAIR, maximize=True)) == Goal("qubo", maximize=True)
    assert goal_of(mars.Problem.from_bqm(binary)) == Goal("qubo")
    assert goal_of(mars.Problem.from_bqm(spin)) == Goal("ising")
    assert goal_of(as_problem(binary)) == Goal("qubo", measure="objective")
    assert goal_of(as_problem(spin)) == LOWEST_ENERGY
    assert goal_of(mars.load("g05_60.0")) == LARGEST_CUT


@pytest.mark.parametrize(
    ("problem", "energy"),
    [
        (mars.Problem(PAIR, offset=10), 8),
        (spin_problem(PAIR, LARGEST_CUT), -2),
        (spin_problem(PAIR, LOWEST_ENERGY, h=[1, 0]), 2),
        (qubo_problem(PAIR, Goal("qubo", measure="objective")), 2),
        (qubo_problem(PAIR, Goal("qubo", maximize=True, measure="objective")), -2),
        (mars.Problem(PAIR, h=[1, 0]), None),
        (mars.Problem.from_qubo(PAIR), None),
    ],
)
def test_a_record_becomes_an_energy_if_its_measure_is_known(problem, energy):
    assert best_known_energy(problem) is None
    problem.best_known = 2
    assert best_known_energy(problem) == energy


def test_the_energy_of_a_cut_is_exact_beside_a_large_offset():
    problem = mars.Problem(PAIR, offset=10**18 + 1)
    assert energy_of_cut(problem, Fraction(2)) == 10**18 - 1
    scores = scores_of(problem, as_spins(problem, {0: 1, 1: -1}))
    assert scores.cuts == 2
    assert Fraction(scores.energies) + Fraction(scores.rests) == 10**18 - 1


def test_runs_keep_their_distance_from_the_best_beside_a_large_offset():
    J = truth.random_problem(30, seed=0, whole=True).J
    plain = mars.solve(mars.Problem(J), "sa", runs=16, sweeps=2)
    shifted = mars.solve(mars.Problem(J, offset=1e20), "sa", runs=16, sweeps=2)
    assert len(set(shifted.energies)) == 1 < len(set(plain.energies))
    assert np.array_equal(energies_above_best(shifted), plain.energies - plain.best_energy)


def test_a_conversion_says_what_was_rounded():
    assert conversion_of(mars.Problem(PAIR)).uncertainty == 0
    assert conversion_of(mars.Problem(PAIR, h=[Fraction(1, 3), 0])).uncertainty == math.inf
    assert conversion_of(spin_problem(PAIR, Goal(), rounded=True)).uncertainty == math.inf
    assert conversion_of(qubo_problem(PAIR, Goal("qubo"), rounded=True)).uncertainty == math.inf

    tenths = qubo_problem([[0.1, 0.2], [0, 0.7]], Goal("qubo"), offset=5)
    assert 0 < conversion_of(tenths).uncertainty < 1e-15
    assert conversion_of(tenths).given_offset == 5 != tenths.offset


def test_a_digest_depends_on_the_numbers_only():
    digest = digest_of(mars.Problem(PAIR))
    assert digest_of(mars.Problem(PAIR, name="other", labels="ab")) == digest
    assert digest_of(spin_problem(PAIR, LOWEST_ENERGY)) == digest
    assert digest_of(mars.Problem([[0, 3], [3, 0]])) != digest
    assert digest_of(mars.Problem(PAIR, h=[0, 1])) != digest
    assert digest_of(mars.Problem(PAIR, offset=1)) != digest


def test_a_problem_keeps_its_origin_and_its_energy_function():
    problem = mars.Problem(PAIR)
    assert origin_of(problem) == Origin()
    set_origin(problem, Origin(reading="a matrix"))
    assert origin_of(problem).reading == "a matrix"
    assert origin_of(mars.load("SK5:seed=2")).relative == "SK5:seed=1000002"
    assert energy_function(problem) is energy_function(problem)
