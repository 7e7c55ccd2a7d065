"""Results in SQLite. docs/store.md describes the format."""

import json
import sqlite3
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mars.running.series import RECORD, Chunk, Job, Leader, Tally, leading
from mars.store import archive
from mars.store.cells import Cell, Instance, Section, Series
from mars.store.condensing import condensed
from mars.store.connection import connect, in_memory, version_of
from mars.store.packing import ROW

NAME = "results.sqlite"


@contextmanager
def open_store(folder: Path, create: bool = True) -> Iterator["Store"]:
    """With `create` it first takes in what the folder's archive has and it lacks. Without, nothing is changed."""
    path, packed = folder / NAME, folder / archive.NAME
    if create:
        found = archive.Archive(packed) if packed.is_file() else None
        folder.mkdir(parents=True, exist_ok=True)
        with connect(path, writing=True) as db:
            store = Store(db, folder)
            if found and (count := found.restore(db, store.add_rows)):
                print(f"{count} series come from {packed}; to make them anew, name another --out", file=sys.stderr)
            yield store
    elif path.is_file():
        with connect(path, writing=False) as db:
            yield Store(db, folder)
    elif packed.is_file():
        with in_memory() as db:
            (found := archive.Archive(packed)).restore(db)
            yield Store(db, folder, found.rows)
    else:
        raise ValueError(f"there are no stored results at {path}; run `mars reproduce` first, or name another --out")


class Store:
    def __init__(self, db: sqlite3.Connection, folder: Path, rows: Callable[[str], np.ndarray] | None = None) -> None:
        self._db, self._archive, self._rows = db, folder / archive.NAME, rows or self._stored_rows

    def _stored_rows(self, key: str) -> np.ndarray:
        count, series = "count" if version_of(self._db) > 1 else "1", "SELECT id FROM series WHERE key = ?"
        query = f"SELECT run, energy, cut, sweeps, start, {count} FROM runs WHERE series = ({series}) ORDER BY run"
        return np.fromiter(self._db.execute(query, (key,)), ROW)  # NULL reads as NaN

    def add_rows(self, number: int, rows: np.ndarray) -> None:
        """Within the caller's transaction."""
        self._db.executemany(f"INSERT OR IGNORE INTO runs VALUES ({number}, ?, ?, ?, ?, ?, ?)", rows.tolist())

    def write_archive(self, create: bool = True) -> None:
        """Without `create`, only where there is one already."""
        if create or self._archive.is_file():
            archive.write(self._archive, self._db, self._rows)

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
            self.add_rows(number, np.rec.fromarrays([*(rows[name] for name in RECORD.names or ()), counts], ROW))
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
        rows = self._rows(key)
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
