"""`tabu` and `auto` on penalties, uneven weights and problems that fall apart."""

import itertools

import numpy as np
import pytest
import truth
from scipy import sparse

import mars
from mars.backends.model import Model
from mars.instances.families import applications
from mars.instances.families.draws import Draws
from mars.problem import best_known_energy
from mars.solvers.auto import race
from mars.solvers.auto.methods import Method
from mars.solvers.parts.genetic import GeneticSearch
from mars.solvers.parts.rows import SPINS
from mars.solvers.parts.walk import Walk


def shortest_tour(n):
    d = applications.distances(n, Draws(0))
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, n))])
    return d[tours, np.roll(tours, 1, axis=1)].sum(axis=1).min()


@pytest.mark.parametrize("penalty", [1, 1e6, 1234567.891])
@pytest.mark.parametrize("solver", ["tabu", "auto"])
def test_penalties_a_million_times_the_differences(solver, penalty):
    problem = mars.load(f"tour8:penalty={penalty}")
    result = mars.solve(problem, solver, runs=8, sweeps=4000)
    assert problem.objective(result.best_spins) == pytest.approx(shortest_tour(8), abs=0.01)


@pytest.mark.parametrize("density", [0.3, 1.0])
def test_a_walk_makes_the_cheapest_flip_that_is_free(density):
    """With a tenure of N/2 nothing is left to chance."""
    n = 40
    problem = truth.random_problem(n, 0, density, fields=True)
    J = truth.dense(problem)
    walk = Walk(Model(problem.J, problem.h), tenure=100, patience=10**6)
    walk.start(1)
    s = walk.best.astype(float)
    free_at = np.zeros(n)
    energy = lowest = problem.energy(s)
    for move in range(3000):
        costs = -2 * s * (J @ s + problem.h)
        if energy + costs.min() < lowest - 1e-9:  # a new low lifts the tabus
            i = costs.argmin()
        else:
            i = np.where(free_at > move, np.inf, costs).argmin()
        s[i] = -s[i]
        energy += costs[i]
        free_at[i] = move + 1 + n // 2
        lowest = min(lowest, energy)
    walk.advance(3000)
    assert np.array_equal(walk._states.current[SPINS, :n], s) and problem.energy(walk.best) == pytest.approx(lowest)


@pytest.mark.parametrize("density", [0.3, 1.0])
def test_a_genetic_search_finds_the_minimum(density):
    problem = truth.random_problem(16, 3, density, fields=True)
    search = GeneticSearch(Model(problem.J, problem.h), key=1)
    search.advance(flips=20_000)
    assert problem.energy(search.best) == pytest.approx(truth.minimum(problem))


def test_small_components_are_proven_and_end_the_series(command):
    parts = [truth.random_problem(n, n, fields=True) for n in (3, 9, 12, 14, 15)]
    J = sparse.block_diag([*(p.J for p in parts), sparse.csr_array((10**5, 10**5))])
    h = [p.h for p in parts]
    order = np.random.default_rng(0).permutation(J.shape[0])
    problem = mars.Problem(J.tocsr()[order][:, order], np.concatenate([*h, np.zeros(10**5)])[order])
    result = mars.solve(problem, time_limit=1000)
    assert (result.stopped, result.optimal) == ("optimal", True)
    assert result.best_energy == pytest.approx(sum(map(truth.minimum, parts)))
    assert len(mars.solve(parts[2], time_limit=1000, runs=5).runs) == 5
    assert "proven optimal" in command("solve", "wishart30", "--time-limit", 1000).out


def test_nothing_is_called_optimal_without_a_proof():
    assert not mars.solve(mars.load("SK60"), time_limit=0.05).optimal
    assert not mars.solve(mars.load("SK10"), "sa").optimal


@pytest.mark.parametrize("count", [3, 20])
def test_large_components_are_solved_apart(count):
    parts = [mars.load(f"wishart40:alpha=1.5,seed={k}") for k in range(count)]
    problem = mars.Problem(sparse.block_diag([sparse.coo_array(p.J) for p in parts]))
    optimum = sum(p.best_known - p.offset for p in parts)
    assert mars.solve(problem, time_limit=100, target_energy=optimum).stopped == "target"
    assert mars.solve(problem, "auto", runs=2, sweeps=500).best_energy == pytest.approx(optimum, rel=0.01)


@pytest.mark.parametrize("name", ["t3g7_5555", "gka10b", "gka5f", "be250.3", "pm1s_100.3", "tiles16"])
def test_auto_reaches_known_optima(name):
    problem = mars.load(name)
    assert mars.solve(problem, time_limit=100, target_energy=best_known_energy(problem)).stopped == "target"


def test_default_temperatures_follow_the_flips_and_given_ones_stay():
    problem = mars.load("independent600:degree=30")
    sigma = np.sqrt((truth.dense(problem) ** 2).sum() / problem.n + np.mean(problem.h**2))
    for solver, key in (("sa", "t_start"), ("pt", "t_max")):
        default, given = (mars.solve(problem, solver, runs=96, sweeps=200, **more) for more in ({}, {key: 0.8 * sigma}))
        assert default.parameters[key] < 0.2 * sigma and given.parameters[key] == 0.8 * sigma
        assert default.energies.mean() < given.energies.mean()


def test_the_race_gives_the_time_to_what_gains(monkeypatch):
    """On a clock that only the methods move. The slow starter overtakes the one that is stuck."""
    now = [0.0]
    spent = {"stuck": 0.0, "rising": 0.0}
    problem = mars.Problem(np.zeros((300, 300)), np.ones(300))

    def method(name, down):
        def make(searcher, effort):
            now[0] += effort
            spent[name] += effort
            return np.where(np.arange(300) < down(effort), -1, 1).astype(np.int8)[None]

        return Method(make, first_effort=2, first_share=1)

    both = [method("stuck", lambda effort: 40), method("rising", lambda effort: 10 * np.log2(effort))]
    monkeypatch.setattr(race, "methods_for", lambda model: both)
    monkeypatch.setattr("mars.running.local.clock", lambda: now[0])
    result = mars.solve(problem, time_limit=1e5, threads=1, top=2, progress=False)
    assert spent["rising"] > 20 * spent["stuck"]
    # Rounds double until the time is up, so the longest takes at least a quarter of it.
    assert (result.best_spins < 0).sum() >= 10 * np.log2(1e5 / 4)
