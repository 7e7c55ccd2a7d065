"""`mars.solve` on this machine: limits, Ctrl-C, memory, progress and the checks of its result."""

import json
import os
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import mars
from mars.energy import Scores
from mars.running.progress import Meter, Progress
from mars.running.request import Limits
from mars.running.scored import scored
from mars.running.series import CollectedRuns
from mars.solvers import SOLVERS

# Each of these would take hours, so a test that ends at all was stopped.
ENDLESS = {"sa": {"sweeps": 10**10}, "simcim": {"steps": 10**10}, "mars": {"c_step": 1e-9}, "pt": {"sweeps": 10**10}}


@pytest.mark.parametrize("solver", ENDLESS)
def test_a_time_limit_cuts_runs_short_and_returns_them(solver):
    problem = mars.load("G11")
    result = mars.solve(problem, solver, time_limit=0.2, **ENDLESS[solver])
    assert (result.stopped, result.finished) == ("time_limit", False)
    assert result.best_cut == problem.cut(result.best_spins) > 400


@pytest.mark.parametrize(("solver", "options"), [("sa", {"runs": 10**12}), ("auto", {"time_limit": 10**5})])
def test_ctrl_c_returns_what_was_found(interruptible, monkeypatch, solver, options):
    problem = mars.load("G11")
    add = CollectedRuns.add
    pressed = False

    def press_after_the_first_runs(collected, runs, seconds):
        nonlocal pressed
        add(collected, runs, seconds)
        if not pressed:
            pressed = True
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(CollectedRuns, "add", press_after_the_first_runs)
    result = mars.solve(problem, solver, **options)
    assert result.stopped == "interrupt"
    assert result.best_cut == problem.cut(result.best_spins) > 500
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("name", ["G1", "G14", "G32", "G43"])
def test_auto_reaches_published_records(name):
    problem = mars.load(name)
    assert mars.solve(problem, time_limit=120, target_cut=problem.best_known).best_cut == problem.best_known


def test_memory_does_not_grow_with_runs_times_spins():
    problem = mars.load("G81")
    peaks = []
    for runs in (64, 256, 4096):
        tracemalloc.start()
        mars.solve(problem, "sa", sweeps=1, runs=runs, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4096 * problem.n / 20


def test_start_temperatures_cover_the_window_evenly():
    result = mars.solve(mars.load("SK20"), "mars", runs=1000, t_min=2, t_max=6)
    counts, _ = np.histogram(result.start_temperatures, bins=10, range=(2, 6))
    assert np.abs(counts - 100).max() <= 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_parameter_is_a_mistake(solver):
    with pytest.raises(ValueError, match="no parameter 'swoops'"):
        mars.solve(mars.load("SK5"), solver, swoops=3)


def test_progress_shows_the_time_left(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("mars.running.progress.time.monotonic", lambda: now[0])
    meter = Meter(Progress())
    meter.total = 100
    with meter.step("first", 50):
        now[0] = 25
        meter.tick()
    assert capsys.readouterr().err == "first: 25%, 0:01:15 left\n"


def scored_runs(numbers, energies, finished):
    spins = np.ones((len(numbers), 3), np.int8)
    scores = Scores(energies, 0, 0)
    return scored(numbers, spins, scores, sweeps=1, start_temperatures=0, finished=finished, limits=Limits())


@pytest.mark.parametrize(("arrival", "best"), [(1.01, -9), (2.0, -1)])
def test_a_trial_keeps_a_better_run_that_was_cut_short_in_time(arrival, best):
    collected = CollectedRuns()
    collected.add(scored_runs([0], energies=[-1], finished=True), seconds=0.5)
    collected.add(scored_runs([1, 2], energies=[-5, -9], finished=False), seconds=arrival)
    collected.admit_best_cut_short(Limits(seconds=1.0))
    assert set(collected.result().energies) == {-1, best}


def test_a_value_past_the_record_is_scored_twice(monkeypatch):
    monkeypatch.setattr("mars.running.local.scores", lambda _, spins: Scores(np.full(len(spins), -1e9), 0, 0))
    with pytest.raises(RuntimeError, match=r"scored -1000000000\.0 and then"):
        mars.solve(mars.load("G11"), "sa", runs=1, sweeps=2)


def test_compiling_is_announced_once_and_a_cached_start_is_quiet(tmp_path):
    command = [sys.executable, "-m", "mars", "solve", "torus8x8", "--solver", "auto", "--runs", "1", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    later = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert first.stderr.count("compiling") == 1 and "compiling" not in later.stderr
    assert json.loads(first.stdout)["best_spins"] == json.loads(later.stdout)["best_spins"]
