"""What commit 7bb6803 stored opens whole, and resumes. That commit wrote data/7bb6803/; never write it again."""

import lzma
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mars.running import local
from mars.solvers import SOLVERS

DATA = Path(__file__).parent / "data" / "7bb6803"
STORE, ARCHIVE = "results.sqlite", "results.mars.zip"
RESUME = ["reproduce", "--profile", "smoke", "--tables", "3,5,8", "--instances", "G11,G14,SK500"]

pytestmark = pytest.mark.parametrize("files", [[STORE], [ARCHIVE], [STORE, ARCHIVE]], ids=" and ".join)


def unpack(name, files, folder):
    if STORE in files:
        (folder / STORE).write_bytes(lzma.decompress((DATA / name / f"{STORE}.xz").read_bytes()))
    if ARCHIVE in files:
        shutil.copy(DATA / name / ARCHIVE, folder)


def assert_released_values(name, folder):
    paths = list((DATA / name).glob("*.csv"))
    assert len(paths) == {"study": 5, "own": 4}[name]
    for path in paths:
        then, now = pd.read_csv(path), pd.read_csv(folder / "tables" / path.name)
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-12, obj=path.name)


@pytest.mark.parametrize("name", ["study", "own"])
def test_every_table_renders_with_the_released_values(command, tmp_path, files, name):
    unpack(name, files, tmp_path)
    before = [(tmp_path / file).read_bytes() for file in files]
    assert command("report", "--out", tmp_path).status == 0
    assert_released_values(name, tmp_path)
    assert [(tmp_path / file).read_bytes() for file in files] == before


def test_counted_tables_resume_without_a_new_run(command, tmp_path, monkeypatch, files):
    unpack("study", files, tmp_path)
    for solver in SOLVERS.values():  # the release's runs are those of revision 1, whatever came later
        monkeypatch.setattr(solver, "revision", 1)
    monkeypatch.delattr(local, "run_series")
    assert command(*RESUME, "--out", tmp_path).status == 0
    assert_released_values("study", tmp_path)
    if ARCHIVE in files:
        assert (tmp_path / ARCHIVE).read_bytes() == (DATA / "study" / ARCHIVE).read_bytes()


def test_a_comparison_takes_another_solver(command, tmp_path, files):
    unpack("own", files, tmp_path)
    words = ["torus6x6", "--solvers", "nmfa", "-p", "nmfa.steps=9", "--time-limit", 0.05, "--threads", 1]
    assert command("compare", *words, "--out", tmp_path).status == 0
    assert list(pd.read_csv(tmp_path / "tables" / "compare.csv").solver) == ["sa", "mars", "sa", "mars", "nmfa"]
