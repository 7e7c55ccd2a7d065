"""Reductions and cluster moves, against brute force."""

import numpy as np
import pytest
import truth
from hypothesis import given, settings
from hypothesis import strategies as st

import mars
from mars.backends import colouring
from mars.backends.model import Model
from mars.solvers.auto.merging import merged
from mars.solvers.parts import enumeration
from mars.solvers.parts.clusters import Clusters, is_flat
from mars.solvers.parts.costs import thermal_scale
from mars.solvers.parts.reduction import Reduction
from mars.solvers.parts.rows import new_state, rows_of, settle


def model_of(problem):
    return Model(problem.J, problem.h)


def uneven(n, seed, density, fields, kind):
    """With whole or heavy-tailed weights, among which ties and ruling edges are common."""
    problem = truth.random_problem(n, seed, density, fields, whole=kind == "whole")
    J = problem.J if kind != "heavy" else problem.J**7 if density == 1 else problem.J.power(7)
    return mars.Problem(J, problem.h**7 * (1 + seed % 3))


problems = st.builds(
    uneven,
    st.integers(1, 11),
    st.integers(0, 999),
    st.sampled_from([0.24, 0.5, 1.0]),
    st.booleans(),
    st.sampled_from(["whole", "real", "heavy"]),
)


@settings(max_examples=150)
@given(problems)
def test_reduction_keeps_the_minimum(problem):
    reduction = Reduction(model_of(problem))
    core = mars.Problem(reduction.core.J, reduction.core.h)
    best = truth.states(core.n)[[core.energy(truth.states(core.n)).argmin()]].astype(np.int8)
    assert problem.energy(reduction.expand(best)) == pytest.approx(truth.minimum(problem))
    start = np.random.default_rng(0).choice(np.array([-1, 1], np.int8), (8, problem.n))
    assert (problem.energy(reduction.expand(start[:, reduction.kept])) <= problem.energy(start) + 1e-9).all()


def test_ruling_fields_and_edges_go():
    J, h = np.ones((9, 9)) - np.eye(9), np.zeros(9)
    J[0, 1] = J[1, 0] = 8
    h[2] = 9
    assert Reduction(Model(J, h)).core.n <= 7


@pytest.mark.parametrize("fields", [False, True])
@pytest.mark.parametrize("n", [1, 5, 12, 13, 16])
def test_enumeration_is_brute_force(n, fields):
    problem = truth.random_problem(n, n, fields=fields)
    assert problem.energy(enumeration.minimum(problem.J, problem.h, bool)) == pytest.approx(truth.minimum(problem))


def test_enumeration_finds_a_planted_minimum_of_28_spins():
    problem = mars.load("wishart28:alpha=0.3")
    assert problem.energy(enumeration.minimum(problem.J, problem.h, bool)) == pytest.approx(problem.best_known)


@given(st.integers(0, 999), st.sampled_from([0.2, 1.0]), st.booleans())
def test_flip_costs_are_those_of_a_local_minimum(seed, density, whole):
    problem = truth.random_problem(37, seed, density, True, whole)
    model = model_of(problem)
    state = new_state(rows := rows_of(model))
    settle(rows, state, np.ones(37, np.int8))
    spins = state[0, :37]
    costs = problem.energy(spins * (1 - 2 * np.eye(37))) - problem.energy(spins)
    assert 2 * state[1, :37] * model.unit / rows.scale == pytest.approx(costs, abs=1e-9) and costs.min() > -1e-9


@pytest.mark.parametrize("name", ["G1", "G11", "G22", "G39", "G48", "G55", "SK500"])
def test_the_thermal_scale_of_the_papers_problems_is_sigma(name):
    model = model_of(mars.load(name))
    assert thermal_scale(model) == model.sigma


@given(st.integers(0, 999))
def test_edges_of_one_colour_share_no_spin(seed):
    ends = np.argwhere(np.triu(truth.dense(truth.random_problem(80, seed, 0.9))))
    colours = colouring.matchings(ends, 80)
    assert len({(c, spin) for c, pair in zip(colours, ends, strict=True) for spin in pair}) == ends.size


@given(st.integers(0, 999), st.booleans())
def test_cluster_moves_change_the_energy_as_they_say(seed, fields):
    problem, rng = truth.random_problem(30, seed, 0.1, fields), np.random.default_rng(seed)
    model = model_of(problem)
    states = rng.choice(np.array([-1, 1], np.int8), (4, 30))
    before = problem.energy(states)
    Clusters(model).exchange(states, np.array([0, 1]), np.array([2, 3]), rng.random(2))
    swapped = problem.energy(states)
    assert swapped[:2] + swapped[2:] == pytest.approx(before[:2] + before[2:])
    changes = Clusters(model).improve(states, states[::-1].copy(), 30) * model.unit
    assert (changes <= 0).all()
    assert problem.energy(states) == pytest.approx(swapped + changes)


def test_only_lattices_count_as_flat():
    flat = [is_flat(model_of(mars.load(name))) for name in ("torus30x30", "random900:degree=4", "planar900", "SK100")]
    assert flat == [True, False, False, False]


@given(st.integers(0, 999), st.booleans())
def test_merged_blocks_keep_every_parent_and_every_difference_in_energy(seed, fields):
    problem, rng = truth.random_problem(14, seed, 0.2, fields, whole=True), np.random.default_rng(seed)
    parents = rng.choice(np.array([-1, 1], np.int8), (3, 14), p=(0.2, 0.8))
    small, blocks = merged(model_of(problem), parents)
    states = truth.states(small.n)
    spins = (blocks @ states.T).T
    assert np.ptp(problem.energy(spins) - small.unit * mars.Problem(small.J, small.h).energy(states)) < 1e-9
    assert all((spins == parent).all(axis=1).any() for parent in parents)
