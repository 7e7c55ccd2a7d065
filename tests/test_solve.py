"""`mars.solve` and `mars solve`."""

import json
import os
import signal
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import mars
from mars.running.progress import Meter, Progress
from mars.running.series import Limits, Tally, scored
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
def test_ctrl_c_returns_what_was_found(solver, options):
    problem = mars.load("G11")
    mars.solve(problem, solver, runs=1)
    threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = mars.solve(problem, solver, **options)
    assert result.stopped == "interrupt"
    assert result.best_cut == problem.cut(result.best_spins) > 500
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("name", ["G1", "G14", "G32", "G43"])
def test_auto_reaches_published_records(name):
    problem = mars.load(name)
    assert mars.solve(problem, time_limit=120, target_cut=problem.best_known).best_cut == problem.best_known


def test_memory_does_not_grow_with_runs_times_spins():
    problem, peaks = mars.load("G81"), []
    for runs in (64, 256, 4096):
        tracemalloc.start()
        mars.solve(problem, "sa", sweeps=1, runs=runs, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4096 * problem.n / 20


def test_start_temperatures_cover_the_window_evenly():
    result = mars.solve(mars.load("SK20"), "mars", runs=1000, t_min=2, t_max=6)
    assert np.abs(np.histogram(result.start_temperatures, 10, (2, 6))[0] - 100).max() <= 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_parameter_is_a_mistake(solver):
    with pytest.raises(ValueError, match="no parameter 'swoops'"):
        mars.solve(mars.load("SK5"), solver, swoops=3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve G11 --solver nope", "unknown solver"),
        ("solve G11 --runs 0", "at least 1"),
        ("solve G11 --runs many", "--runs"),
        ("solve G11 --time-limit nan", "finite"),
        ("solve G11 --backend tpu", "unknown backend"),
        ("solve G11 -p t_min=5 -p t_max=1", "above t_max"),
        ("solve G11 -p t_max", "KEY=VALUE"),
        ("solve G11 -p runs=3", "not a solver's parameter"),
        ("solve G11 --solver sa -p sweeps=1.5", "whole number"),
        ("solve G11 --format qubo", "built-in"),
        ("solve G11 --wrong", "--wrong"),
        ("solve missing.txt", "neither a file"),
        ("solve .", "cannot be read"),
        ("verify G11 missing.txt", "cannot be read"),
        ("reproduce --profile fast", "unknown profile"),
        ("reproduce --tables 10", "--tables"),
        ("compare G11 --solvers sa,nope --time-limit 1", "unknown solver"),
        ("compare G11 --solvers sa --time-limit 1 -p sweeps=3", "SOLVER.KEY"),
        ("report", "no stored results"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(refused, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in refused(*words.split())
    assert not list(tmp_path.iterdir())


def test_out_holds_the_spins_runs_summary_and_histogram(command, tmp_path):
    answer = json.loads(command("solve", "G11", "--runs", 50, "--out", tmp_path, "--json").out)
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert (len(runs), runs.cut.max(), runs.energy.min()) == (50, answer["best_cut"], answer["best_energy"])
    assert runs.start_temperature.between(0, answer["parameters"]["t_max"]).all()
    assert json.loads((tmp_path / "summary.json").read_text()) == answer
    assert (tmp_path / "histogram.png").read_bytes().startswith(b"\x89PNG")
    for name in ("best_spins.txt", "assignment.csv", "summary.json"):
        assert json.loads(command("verify", "G11", tmp_path / name, "--json").out)["cut"] == answer["best_cut"]


def test_a_time_limit_alone_means_auto(command):
    assert json.loads(command("solve", "SK30", "--time-limit", 0.1, "--json").out)["solver"] == "auto"


def test_help_imports_nothing_heavy():
    code = "import sys; from mars.cli import run; run(['--help']); print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_progress_shows_the_time_left(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("mars.running.progress.time.monotonic", lambda: now[0])
    meter = Meter(Progress())
    meter.total = 100
    with meter.step("first", 50):
        now[0] = 25
        meter.tick()
    assert capsys.readouterr().err == "first: 25%, 0:01:15 left\n"


@pytest.mark.parametrize(("arrival", "best"), [(1.01, -9), (2.0, -1)])
def test_a_trial_keeps_a_better_run_that_was_cut_short_in_time(arrival, best):
    tally, spins = Tally(), np.ones((2, 3), np.int8)
    tally.add(scored([0], spins[:1], [-1], 0, 1, 0, True, False), 0.5)
    tally.add(scored([1, 2], spins, [-5, -9], 0, 1, 0, False, False), arrival)
    tally.admit_best_cut_short(Limits(seconds=1.0))
    assert set(tally.result().energies) == {-1, best}
