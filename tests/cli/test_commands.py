"""The `mars` command."""

import json
import subprocess
import sys

import pandas as pd
import pytest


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
