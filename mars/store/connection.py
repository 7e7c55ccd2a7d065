"""Opens the SQLite file: creates its schema, upgrades an older format, and admits one writer at a time.

docs/store.md says what each table and column holds. To change the schema, raise `VERSION` and add a step to `_upgrade`.
A new store is created in format 1 and then upgraded, so that new and old stores cannot come to differ.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

VERSION = 2
_APPLICATION_ID = int.from_bytes(b"MARS")  # tells our files from other programs' SQLite files
# A reader and the writer wait this long for each other's transactions before they give up with an error.
_BUSY_TIMEOUT_SECONDS = 60

_CREATE_FORMAT_1 = f"""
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
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
_UPGRADE_FROM_1_TO_2 = (
    "ALTER TABLE runs ADD COLUMN count INTEGER NOT NULL DEFAULT 1",
    "CREATE TABLE leaders (series INTEGER, run INTEGER, spins BLOB, PRIMARY KEY (series, run))",
    "PRAGMA user_version = 2",
)


@contextmanager
def connect(path: Path, writing: bool) -> Iterator[sqlite3.Connection]:
    """Opens the store at `path`, or creates it. An older format is upgraded only for `writing`."""
    lock = _writer_lock(path) if writing else nullcontext()
    try:
        with lock, closing(sqlite3.connect(path, timeout=_BUSY_TIMEOUT_SECONDS)) as db:
            if _is_empty(db):
                db.executescript(_CREATE_FORMAT_1)
            else:
                _check_format(db, path)
            if writing:
                _upgrade(db)
            yield db
    except sqlite3.DatabaseError as error:
        raise ValueError(f"cannot use the store {path}: {error}; fix or move it, or name another --out") from None


@contextmanager
def in_memory() -> Iterator[sqlite3.Connection]:
    """An empty store of the current format that has no file."""
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(_CREATE_FORMAT_1)
        _upgrade(db)
        yield db


def version_of(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def _is_empty(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    (application_id,) = db.execute("PRAGMA application_id").fetchone()
    if application_id != _APPLICATION_ID:
        raise ValueError(f"{path} is another program's database; move it, or name another --out")
    version = version_of(db)
    if version > VERSION:
        raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")


def _upgrade(db: sqlite3.Connection) -> None:
    with db:
        db.execute("BEGIN IMMEDIATE")
        if version_of(db) == 1:
            for statement in _UPGRADE_FROM_1_TO_2:
                db.execute(statement)


@contextmanager
def _writer_lock(path: Path) -> Iterator[None]:
    """Refuses a second writer, since two would mix their cells.

    The lock is an open transaction on a second, empty SQLite file. That works on every system, and ends with its
    process even if that is killed.
    """
    with closing(sqlite3.connect(f"{path}.lock", timeout=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            message = f"another command is writing to {path.parent}; wait for it, or name another --out"
            raise ValueError(message) from None
        yield
