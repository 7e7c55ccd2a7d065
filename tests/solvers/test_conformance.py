"""One battery for every solver on every backend."""

import numpy as np
import pytest
import truth
from scipy import sparse

import mars
from mars.solvers import SOLVERS

# These settings shorten the runs, which is all that the small problems here need.
SHORT = {
    "sa": {"sweeps": 100},
    "nmfa": {"steps": 200},
    "simcim": {"steps": 200},
    "sb": {"steps": 200},
    "gsb": {"steps": 200},
    "cosm": {"sweeps": 200},
    "tabu": {"sweeps": 20, "runs": 2},
    "pt": {"sweeps": 40, "runs": 2},
    "auto": {"sweeps": 40, "runs": 2},
}
pytestmark = pytest.mark.parametrize("solver", SOLVERS)


def solve(problem, solver, backend, **more):
    if SOLVERS[solver].cpu_only and backend != "cpu":
        with pytest.raises(ValueError, match="only on the cpu backend"):
            mars.solve(problem, solver, backend=backend)
        pytest.skip("refused, as it should be")
    options = {"runs": 128} | SHORT.get(solver, {}) | more
    return mars.solve(problem, solver, backend=backend, keep_spins=True, **options)


@pytest.mark.parametrize("fields", [False, True])
@pytest.mark.parametrize(("density", "whole"), [(1.0, False), (0.2, False), (0.2, True), (1.0, True)])
def test_finds_the_brute_force_optimum(solver, backend, density, whole, fields):
    problem = truth.random_problem(12, 1, density, fields, whole)
    result = solve(problem, solver, backend)
    assert result.best_energy == pytest.approx(truth.minimum(problem))
    assert result.best_energy == pytest.approx(truth.energy(problem, result.best_spins))
    assert result.energies == pytest.approx(problem.energy(result.spins))
    assert result.cuts == pytest.approx(problem.cut(result.spins))
    assert list(result.runs) == list(range(len(result.runs)))


@pytest.mark.parametrize(("h", "lowest"), [(None, 5.0), ([2.0], 3.0), ([-0.3], 4.7)])
def test_one_spin(solver, backend, h, lowest):
    assert solve(mars.Problem([[0]], h, offset=5), solver, backend).best_energy == pytest.approx(lowest)


def test_no_edges(solver, backend):
    empty = sparse.csr_array((5, 5))
    assert solve(mars.Problem(empty), solver, backend).best_energy == 0
    assert list(solve(mars.Problem(empty, [1, -2, 3, -1, 1]), solver, backend).best_spins) == [-1, 1, -1, 1, -1]


def test_isolated_vertices(solver, backend):
    problem = mars.Problem.from_edges([(1, 2), (2, 4), (4, 5), (5, 1), (1, 4)], nodes=range(9))
    result = solve(problem, solver, backend)
    assert result.best_cut == 4
    assert set(np.unique(result.spins)) == {-1, 1}


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("density", [1.0, 0.2])
def test_defaults_scale_with_j(solver, backend, scale, density):
    problem = truth.random_problem(12, 1, density, fields=True, scale=scale)
    assert solve(problem, solver, backend).best_energy == pytest.approx(truth.minimum(problem), rel=1e-9)


def test_a_seed_repeats(solver, backend):
    problem = truth.random_problem(30, 2, 0.2)
    first, again = (solve(problem, solver, backend, seed=5, runs=3) for _ in range(2))
    assert np.array_equal(first.spins, again.spins)


@pytest.mark.parametrize("name", ["random300:degree=6", "SK200", "complete120", "torus24x24"])
def test_runs_do_not_depend_on_threads_or_count(solver, name):
    problem = mars.load(name)
    runs = 6 if SOLVERS[solver].runs_per_thread == 1 else 150
    one = solve(problem, solver, "cpu", seed=3, threads=1, runs=runs)
    two = solve(problem, solver, "cpu", seed=3, threads=2, runs=runs)
    fewer = solve(problem, solver, "cpu", seed=3, threads=2, runs=runs // 2)
    other_seed = solve(problem, solver, "cpu", seed=4, threads=2, runs=runs)
    assert np.array_equal(one.spins, two.spins) and np.array_equal(one.energies, two.energies)
    assert np.array_equal(one.sweeps, two.sweeps) and np.array_equal(one.best_spins, two.best_spins)
    assert np.array_equal(one.spins[: runs // 2], fewer.spins)
    assert not np.array_equal(one.spins, other_seed.spins)


def test_a_time_limit_ends_the_series(solver, backend):
    problem = truth.random_problem(40, 3, 0.2)
    result = solve(problem, solver, backend, runs=None, time_limit=0.1)
    assert result.stopped == "time_limit"
    assert result.best_energy == pytest.approx(truth.energy(problem, result.best_spins))


def test_a_target_ends_the_series(solver, backend):
    problem = truth.random_problem(12, 1, 0.2)
    result = solve(problem, solver, backend, runs=10**9, target_energy=truth.minimum(problem))
    assert result.stopped == "target"
    assert result.best_energy == pytest.approx(truth.minimum(problem))


@pytest.mark.parametrize("runs", [1, 5, 21])
@pytest.mark.parametrize("name", ["SK200", "SK70"])
def test_a_run_is_the_same_beside_idle_lanes(solver, name, runs):
    problem = mars.load(name)
    most = 2 if SOLVERS[solver].runs_per_thread == 1 else 70
    few = solve(problem, solver, "cpu", runs=min(runs, most))
    many = solve(problem, solver, "cpu", runs=most)
    assert np.array_equal(few.spins, many.spins[:runs]) and np.array_equal(few.sweeps, many.sweeps[:runs])


@pytest.mark.parametrize("n", [3, 4, 5, 24, 200])
def test_no_collapse_on_a_complete_graph(solver, backend, n):
    n = n if backend == "cpu" else min(n, 40)  # the array backends are slow in place
    assert solve(mars.load(f"complete{n}:weights=unit"), solver, backend).best_cut >= 0.99 * (n * n // 4)


def stiff_problem(kind):
    """A problem whose highest eigenvalue is far above the rest, which makes simultaneous updates swing."""
    rng = np.random.default_rng(0)
    if kind == "nearly complete":
        upper = np.triu(rng.random((80, 80)) < 0.9, 1).astype(float)
    elif kind == "number partitioning":
        numbers = rng.integers(1, 100, 60)
        upper = np.triu(np.outer(numbers, numbers), 1).astype(float)
    elif kind == "gauged":
        signs = rng.choice([-1.0, 1.0], 90)
        upper = np.triu(np.outer(signs, signs), 1)
    else:
        clique = sparse.coo_array(np.triu(np.ones((30, 30)), 1))
        upper = sparse.block_diag([clique] * 8, "csr")
    return mars.Problem(upper + upper.T)


STIFF_KINDS = ["nearly complete", "number partitioning", "gauged", "cliques"]
SMALL_PROBLEMS = [
    "lattice4",
    "lattice8:dim=2,weights=cauchy",
    "random80:degree=6,weights=cauchy",
    "wishart32",
    "tiles8",
]
SMALL_PROBLEMS += ["xorsat24", "tour6", "qap6", "independent80", "knapsack30", "assets60", "gka10b"]


@pytest.mark.parametrize("name", STIFF_KINDS + SMALL_PROBLEMS)
def test_no_solver_ends_far_above_a_plain_descent(solver, name):
    """A solver may miss the descent's energy by 2% of the way down from a random state."""
    problem = stiff_problem(name) if name in STIFF_KINDS else mars.load(name)
    descent = np.median([truth.descend(problem, seed) for seed in range(5)])
    result = solve(problem, solver, "cpu")
    assert result.best_energy <= descent + 0.02 * (problem.offset - descent)
    assert result.best_energy == pytest.approx(truth.energy(problem, result.best_spins))
