"""Reductions and cluster moves, against brute force."""

import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st

import mars
from mars.backends.model import Model
from mars.solvers.parts.clusters import Clusters, is_flat
from mars.solvers.parts.reduction import Reduction


def model_of(problem):
    return Model(problem.J, problem.h)


@given(st.integers(0, 999), st.integers(1, 11), st.booleans(), st.booleans())
def test_reduction_keeps_the_minimum(seed, n, fields, whole):
    problem = truth.random_problem(n, seed, 0.24, fields, whole)
    reduction = Reduction(model_of(problem))
    completed = reduction.expand(truth.states(reduction.core.n).astype(np.int8))
    assert problem.energy(completed).min() == pytest.approx(truth.minimum(problem))
    core = mars.Problem(reduction.core.J, reduction.core.h)
    best = core.energy(truth.states(core.n)).argmin()
    assert problem.energy(completed[best]) == pytest.approx(truth.minimum(problem))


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
