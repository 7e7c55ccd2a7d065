import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import mars
from mars.store.database import NAME, open_store


def test_format_1_opens(command, tmp_path):
    with closing(sqlite3.connect(tmp_path / NAME)) as db:
        db.executescript((Path(__file__).parents[1] / "data" / "store-1.sql").read_text())
    assert command("report", "--out", tmp_path).status == 0
    with open_store(tmp_path) as store:
        cells = [cell for section in store.sections().values() for cell in section.cells]
    assert len(cells) == 3
    for cell in cells:
        assert mars.load(cell.instance.name).energy(cell.best_series.best_spins) == pytest.approx(cell.best)
    assert list(pd.read_csv(tmp_path / "tables" / "table3.csv").paper_best) == [560]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE t (x)", "another program's"),
        (f"CREATE TABLE t (x); PRAGMA application_id = {int.from_bytes(b'MARS')}; PRAGMA user_version = 2", "upgrade"),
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
