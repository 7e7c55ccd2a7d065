import sqlite3
from contextlib import closing

import pytest

from mars.store.database import NAME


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
