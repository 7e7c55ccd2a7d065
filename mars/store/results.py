"""Results in SQLite. docs/store.md describes the format."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mars import rounding
from mars.running.series import RECORD, CollectedRuns, Job, Leader, ScoredRuns, leading
from mars.store import archive
from mars.store.cells import Cell, Section, Series
from mars.store.condensing import condensed
from mars.store.connection import version_of
from mars.store.entries import Entry, Subject
from mars.store.packing import ROW
from mars.store.shelf import Shelf
from mars.store.update import TableUpdate

_LENGTH = "(SELECT count(*) FROM runs WHERE series = id)"


class Store:
    def __init__(self, db: sqlite3.Connection, folder: Path, rows: Callable[[str], np.ndarray] | None = None) -> None:
        self.shelf = Shelf(db)
        self.rows = rows or self._stored_rows
        self._db = db
        self._archive = folder / archive.NAME

    def _stored_rows(self, key: str) -> np.ndarray:
        count, series = "count" if version_of(self._db) > 1 else "1", "SELECT id FROM series WHERE key = ?"
        query = f"SELECT run, energy, cut, sweeps, start, {count} FROM runs WHERE series = ({series}) ORDER BY run"
        return np.fromiter(self._db.execute(query, (key,)), ROW)  # NULL reads as NaN

    def add_rows(self, number: int, rows: np.ndarray) -> None:
        """Within the caller's transaction."""
        self._db.executemany(f"INSERT OR IGNORE INTO runs VALUES ({number}, ?, ?, ?, ?, ?, ?)", rows.tolist())

    def write_archive(self) -> None:
        archive.write(self._archive, self._db, self.lengths(), self.rows)

    def refresh_archive(self) -> None:
        """Only where there is one, and it lacks something."""
        if self._archive.is_file() and not archive.Archive(self._archive).holds(self._db, self.lengths()):
            self.write_archive()

    def lengths(self) -> dict[str, int]:
        """The number of rows of each series, by its key."""
        return dict(self._db.execute(f"SELECT key, {_LENGTH} FROM series ORDER BY id"))

    def length(self, key: str) -> int:
        row = self._db.execute(f"SELECT {_LENGTH} FROM series WHERE key = ?", (key,)).fetchone()
        return row[0] if row else 0

    def provenances(self) -> list[dict[str, Any]]:
        return [json.loads(text) for (text,) in self._db.execute("SELECT DISTINCT provenance FROM series")]

    def done(self, key: str) -> list[int]:
        query = "SELECT run FROM runs JOIN series ON series = id WHERE key = ?"
        return [run for (run,) in self._db.execute(query, (key,))]

    def append(
        self,
        key: str,
        problem: str,
        job: Job,
        chunk: ScoredRuns,
        collected: CollectedRuns,
        provenance: Any,
        trial: Any = None,
    ) -> None:
        """Runs, their time and the best spins go in together or not at all."""
        described = (key, problem, job.solver, json.dumps(collected.parameters), str(job.seed), job.backend)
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
            efforts = [(number, collected.sitting, machine, *effort) for machine, effort in collected.efforts.items()]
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

    def series(self, key: str, runs: int | None = None, tolerance: float = 0.0) -> Series:
        """`tolerance` is that of the problem, and is needed for counting hits."""
        return replace(self._shortened(key, self._whole(key), runs), tolerance=tolerance)

    def _whole(self, key: str) -> Series:
        query = "SELECT id, best_spins, parameters, seed, trial, provenance FROM series WHERE key = ?"
        number, spins, parameters, seed, trial, provenance = self._db.execute(query, (key,)).fetchone()
        rows = self.rows(key)
        records, counts = rows[list(RECORD.names or ())], rows["count"]
        machine, seconds = self._db.execute(
            "SELECT machine, sum(thread_seconds) / max(sum(runs), 1) FROM efforts WHERE series = ? "
            "GROUP BY machine ORDER BY sum(runs) DESC",
            (number,),
        ).fetchone()
        best = np.frombuffer(spins, np.int8)
        parameters, trial, provenance = map(json.loads, (parameters, trial, provenance))
        return Series(records, counts, best, parameters, int(seed), machine, seconds, trial, provenance)

    def timing(self, key: str) -> list[float] | None:
        row = self._db.execute("SELECT samples FROM timings WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def set_timing(self, key: str, samples: Sequence[float]) -> None:
        with self._db as db:
            db.execute("INSERT OR REPLACE INTO timings VALUES (?, ?)", (key, json.dumps(samples)))

    def update(self, name: str, info: dict[str, Any], wanted: Collection[Subject], afresh: bool) -> TableUpdate:
        return TableUpdate(self._db, name, info, wanted, afresh)

    def cells(self, entries: Sequence[Entry]) -> list[Cell]:
        whole = cache(self._whole)  # cells share series
        cells = []
        for entry in entries:
            series = [self._shortened(key, whole(key), entry.info.get("runs")) for key in entry.series]
            tolerance = entry.instance.tolerance
            if tolerance is None:
                tolerance = _likely_tolerance(series, entry.instance.n)
            series = [replace(each, tolerance=tolerance) for each in series]
            pilots = [replace(whole(key), tolerance=tolerance) for key in entry.pilots]
            cells.append(Cell(replace(entry.instance, tolerance=tolerance), entry.solver, series, entry.info, pilots))
        return cells

    def sections(self, entries: Sequence[Entry] | None = None) -> dict[str, Section]:
        """Of these entries, or of all that the store shows."""
        entries = _in_order(_told_apart(self.shelf.entries() if entries is None else entries))
        infos = self.shelf.infos()
        found: dict[str, Section] = {}
        for entry, cell in zip(entries, self.cells(entries), strict=True):
            found.setdefault(entry.section, Section(infos[entry.section], [])).cells.append(cell)
        return found


def _likely_tolerance(series: Sequence[Series], n: int) -> float:
    """For a cell of an earlier release, which kept neither its problem nor its tolerance.

    The best energies stand in for the weights. A spin glass's total weight is at most about √n times its best energy.
    """
    bests = np.array([each.best for each in series])
    return rounding.tolerance(math.sqrt(n) * rounding.largest(bests), bests)


def _told_apart(entries: Sequence[Entry]) -> list[Entry]:
    """Where a table has two problems of one name, as after a file was edited, each name gets a part of its digest."""
    problems = {(entry.section, entry.instance.name, entry.instance.digest) for entry in entries}
    namesakes = Counter((section, name) for section, name, _ in problems)
    result = []
    for entry in entries:
        instance = entry.instance
        if namesakes[entry.section, instance.name] > 1 and "paper" not in entry.info:
            instance = replace(instance, name=f"{instance.name} ({instance.digest[:6]})")
        result.append(entry._replace(instance=instance))
    return result


def _in_order(entries: list[Entry]) -> list[Entry]:
    """The paper's cells as it prints them, and others problem by problem, whichever command added them."""
    firsts: dict[tuple[str, str], int] = {}
    for entry in entries:
        firsts.setdefault((entry.section, entry.instance.name), len(firsts))

    def position(entry: Entry) -> tuple[str, int]:
        return entry.section, entry.info.get("paper", firsts[entry.section, entry.instance.name])

    return sorted(entries, key=position)
