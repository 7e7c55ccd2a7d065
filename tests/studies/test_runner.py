"""Resuming and reusing series."""

import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import numpy as np
import pytest

import mars
from mars.running import local
from mars.solvers import SOLVERS
from mars.store.database import NAME
from mars.studies import open_runner

SERIES = """
import sys, pathlib, mars
from mars.studies import open_runner
with open_runner(pathlib.Path(sys.argv[1]), backend=sys.argv[2]) as runner:
    runner.counted(mars.load("G11"), runner.job(sys.argv[3], eval(sys.argv[4])), int(sys.argv[5]))
"""

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # which ends a process at once on Windows


def stored_runs(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{folder / NAME}?mode=ro", uri=True)) as db:
        return db.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


@pytest.mark.parametrize(
    ("backend", "solver", "parameters", "runs", "end"),
    [
        ("cpu", "mars", {}, 15_000, KILL),
        pytest.param("cpu", "sa", {"sweeps": 2000}, 6000, signal.SIGINT, marks=pytest.mark.posix),
        ("numpy", "sa", {"sweeps": 100}, 2000, KILL),
    ],
)
def test_a_killed_series_resumes_to_the_same_energies(interruptible, tmp_path, backend, solver, parameters, runs, end):
    words = [sys.executable, "-c", SERIES, tmp_path, backend, solver, repr(parameters), str(runs)]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
        while not stored_runs(tmp_path) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(end)
    problem = mars.load("G11")
    with open_runner(tmp_path, backend=backend, threads=1 if backend == "cpu" else None) as runner:
        assert 0 < stored_runs(tmp_path) < runs
        resumed = runner.store.series(runner.counted(problem, runner.job(solver, parameters), runs))
    unbroken = mars.solve(problem, solver, runs=runs, backend=backend, **parameters)
    assert stored_runs(tmp_path) == runs
    assert np.array_equal(resumed.energies, unbroken.energies)
    assert np.array_equal(resumed.best_spins, unbroken.best_spins)


def test_only_the_same_work_is_reused(tmp_path, monkeypatch):
    made = []
    run_series = local.run_series

    def count_and_run(*arguments):
        made.append(1)
        return run_series(*arguments)

    monkeypatch.setattr(local, "run_series", count_and_run)
    with open_runner(tmp_path) as runner:

        def runs_again(name="SK20", sweeps=5, seed=0):
            made.clear()
            runner.counted(mars.load(name), runner.job("sa", {"sweeps": sweeps}, seed), 8)
            return bool(made)

        assert [runs_again(), runs_again()] == [True, False]
        assert runs_again(sweeps=6) and runs_again(seed=1) and runs_again("SK20:seed=1")
        monkeypatch.setattr("mars.sources.digest", lambda *modules: "edited")
        monkeypatch.setattr("mars.running.provenance.versions", lambda: {"numpy": "newer"})
        assert not runs_again()
        monkeypatch.setattr(SOLVERS["sa"], "revision", SOLVERS["sa"].revision + 1)
        assert runs_again()


def test_cells_share_a_series_and_each_has_its_own_best(tmp_path):
    problem = mars.load("SK30")
    with open_runner(tmp_path) as runner:
        job = runner.job("sa", {"sweeps": 2})
        (key,) = {runner.counted(problem, job, runs) for runs in (100, 1000, 7)}
        assert stored_runs(tmp_path) == 1000
        for runs in (1, 7, 33, 100, 999, 1000):
            shared = runner.store.series(key, runs)
            alone = mars.solve(problem, "sa", sweeps=2, runs=runs)
            assert np.array_equal(shared.energies, alone.energies) and np.array_equal(
                shared.best_spins, alone.best_spins
            )


def test_a_time_belongs_to_its_machine_and_threads(tmp_path, monkeypatch):
    def key(threads):
        with open_runner(tmp_path, threads) as runner:
            return runner.timing_key(mars.load("SK5"), runner.job("sa", {}))

    keys = [key(1), key(1), key(2)]
    monkeypatch.setenv("MARS_MACHINE", "another")
    assert keys[0] == keys[1] and len({*keys, key(1)}) == 3
