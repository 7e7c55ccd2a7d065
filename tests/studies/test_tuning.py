"""Twins, and the tuning on them."""

import numpy as np
import pytest
from scipy import sparse

import mars
from mars.studies import open_runner
from mars.studies.tuning import tune_window, twin


@pytest.mark.parametrize("name", ["G1", "G11", "G39", "G48", "SK50", "planar90:seed=2,weights=unit"])
def test_a_twin_is_another_member_of_the_family(name):
    problem = mars.load(name)
    other = twin(problem)
    J, K = (sparse.csr_array(each.J) for each in (problem, other))
    assert (J.shape, J.min() < 0) == (K.shape, K.min() < 0) and K.nnz == pytest.approx(J.nnz, rel=0.03)
    assert (J != K).nnz or name == "G48"
    triangles = [(abs(each) @ abs(each)).multiply(abs(each)).sum() for each in (J, K)]  # which rewiring would lose
    assert triangles[1] == pytest.approx(triangles[0], rel=0.15)


def test_a_problem_of_no_known_family_is_rewired():
    problem = mars.Problem(mars.load("G39").J, name="G39")
    other = twin(problem)
    assert abs(problem.J).multiply(abs(other.J)).sum() < 0.1 * problem.J.nnz
    assert np.corrcoef(np.diff(problem.J.indptr), np.diff(other.J.indptr))[0, 1] > 0.99


def test_tuning_finds_a_window_near_the_papers_for_g39(tmp_path):
    with open_runner(tmp_path) as runner:

        def trial(problem, parameters):
            return runner.store.series(runner.counted(problem, runner.job("mars", parameters), 1024))

        window = tune_window(twin(mars.load("G39")), trial)
    assert window["t_min"] < 9 and window["t_max"] > 6
