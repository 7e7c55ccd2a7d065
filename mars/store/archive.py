"""A store as one small file that can be committed. docs/archive.md describes the format."""

import base64
import io
import json
import lzma
import sqlite3
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mars.backends.streams import derive
from mars.paths import write_atomically
from mars.store.packing import pack, unpack

NAME = "results.mars.zip"
VERSION = 1
_KIND = "mars-ising archive"
_SERIES = "key, problem, solver, parameters, seed, backend, provenance, trial, best_energy, best_run"
_DAMAGE = (zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, LookupError, TypeError, ValueError)


def _text(spins: bytes) -> str:
    return base64.b64encode(np.packbits(np.frombuffer(spins, np.int8) > 0).tobytes()).decode()


def _spins(text: str, n: int) -> bytes:
    return (np.unpackbits(np.frombuffer(base64.b64decode(text), np.uint8), count=n).view(np.int8) * 2 - 1).tobytes()


def _members(db: sqlite3.Connection, rows_of: Callable[[str], np.ndarray]) -> Iterator[tuple[str, bytes]]:
    def table(query: str, *values: Any) -> list[Any]:
        return db.execute(query, values).fetchall()

    lengths = {}
    for number, spins, *row in table(f"SELECT id, best_spins, {_SERIES} FROM series ORDER BY id"):
        key, parameters, rows = row[0], json.loads(row[3]), rows_of(row[0])
        ends = [parameters.get(end) for end in ("t_min", "t_max")]
        windowed = all(isinstance(end, int | float) for end in ends)
        about, columns = pack(rows, [*ends, 2 * derive(int(row[4]))] if windowed else None)
        leaders = table("SELECT run, spins FROM leaders WHERE series = ? ORDER BY run", number)
        about |= {"series": row, "n": len(spins), "best_spins": _text(spins)}
        about["leaders"] = [(run, _text(state)) for run, state in leaders]
        query = "SELECT sitting, machine, runs, thread_seconds FROM efforts WHERE series = ? ORDER BY sitting, machine"
        about["efforts"], lengths[key] = table(query, number), len(rows)
        yield f"series/{key}.json", json.dumps(about).encode()
        yield from ((f"series/{key}.{name}", data) for name, data in columns.items())
    index = {name: table(f"SELECT * FROM {name} ORDER BY rowid") for name in ("timings", "sections", "cells")}
    yield "index.json", json.dumps({"format": _KIND, "version": VERSION, "series": lengths, **index}).encode()


def write(path: Path, db: sqlite3.Connection, rows_of: Callable[[str], np.ndarray]) -> None:
    """No member holds a date, so a series that stays as it is costs a git history nothing more."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        for name, data in _members(db, rows_of):
            file.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_LZMA)
    write_atomically(path, buffer.getvalue())


class Archive:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reading():
            self._file = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
            self._index = json.loads(self._file.read("index.json"))
            newer = {_KIND: self._index["version"] > VERSION}[self._index["format"]]
        if newer:
            version = self._index["version"]
            raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise ValueError(
                f"{self._path} is damaged or is no archive of ours ({error}); get it again, or move it"
            ) from None

    def _about(self, key: str) -> dict[str, Any]:
        return json.loads(self._file.read(f"series/{key}.json"))

    def rows(self, key: str) -> np.ndarray:
        with self._reading():
            about = self._about(key)
            stored = (name for name, column in about["columns"].items() if column["width"])
            return unpack(about, {name: self._file.read(f"series/{key}.{name}") for name in stored})

    def restore(self, db: sqlite3.Connection, add_rows: Callable[[int, np.ndarray], None] | None = None) -> int:
        """Adds the sections that `db` lacks, and the series of which it has less. Returns the number of those.

        Without `add_rows` the runs stay here, to be read by `rows`.
        """
        have = dict(db.execute("SELECT key, (SELECT count(*) FROM runs WHERE series = id) FROM series"))
        with self._reading():
            wanted = [key for key, length in self._index["series"].items() if length > have.get(key, 0)]
        with db:
            for key in wanted:
                with self._reading():
                    number = self._restore_series(db, self._about(key))
                if add_rows:
                    add_rows(number, self.rows(key))
            with self._reading():
                known = {name for (name,) in db.execute("SELECT section FROM cells")}
                for table, marks in (("sections", "?, ?"), ("cells", "?, ?, ?, ?, ?, ?")):
                    new = [row for row in self._index[table] if row[0] not in known]
                    db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", new)
                db.executemany("INSERT OR IGNORE INTO timings VALUES (?, ?)", self._index["timings"])
        return len(wanted)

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
