"""States that go into `mars.solve`, as `initial_spins`, and that come out of it, with `top`."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import truth

import mars
from mars.solvers import SOLVERS

CONTINUING = {"sa": {"sweeps": 3}, "pt": {"sweeps": 3}, "tabu": {"sweeps": 1}, "auto": {"sweeps": 2}}


@pytest.mark.parametrize("name", ["random400:degree=4", "SK200"])
@pytest.mark.parametrize("solver", CONTINUING)
def test_a_run_goes_on_from_its_start(solver, name):
    problem = mars.load(name)
    start = mars.solve(problem, "sa", runs=32).best_spins.copy()
    start[:3] *= -1
    fresh = mars.solve(problem, solver, runs=2, **CONTINUING[solver])
    continued = mars.solve(problem, solver, runs=2, initial_spins=start, **CONTINUING[solver])
    assert continued.best_energy < min(problem.energy(start), fresh.best_energy)
    assert continued.energies.max() <= problem.energy(start)


def test_a_timed_search_keeps_its_start():
    problem = mars.load("random3000:degree=5")
    good = mars.solve(problem, "sa", sweeps=5000, runs=64)
    assert mars.solve(problem, time_limit=0.002, initial_spins=good.best_spins).best_energy <= good.best_energy


@pytest.mark.parametrize("length", [{"sweeps": 50}, {"proposals": 2000}])
def test_runs_take_the_rows_in_turn(backend, length):
    problem = truth.random_problem(40, 0, fields=True)
    minima = mars.solve(problem, "sa", t_start=0, runs=3, keep_spins=True).spins
    result = mars.solve(
        problem, "sa", t_start=0, runs=7, backend=backend, initial_spins=minima, keep_spins=True, **length
    )
    assert np.array_equal(result.spins, minima[np.arange(7) % 3])


@pytest.mark.parametrize(
    ("solver", "options", "words"),
    [
        ("mars", {"initial_spins": [1] * 5}, "use auto, tabu, sa or pt"),
        ("dwave-sa", {"initial_spins": [1] * 5}, "use auto, tabu, sa or pt"),
        ("sa", {"initial_spins": [1] * 4}, "initial_spins: expected 5 spins"),
        ("sa", {"initial_spins": [1, 0, 0, 1, 1]}, "initial_spins: .* 0/1"),
        ("sa", {"initial_spins": np.ones((0, 5))}, "no rows"),
        ("sa", {"top": 0}, "top must be"),
    ],
)
def test_mistakes(solver, options, words):
    with pytest.raises(ValueError, match=words):
        mars.solve(mars.load("SK5"), solver, **options)


@pytest.mark.parametrize("fields", [False, True])
def test_top_is_the_best_distinct_results_and_a_mirror_image_is_not_distinct(fields):
    problem = truth.random_problem(40, 1, fields=fields)
    options = {"sweeps": 4, "runs": 500, "top": 12, "keep_spins": True}
    one = mars.solve(problem, "sa", threads=1, **options)
    two = mars.solve(problem, "sa", threads=2, **options)
    distinct = np.unique(one.spins if fields else one.spins * one.spins[:, :1], axis=0)
    assert one.top_energies == pytest.approx(np.sort(problem.energy(distinct))[:12])
    assert one.top_energies == pytest.approx(problem.energy(one.top_spins))
    assert np.array_equal(one.top_spins[0], one.best_spins) and np.array_equal(one.top_energies, two.top_energies)


@pytest.mark.parametrize("limits", [{"runs": 4}, {"time_limit": 0.2}])
@pytest.mark.parametrize("solver", [name for name, solver in SOLVERS.items() if solver.explores])
def test_searches_give_the_true_top_of_a_small_problem(solver, limits):
    problem = truth.random_problem(13, 2, 0.4, fields=True)
    result = mars.solve(problem, solver, top=10, **limits)
    assert result.top_energies == pytest.approx(np.sort(problem.energy(truth.states(13)))[:10])
    assert len(np.unique(result.top_spins, axis=0)) == 10


def test_top_on_a_plateau_and_beyond_all_states():
    assert len(mars.solve(mars.Problem(np.zeros((50, 50))), "tabu", top=20).top_spins) == 20
    assert list(mars.solve(mars.Problem([[0, 1], [1, 0]]), "auto", top=9).top_energies) == [-1, 1]


def test_top_takes_no_memory_for_each_run():
    problem = mars.load("G81")
    peaks = []
    for runs in (64, 256, 4096):
        tracemalloc.start()
        mars.solve(problem, "sa", sweeps=1, runs=runs, threads=1, top=5)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4096 * problem.n / 20


def test_on_the_command_line(command, tmp_path):
    first = json.loads(command("solve", "G14", "--solver", "sa", "--top", 3, "--out", tmp_path, "--json").out)
    table = pd.read_csv(tmp_path / "top.csv")
    spins = [[2 * int(bit) - 1 for bit in text.split()] for text in table.spins]
    assert spins == first["top_spins"] and list(table.cut) == list(mars.load("G14").cut(spins))
    again = command("solve", "G14", "--initial", tmp_path / "best_spins.txt", "-p", "sweeps=2", "--json")
    assert json.loads(again.out)["best_cut"] >= first["best_cut"]
