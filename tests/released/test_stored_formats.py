"""What commit e6cf498 stored opens, whole. That commit wrote every file in data/; never write them again."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import mars
from benchmarks.tools import gate
from mars import cli
from mars.store.database import NAME, open_store

DATA = Path(__file__).parent / "data"
# The intervals of times were too narrow: they lacked the clock's noise.
CORRECTED = r"tts99_\w+_(low|high)"


@pytest.fixture(scope="module", params=["study", "own"])
def opened(request, tmp_path_factory):
    """`study` has Tables 1-9 with asv's timings and pilots, compare, peers and records; `own` has a user's things."""
    folder, source = tmp_path_factory.mktemp(request.param), DATA / request.param
    for name in (NAME, "untouched"):
        (folder / name).write_bytes(lzma.decompress((source / f"{NAME}.xz").read_bytes()))
    assert cli.run(["report", "--out", str(folder)]) == 0
    return source, folder


def test_every_section_renders_with_the_released_values(opened):
    source, folder = opened
    files = [path for path in source.glob("*.csv") if path.stem != "verdicts"]
    assert len(files) == {"study": 12, "own": 1}[source.name]
    for path in files:
        then, now = pd.read_csv(path), pd.read_csv(folder / "tables" / path.name)
        kept = then.columns[~then.columns.str.fullmatch(CORRECTED)]
        pd.testing.assert_frame_equal(now[kept], then[kept], rtol=1e-12, obj=path.name)


@pytest.mark.parametrize("create", [False, True], ids=["read", "migrated"])
def test_every_run_and_best_state_is_there(opened, create, tmp_path):
    source, folder = opened
    assert (folder / NAME).read_bytes() == (folder / "untouched").read_bytes()
    shutil.copy(folder / NAME, tmp_path)
    with open_store(tmp_path, create) as store, closing(sqlite3.connect(folder / "untouched")) as db:
        for number, key, spins in db.execute("SELECT id, key, best_spins FROM series").fetchall():
            runs = db.execute("SELECT run, energy, cut FROM runs WHERE series = ? ORDER BY run", (number,)).fetchall()
            series = store.series(key)
            assert series.records[["run", "energy", "cut"]].tolist() == runs
            assert series.best_spins.tobytes() == spins
        cells = [cell for section in store.sections().values() for cell in section.cells]
        assert len(cells) == db.execute("SELECT count(*) FROM cells").fetchone()[0]
    names = {cell.instance.name for cell in cells}
    problems = {name: mars.load(DATA / name if name == "small.qubo" else name) for name in names}
    for cell in filter(lambda cell: cell.series, cells):
        assert problems[cell.instance.name].energy(cell.best_series.best_spins) == pytest.approx(cell.best)
    assert any(not cell.series for cell in cells) == (source.name == "own")


def test_a_released_store_takes_more_work(command, tmp_path):
    (tmp_path / NAME).write_bytes(lzma.decompress((DATA / "own" / f"{NAME}.xz").read_bytes()))
    assert command("records", "--instances", "G48", "--out", tmp_path).status == 0
    assert len(pd.read_csv(tmp_path / "tables" / "compare.csv")) == 6


def test_the_sample_in_sql_opens(command, tmp_path):
    with closing(sqlite3.connect(tmp_path / NAME)) as db:
        db.executescript((DATA / "store-1.sql").read_text())
    assert command("report", "--out", tmp_path).status == 0
    with open_store(tmp_path) as store:
        cells = [cell for section in store.sections().values() for cell in section.cells]
    assert len(cells) == 3
    for cell in cells:
        assert mars.load(cell.instance.name).energy(cell.best_series.best_spins) == pytest.approx(cell.best)
    assert list(pd.read_csv(tmp_path / "tables" / "table3.csv").paper_best) == [560]


@pytest.mark.parametrize("file", ["best_spins.txt", "summary.json", "assignment.csv"])
@pytest.mark.parametrize(("folder", "problem"), [("g11", "G11"), ("qubo", DATA / "small.qubo")])
def test_solutions_verify(command, folder, problem, file):
    summary = json.loads((DATA / folder / "summary.json").read_text())
    answer = json.loads(command("verify", problem, DATA / folder / file, "--json").out)
    assert (answer["energy"], answer["cut"]) == (summary["best_energy"], summary["best_cut"])
    assert answer.get("objective") == summary.get("best_objective")


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (2, 1)])
def test_the_quality_gate_reads_its_record(monkeypatch, factor, status):
    recorded = json.loads((DATA / "quality.json").read_text())["figures"]
    monkeypatch.setattr(gate, "RECORDED", DATA / "quality.json")
    monkeypatch.setattr(gate, "measure_quality", lambda _: {key: factor * value for key, value in recorded.items()})
    assert gate.quality(update=False) == status
