"""A store as one small file that can be committed. docs/archive.md describes the format."""

import base64
import io
import json
import sqlite3
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mars.backends.streams import derive
from mars.paths import write_atomically
from mars.store.cells import DRAWS
from mars.store.packing import pack, unpack
from mars.store.shelf import Shelf, tables_of

NAME = "results.mars.zip"
VERSION = 1
_KIND = "mars-ising archive"
_SERIES = "key, problem, solver, parameters, seed, backend, provenance, trial, best_energy, best_run"
_INDEXED = ("timings", "sections", "cells")  # the store's tables that the index holds whole


class DamageError(ValueError):
    """An archive cannot be read."""


def _text(spins: bytes) -> str:
    return base64.b64encode(np.packbits(np.frombuffer(spins, np.int8) > 0).tobytes()).decode()


def _spins(text: str, n: int) -> bytes:
    return (np.unpackbits(np.frombuffer(base64.b64decode(text), np.uint8), count=n).view(np.int8) * 2 - 1).tobytes()


def _members(db: sqlite3.Connection, rows_of: Callable[[str], np.ndarray]) -> Iterator[tuple[str, bytes]]:
    def table(query: str, *values: Any) -> list[Any]:
        return db.execute(query, values).fetchall()

    for number, spins, *row in table(f"SELECT id, best_spins, {_SERIES} FROM series ORDER BY id"):
        key, parameters, rows = row[0], json.loads(row[3]), rows_of(row[0])
        ends = [parameters.get(end) for end in ("t_min", "t_max")]
        windowed = all(isinstance(end, int | float) for end in ends)
        about, columns = pack(rows, [*ends, 2 * derive(int(row[4]))] if windowed else None)
        leaders = table("SELECT run, spins FROM leaders WHERE series = ? ORDER BY run", number)
        about |= {"series": row, "n": len(spins), "best_spins": _text(spins)}
        about["leaders"] = [(run, _text(state)) for run, state in leaders]
        query = "SELECT sitting, machine, runs, thread_seconds FROM efforts WHERE series = ? ORDER BY sitting, machine"
        about["efforts"] = table(query, number)
        yield f"series/{key}.json", json.dumps(about).encode()
        yield from ((f"series/{key}.{name}", data) for name, data in columns.items())


def _index(db: sqlite3.Connection, lengths: dict[str, int]) -> dict[str, Any]:
    index: dict[str, Any] = {"format": _KIND, "version": VERSION, "series": lengths}
    for name in _INDEXED:
        index[name] = [list(row) for row in db.execute(f"SELECT * FROM {name} ORDER BY rowid")]
    return index


def _comparable(index: dict[str, Any], name: str) -> list[list[str]]:
    """The section of further draws has no settings of its own, whatever an earlier release wrote there."""
    return sorted(row for row in index[name] if (name, row[0]) != ("sections", DRAWS))


def write(path: Path, db: sqlite3.Connection, lengths: dict[str, int], rows_of: Callable[[str], np.ndarray]) -> None:
    """No member holds a date, so a series that stays as it is costs a git history nothing more."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        for name, data in [*_members(db, rows_of), ("index.json", json.dumps(_index(db, lengths)).encode())]:
            file.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_LZMA)
    write_atomically(path, buffer.getvalue())


class Archive:
    def __init__(self, path: Path) -> None:
        self._path = path
        content = path.read_bytes()
        with self._reading():
            self._file = zipfile.ZipFile(io.BytesIO(content))
            self._index = json.loads(self._file.read("index.json"))
            if self._index["format"] != _KIND:
                raise ValueError("its index names another format")
            newer = self._index["version"] > VERSION
        if newer:
            version = self._index["version"]
            raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")
        with self._reading():
            self._tables = tables_of(self._index["sections"], self._index["cells"])
            self._check_keys()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """One changed byte can make zipfile or lzma raise nearly anything, from OSError to MemoryError."""
        try:
            yield
        except (DamageError, sqlite3.OperationalError):  # the second is the store's trouble, such as a full disk
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:100] or type(error).__name__
            raise DamageError(
                f"{self._path} is damaged or is no archive of ours ({cause}); get it again, or move it"
            ) from None

    def _check_keys(self) -> None:
        entries = (entry for versions in self._tables.values() for table in versions for entry in table.entries)
        for entry in entries:
            if not {*entry.series, *entry.pilots} <= self._index["series"].keys():
                raise ValueError(f"it lacks the runs of {entry.solver} on {entry.instance.name}")

    def holds(self, db: sqlite3.Connection, lengths: dict[str, int]) -> bool:
        """Whether it has just what the store has. A series only ever grows, so the index tells."""
        index = _index(db, lengths)
        same_rows = all(_comparable(self._index, name) == _comparable(index, name) for name in _INDEXED)
        return same_rows and self._index["series"] == lengths

    def _about(self, key: str) -> dict[str, Any]:
        return json.loads(self._file.read(f"series/{key}.json"))

    def rows(self, key: str) -> np.ndarray:
        with self._reading():
            about = self._about(key)
            stored = (name for name, column in about["columns"].items() if column["width"])
            return unpack(about, {name: self._file.read(f"series/{key}.{name}") for name in stored})

    def restore(
        self, db: sqlite3.Connection, lengths: dict[str, int], add_rows: Callable[[int, np.ndarray], None] | None = None
    ) -> list[str]:
        """Adds the cells that `db` lacks, and the series that are longer than its `lengths`, whose keys it returns.

        All goes in or nothing does. Without `add_rows` the runs stay here, to be read by `rows`.
        """
        with db, self._reading():
            wanted = [key for key, length in self._index["series"].items() if length > lengths.get(key, 0)]
            for key in wanted:
                number = self._restore_series(db, self._about(key))
                if add_rows:
                    add_rows(number, self.rows(key))
            for name, versions in self._tables.items():
                Shelf(db).take_in(name, versions)
            db.executemany("INSERT OR IGNORE INTO timings VALUES (?, ?)", self._index["timings"])
        return wanted

    def _restore_series(self, db: sqlite3.Connection, about: dict[str, Any]) -> int:
        row, n = about["series"], about["n"]
        for table in ("runs", "leaders", "efforts"):
            db.execute(f"DELETE FROM {table} WHERE series = (SELECT id FROM series WHERE key = ?)", row[:1])
        query = f"INSERT OR REPLACE INTO series ({_SERIES}, best_spins) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        number = db.execute(query, (*row, _spins(about["best_spins"], n))).lastrowid or 0
        leaders = ((number, run, _spins(text, n)) for run, text in about["leaders"])
        db.executemany("INSERT INTO leaders VALUES (?, ?, ?)", leaders)
        db.executemany(f"INSERT INTO efforts VALUES ({number}, ?, ?, ?, ?)", about["efforts"])
        return number
