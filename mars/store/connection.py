"""Opening the SQLite file: its schema, its versions and its lock."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

VERSION = 2
_APPLICATION = int.from_bytes(b"MARS")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS series (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, problem TEXT, solver TEXT, parameters TEXT, seed TEXT,
    backend TEXT, provenance TEXT, trial TEXT, best_energy REAL, best_run INTEGER, best_spins BLOB);
CREATE TABLE IF NOT EXISTS runs (
    series INTEGER, run INTEGER, energy REAL, cut REAL, sweeps REAL, start REAL,
    PRIMARY KEY (series, run)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS efforts (
    series INTEGER, sitting TEXT, machine TEXT, runs INTEGER, thread_seconds REAL,
    PRIMARY KEY (series, sitting, machine));
CREATE TABLE IF NOT EXISTS timings (key TEXT PRIMARY KEY, samples TEXT);
CREATE TABLE IF NOT EXISTS sections (name TEXT PRIMARY KEY, info TEXT);
CREATE TABLE IF NOT EXISTS cells (section TEXT, instance TEXT, solver TEXT, series TEXT, pilots TEXT, info TEXT);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
COMMIT;
"""
_FROM_1_TO_2 = (
    "ALTER TABLE runs ADD COLUMN count INTEGER NOT NULL DEFAULT 1",
    "CREATE TABLE leaders (series INTEGER, run INTEGER, spins BLOB, PRIMARY KEY (series, run))",
    "PRAGMA user_version = 2",
)


@contextmanager
def connect(path: Path, writing: bool) -> Iterator[sqlite3.Connection]:
    """Unless it is for `writing`, an older format stays as it is."""
    try:
        with _alone(path) if writing else nullcontext(), closing(sqlite3.connect(path, timeout=60)) as db:
            application, version = db.execute("PRAGMA application_id").fetchone()[0], version_of(db)
            if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise ValueError(f"{path} is another program's database; move it, or name another --out")
            elif version > VERSION:
                raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")
            if writing:
                _migrate(db)
            yield db
    except sqlite3.DatabaseError as error:
        raise ValueError(f"cannot use the store {path}: {error}; fix or move it, or name another --out") from None


@contextmanager
def in_memory() -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(_SCHEMA)
        _migrate(db)
        yield db


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Two writers would mix their cells. SQLite's lock works on every system, and ends with its process."""
    with closing(sqlite3.connect(f"{path}.lock", timeout=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            raise ValueError(
                f"another command is writing to {path.parent}; wait for it, or name another --out"
            ) from None
        yield


def version_of(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def _migrate(db: sqlite3.Connection) -> None:
    with db:
        db.execute("BEGIN IMMEDIATE")
        for statement in _FROM_1_TO_2 if version_of(db) == 1 else ():
            db.execute(statement)
