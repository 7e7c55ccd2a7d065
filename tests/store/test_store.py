"""The store leaves other people's files alone, stays small, and has one writer at a time."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mars.running.scored import RECORD
from mars.store.condensing import condensed
from mars.store.database import NAME, open_store


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE t (x)", "another program's"),
        (f"CREATE TABLE t (x); PRAGMA application_id = {int.from_bytes(b'MARS')}; PRAGMA user_version = 99", "upgrade"),
        (None, "not a database"),
    ],
)
def test_a_store_that_is_not_ours_is_left_alone(refused, tmp_path, script, cause):
    if script:
        with closing(sqlite3.connect(tmp_path / NAME)) as db:
            db.executescript(script)
    else:
        (tmp_path / NAME).write_text("notes " * 100)
    before = (tmp_path / NAME).read_bytes()
    assert cause in refused("compare", "SK5", "--time-limit", 0.01, "--out", tmp_path)
    assert (tmp_path / NAME).read_bytes() == before


def test_a_users_readme_is_never_overwritten(refused, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert "would overwrite" in refused("reproduce", "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@given(st.integers(0, 99), st.sampled_from([3, 40, 10**6]), st.sampled_from([1, 400, 401, 10_000]))
def test_condensed_runs_keep_their_mean_best_and_hits(seed, levels, runs):
    rng = np.random.default_rng(seed)
    energies = rng.binomial(levels, 0.3, runs) / 7  # few levels make many ties
    records = np.zeros(runs, RECORD)
    records["run"] = np.arange(runs)
    records["energy"] = energies

    rows, counts = condensed(records)
    assert len(rows) < 800
    assert counts.sum() == runs
    assert len(set(rows["run"])) == len(rows)
    assert rows["energy"].min() == energies.min()
    assert rows["energy"] @ counts == pytest.approx(energies.sum())
    for target in rng.choice(energies, 20):
        assert counts[rows["energy"] <= target].sum() == pytest.approx((energies <= target).sum(), rel=0.021)


def test_a_trial_of_very_many_runs_stays_small(command, tmp_path):
    done = command("compare", "SK8", "--solvers", "sa", "-p", "sa.sweeps=1", "--time-limit", 0.5, "--out", tmp_path)
    assert done.status == 0
    assert pd.read_csv(tmp_path / "tables" / "compare.csv").runs[0] > 5000
    assert (tmp_path / NAME).stat().st_size < 100_000


def test_a_second_writer_is_refused_and_a_reader_is_not(command, tmp_path):
    words = ["compare", "SK9", "--solvers", "sa", "--time-limit", "0.01", "--seeds", "1", "--out", str(tmp_path)]
    assert command(*words).status == 0
    with open_store(tmp_path):
        second = subprocess.run([sys.executable, "-m", "mars", *words], capture_output=True, text=True)
        assert second.returncode == 2 and "another command is writing" in second.stderr
        assert command("report", "--out", tmp_path).status == 0
    assert command(*words).status == 0
