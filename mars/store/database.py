"""Results in SQLite. docs/store.md describes the format."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mars.running.series import RECORD, Chunk, Job, Leader, Tally, leading
from mars.store.cells import Cell, Instance, Section, Series
from mars.store.condensing import condensed

NAME = "results.sqlite"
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
def open_store(folder: Path, create: bool = True) -> Iterator["Store"]:
    """Without `create` it is only read, and an older format stays as it is."""
    path = folder / NAME
    if create:
        folder.mkdir(parents=True, exist_ok=True)
    elif not path.is_file():
        raise ValueError(f"there are no stored results at {path}; run `mars reproduce` first, or name another --out")
    try:
        with _alone(path) if create else nullcontext(), closing(sqlite3.connect(path, timeout=60)) as db:
            application, version = (db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version"))
            if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise ValueError(f"{path} is another program's database; move it, or name another --out")
            elif version > VERSION:
                raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")
            if create:
                _migrate(db)
            yield Store(db)
    except sqlite3.DatabaseError as error:
        raise ValueError(f"cannot use the store {path}: {error}; fix or move it, or name another --out") from None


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


def _version(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def _migrate(db: sqlite3.Connection) -> None:
    with db:
        db.execute("BEGIN IMMEDIATE")
        for statement in _FROM_1_TO_2 if _version(db) == 1 else ():
            db.execute(statement)


class Store:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, self._count = db, "count" if _version(db) > 1 else "1"

    def done(self, key: str) -> list[int]:
        query = "SELECT run FROM runs JOIN series ON series = id WHERE key = ?"
        return [run for (run,) in self._db.execute(query, (key,))]

    def append(
        self, key: str, problem: str, job: Job, chunk: Chunk, tally: Tally, provenance: Any, trial: Any = None
    ) -> None:
        """Runs, their time and the best spins go in together or not at all."""
        described = (key, problem, job.solver, json.dumps(tally.parameters), str(job.seed), job.backend)
        with self._db as db:
            db.execute(
                "INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL)",
                (*described, json.dumps(provenance), json.dumps(trial or {})),
            )
            (number,) = db.execute("SELECT id FROM series WHERE key = ?", (key,)).fetchone()
            rows, counts = condensed(chunk.records) if trial else (chunk.records, np.ones(len(chunk.records), int))
            values = ((*row, count) for row, count in zip(rows.tolist(), counts.tolist(), strict=True))
            db.executemany(f"INSERT OR IGNORE INTO runs VALUES ({number}, ?, ?, ?, ?, ?, ?)", values)
            if not trial:
                self._add_leaders(number, chunk.leaders)
            db.execute(
                "UPDATE series SET best_energy = :energy, best_run = :run, best_spins = :spins "
                "WHERE id = :id AND (best_run IS NULL OR (:energy, :run) < (best_energy, best_run))",
                {**chunk.best._asdict(), "spins": chunk.best.spins.tobytes(), "id": number},
            )
            efforts = [(number, tally.sitting, machine, *effort) for machine, effort in tally.efforts.items()]
            db.executemany("INSERT OR REPLACE INTO efforts VALUES (?, ?, ?, ?, ?)", efforts)

    def _add_leaders(self, number: int, new: list[Leader]) -> None:
        query = "SELECT run, energy, spins FROM leaders JOIN runs USING (series, run) WHERE series = ?"
        old = [Leader(*row) for row in self._db.execute(query, (number,))]
        rows = [(number, leader.run, bytes(leader.spins)) for leader in leading(old + new)]
        self._db.execute("DELETE FROM leaders WHERE series = ?", (number,))
        self._db.executemany("INSERT INTO leaders VALUES (?, ?, ?)", rows)

    def _shortened(self, key: str, series: Series, runs: int | None) -> Series:
        """Only the runs below that number, with the spins of their best."""
        if runs is None or runs > series.records["run"][-1]:
            return series
        query = "SELECT spins FROM leaders JOIN series ON series = id WHERE key = ? AND run < ? ORDER BY run DESC"
        spins = np.frombuffer(self._db.execute(query, (key, runs)).fetchone()[0], np.int8)
        return replace(series, records=series.records[:runs], counts=series.counts[:runs], best_spins=spins)

    def series(self, key: str, runs: int | None = None) -> Series:
        return self._shortened(key, self._whole(key), runs)

    def _whole(self, key: str) -> Series:
        query = "SELECT id, best_spins, parameters, seed, trial FROM series WHERE key = ?"
        number, spins, parameters, seed, trial = self._db.execute(query, (key,)).fetchone()
        query = f"SELECT run, energy, cut, sweeps, start, {self._count} FROM runs WHERE series = ? ORDER BY run"
        rows = np.fromiter(self._db.execute(query, (number,)), [*RECORD.descr, ("count", "<i8")])  # NULL reads as NaN
        records, counts = rows[list(RECORD.names or ())], rows["count"]
        machine, seconds = self._db.execute(
            "SELECT machine, sum(thread_seconds) / max(sum(runs), 1) FROM efforts WHERE series = ? "
            "GROUP BY machine ORDER BY sum(runs) DESC",
            (number,),
        ).fetchone()
        best = np.frombuffer(spins, np.int8)
        return Series(records, counts, best, json.loads(parameters), int(seed), machine, seconds, json.loads(trial))

    def timing(self, key: str) -> list[float] | None:
        row = self._db.execute("SELECT samples FROM timings WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def set_timing(self, key: str, samples: Sequence[float]) -> None:
        with self._db as db:
            db.execute("INSERT OR REPLACE INTO timings VALUES (?, ?)", (key, json.dumps(samples)))

    def begin_section(self, name: str, info: dict[str, Any], keep: Callable[[Any], bool] | None = None) -> None:
        """Forgets the section's cells, but for those whose `info` passes `keep`. Their series stay."""
        with self._db as db:
            cells = db.execute("SELECT rowid, info FROM cells WHERE section = ?", (name,)).fetchall()
            gone = [(row,) for row, text in cells if not (keep and keep(json.loads(text)))]
            db.executemany("DELETE FROM cells WHERE rowid = ?", gone)
            db.execute("INSERT OR REPLACE INTO sections VALUES (?, ?)", (name, json.dumps(info)))

    def add_cell(
        self,
        section: str,
        instance: Instance,
        solver: str,
        keys: Sequence[str],
        pilots: Sequence[str] = (),
        replacing: int | None = None,
        **info: Any,
    ) -> int:
        """Returns its number. With `runs` in `info`, the cell has only that many of its series' runs."""
        row = (replacing, section, json.dumps(asdict(instance)), solver, *map(json.dumps, (keys, pilots, info)))
        with self._db as db:
            columns = "rowid, section, instance, solver, series, pilots, info"
            return (
                db.execute(f"INSERT OR REPLACE INTO cells ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0
            )

    def sections(self) -> dict[str, Section]:
        """Those that have cells."""
        infos, found = dict(self._db.execute("SELECT name, info FROM sections")), dict[str, Section]()
        whole = cache(self._whole)
        for name, instance, solver, *texts in self._db.execute(
            "SELECT * FROM cells ORDER BY section, rowid"
        ).fetchall():
            keys, pilots, info = map(json.loads, texts)
            series = [self._shortened(key, whole(key), info.get("runs")) for key in keys]
            cell = Cell(Instance(**json.loads(instance)), solver, series, info, list(map(whole, pilots)))
            found.setdefault(name, Section(json.loads(infos[name]), [])).cells.append(cell)
        return found
