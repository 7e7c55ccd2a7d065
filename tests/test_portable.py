"""Checks a few kernels of each kind against truth.py. `make test-arm` runs these under emulation, which is slow."""

import numpy as np
import pytest
import truth

import mars
from mars.backends import streams


@pytest.mark.parametrize(
    ("solver", "density", "whole", "options"),
    [
        ("sa", 0.2, True, {"sweeps": 100}),
        ("sa", 1.0, True, {"sweeps": 100}),
        ("gsb", 0.2, False, {"steps": 200}),
        ("cosm", 0.2, False, {"sweeps": 200}),
        ("tabu", 1.0, False, {"sweeps": 20}),
        ("auto", 1.0, False, {}),
    ],
)
def test_the_brute_force_optimum(solver, density, whole, options):
    n = 12 if solver == "gsb" else 14
    problem = truth.random_problem(n, 1, density, fields=True, whole=whole)
    result = mars.solve(problem, solver, runs=64, keep_spins=True, **options)
    assert result.best_energy == pytest.approx(truth.minimum(problem))
    assert result.energies == pytest.approx(problem.energy(result.spins))


@pytest.mark.parametrize(("n", "density"), [(60, 0.15), (70, 1.0)])
def test_mars_follows_the_plain_loop(n, density):
    problem = truth.random_problem(n, 4, density, fields=True)
    result = mars.solve(problem, "mars", runs=3, t_min=0, t_max=3, c_step=0.5, keep_spins=True)
    starts = np.empty((n, 3), np.float32)  # one column for each run
    streams.fill_starts(starts, streams.derive(0), np.arange(3), 1.0, False)
    for start, T, spins in zip(starts.T, result.start_temperatures, result.spins, strict=True):
        plain_spins, _sweeps = truth.plain_mars(problem, start, T, 0.5)
        assert np.array_equal(spins, plain_spins)


def test_a_published_record():
    assert mars.solve(mars.load("G11"), "sa", sweeps=5000, runs=10**4, target_cut=564).best_cut == 564
