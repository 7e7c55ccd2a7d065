"""Results in SQLite. docs/store.md describes the format."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from mars.running.series import RECORD, Chunk, Job, Tally
from mars.store.cells import Cell, Instance, Section, Series

NAME = "results.sqlite"
VERSION = 1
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
PRAGMA user_version = {VERSION};
COMMIT;
"""


@contextmanager
def open_store(folder: Path, create: bool = True) -> Iterator["Store"]:
    path = folder / NAME
    if create:
        folder.mkdir(parents=True, exist_ok=True)
    elif not path.is_file():
        raise ValueError(f"there are no stored results at {path}; run `mars reproduce` first, or name another --out")
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            application, version = (db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version"))
            if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise ValueError(f"{path} is another program's database; move it, or name another --out")
            elif version > VERSION:
                raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")
            yield Store(db)
    except sqlite3.DatabaseError as error:
        raise ValueError(f"cannot use the store {path}: {error}; fix or move it, or name another --out") from None


class Store:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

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
            db.executemany(f"INSERT OR IGNORE INTO runs VALUES ({number}, ?, ?, ?, ?, ?)", chunk.records.tolist())
            db.execute(
                "UPDATE series SET best_energy = :energy, best_run = :run, best_spins = :spins "
                "WHERE id = :id AND (best_run IS NULL OR (:energy, :run) < (best_energy, best_run))",
                {"energy": chunk.best[0], "run": chunk.best[1], "spins": chunk.best_spins.tobytes(), "id": number},
            )
            efforts = [(number, tally.sitting, machine, *effort) for machine, effort in tally.efforts.items()]
            db.executemany("INSERT OR REPLACE INTO efforts VALUES (?, ?, ?, ?, ?)", efforts)

    def series(self, key: str) -> Series:
        query = "SELECT id, best_spins, parameters, seed, trial FROM series WHERE key = ?"
        number, spins, parameters, seed, trial = self._db.execute(query, (key,)).fetchone()
        rows = self._db.execute("SELECT run, energy, cut, sweeps, start FROM runs WHERE series = ?", (number,))
        records = np.sort(np.array(rows.fetchall(), RECORD), order="run")  # NULL reads as NaN
        machine, seconds = self._db.execute(
            "SELECT machine, sum(thread_seconds) / max(sum(runs), 1) FROM efforts WHERE series = ? "
            "GROUP BY machine ORDER BY sum(runs) DESC",
            (number,),
        ).fetchone()
        best = np.frombuffer(spins, np.int8)
        return Series(records, best, json.loads(parameters), int(seed), machine, seconds, json.loads(trial))

    def timing(self, key: str) -> list[float] | None:
        row = self._db.execute("SELECT samples FROM timings WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def set_timing(self, key: str, samples: Sequence[float]) -> None:
        with self._db as db:
            db.execute("INSERT OR REPLACE INTO timings VALUES (?, ?)", (key, json.dumps(samples)))

    def begin_section(self, name: str, info: dict[str, Any]) -> None:
        """Forgets which series the section showed. The series themselves stay."""
        with self._db as db:
            db.execute("DELETE FROM cells WHERE section = ?", (name,))
            db.execute("INSERT OR REPLACE INTO sections VALUES (?, ?)", (name, json.dumps(info)))

    def add_cell(
        self,
        section: str,
        instance: Instance,
        solver: str,
        keys: Sequence[str],
        pilots: Sequence[str] = (),
        **info: Any,
    ) -> None:
        row = (section, json.dumps(asdict(instance)), solver, *map(json.dumps, (keys, pilots, info)))
        with self._db as db:
            db.execute("INSERT INTO cells VALUES (?, ?, ?, ?, ?, ?)", row)

    def sections(self) -> dict[str, Section]:
        """Those that have cells."""
        infos, found = dict(self._db.execute("SELECT name, info FROM sections")), dict[str, Section]()
        for name, instance, solver, *texts in self._db.execute(
            "SELECT * FROM cells ORDER BY section, rowid"
        ).fetchall():
            series, pilots = ([self.series(key) for key in json.loads(text)] for text in texts[:2])
            cell = Cell(Instance(**json.loads(instance)), solver, series, json.loads(texts[2]), pilots)
            found.setdefault(name, Section(json.loads(infos[name]), [])).cells.append(cell)
        return found
