"""Reductions, enumeration, flip costs and cluster moves, against brute force."""

import numpy as np
import pytest
import truth
from hypothesis import given, settings
from hypothesis import strategies as st

import mars
from mars.backends import colouring
from mars.backends.model import Model
from mars.solvers.auto.merging import block_problem
from mars.solvers.parts import enumeration
from mars.solvers.parts.clusters import Clusters, is_lattice_like
from mars.solvers.parts.costs import thermal_scale
from mars.solvers.parts.reduction import Reduction
from mars.solvers.parts.rows import COSTS, SPINS, new_state, rows_of, settle


def model_of(problem):
    return Model(problem.J, problem.h)


def never_stopped():
    return False


def uneven_problem(n, seed, density, fields, kind):
    """Whole weights often tie, and among heavy-tailed ones a single edge or field often dominates its spin."""
    problem = truth.random_problem(n, seed, density, fields, whole=kind == "whole")
    J = problem.J
    if kind == "heavy":
        J = J**7 if density == 1 else J.power(7)
    return mars.Problem(J, problem.h**7 * (1 + seed % 3))


problems = st.builds(
    uneven_problem,
    n=st.integers(1, 11),
    seed=st.integers(0, 999),
    density=st.sampled_from([0.24, 0.5, 1.0]),
    fields=st.booleans(),
    kind=st.sampled_from(["whole", "real", "heavy"]),
)


@settings(max_examples=150)
@given(problems)
def test_reduction_keeps_the_minimum(problem):
    reduction = Reduction(model_of(problem))
    core = mars.Problem(reduction.core.J, reduction.core.h)
    core_states = truth.states(core.n)
    best = core_states[[core.energy(core_states).argmin()]].astype(np.int8)
    assert problem.energy(reduction.expand(best)) == pytest.approx(truth.minimum(problem))
    start = np.random.default_rng(0).choice(np.array([-1, 1], np.int8), (8, problem.n))
    completed = reduction.expand(start[:, reduction.kept])
    assert (problem.energy(completed) <= problem.energy(start) + 1e-9).all()


def test_spins_that_a_field_or_an_edge_dominates_go():
    J = np.ones((9, 9)) - np.eye(9)
    J[0, 1] = J[1, 0] = 8
    h = np.zeros(9)
    h[2] = 9
    assert Reduction(Model(J, h)).core.n <= 7


@pytest.mark.parametrize("fields", [False, True])
@pytest.mark.parametrize("n", [1, 5, 12, 13, 16])
def test_enumeration_is_brute_force(n, fields):
    problem = truth.random_problem(n, n, fields=fields)
    best = enumeration.minimum(problem.J, problem.h, never_stopped)
    assert problem.energy(best) == pytest.approx(truth.minimum(problem))


def test_enumeration_finds_a_planted_minimum_of_28_spins():
    problem = mars.load("wishart28:alpha=0.3")
    best = enumeration.minimum(problem.J, problem.h, never_stopped)
    assert problem.energy(best) == pytest.approx(problem.best_known)


@given(st.integers(0, 999), st.sampled_from([0.2, 1.0]), st.booleans())
def test_flip_costs_are_those_of_a_local_minimum(seed, density, whole):
    problem = truth.random_problem(37, seed, density, True, whole)
    model = model_of(problem)
    rows = rows_of(model)
    state = new_state(rows)
    settle(rows, state, np.ones(37, np.int8))
    spins = state[SPINS, :37]
    each_spin_flipped = spins * (1 - 2 * np.eye(37))
    costs = problem.energy(each_spin_flipped) - problem.energy(spins)
    assert 2 * state[COSTS, :37] * model.unit / rows.scale == pytest.approx(costs, abs=1e-9)
    assert costs.min() > -1e-9


@pytest.mark.parametrize("name", ["G1", "G11", "G22", "G39", "G48", "G55", "SK500"])
def test_the_thermal_scale_of_the_papers_problems_is_sigma(name):
    model = model_of(mars.load(name))
    assert thermal_scale(model) == model.sigma


@given(st.integers(0, 999))
def test_edges_of_one_colour_share_no_spin(seed):
    ends = np.argwhere(np.triu(truth.dense(truth.random_problem(80, seed, 0.9))))
    colours = colouring.matchings(ends, 80)
    assert len({(colour, spin) for colour, pair in zip(colours, ends, strict=True) for spin in pair}) == ends.size


@given(st.integers(0, 999), st.booleans())
def test_cluster_moves_change_the_energy_as_they_say(seed, fields):
    problem = truth.random_problem(30, seed, 0.1, fields)
    rng = np.random.default_rng(seed)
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
    flat = [
        is_lattice_like(model_of(mars.load(name)))
        for name in ("torus30x30", "random900:degree=4", "planar900", "SK100")
    ]
    assert flat == [True, False, False, False]


@given(st.integers(0, 999), st.booleans())
def test_merged_blocks_keep_every_parent_and_every_difference_in_energy(seed, fields):
    problem = truth.random_problem(14, seed, 0.2, fields, whole=True)
    rng = np.random.default_rng(seed)
    parents = rng.choice(np.array([-1, 1], np.int8), (3, 14), p=(0.2, 0.8))
    small, blocks = block_problem(model_of(problem), parents)
    states = truth.states(small.n)
    spins = (blocks @ states.T).T
    assert np.ptp(problem.energy(spins) - small.unit * mars.Problem(small.J, small.h).energy(states)) < 1e-9
    assert all((spins == parent).all(axis=1).any() for parent in parents)
