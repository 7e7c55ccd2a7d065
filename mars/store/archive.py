"""Writes a store as one small ZIP file that can be committed, and restores a store from such a file.

The file has an index with all cells, and for each series a JSON description and its packed columns (see packing.py).
docs/archive.md describes the format. Throughout, `lengths` is the number of rows of each of a store's series, by key.
"""

import base64
import io
import json
import sqlite3
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from mars.backends.streams import derive
from mars.paths import write_atomically
from mars.store.cells import DRAWS
from mars.store.packing import RowReader, RunsLayout, Window, pack, unpack
from mars.store.tables import StoredTables, versions_by_table

NAME = "results.mars.zip"
VERSION = 1
_FORMAT_NAME = "mars-ising archive"
_LONGEST_CAUSE = 100  # a message quotes this many characters of the error that a damaged archive caused


class DamagedArchiveError(ValueError):
    """An archive cannot be read."""


class _Index(TypedDict):
    """The member index.json. Its last three items are the rows of the SQL tables with those names."""

    format: str
    version: int
    series: dict[str, int]  # the number of rows of each series, by its key
    timings: list[list[str]]
    sections: list[list[str]]
    cells: list[list[str]]


class _SeriesRow(NamedTuple):
    """The columns of the SQL table `series` that an archive holds unchanged, in this order."""

    key: str
    problem: str
    solver: str
    parameters: str
    seed: str
    backend: str
    provenance: str
    trial: str
    best_energy: float
    best_run: int


_SERIES_COLUMNS = ", ".join(_SeriesRow._fields)


class _SeriesDescription(RunsLayout):
    """The member series/KEY.json. Spins are written by `_spins_to_text`."""

    series: _SeriesRow
    n: int
    best_spins: str
    leaders: list[tuple[int, str]]  # run and spins
    efforts: list[tuple[str, str, int, float]]  # sitting, machine, runs and thread_seconds


def _spins_to_text(spins: bytes) -> str:
    """Turns int8 spins into one bit each, with 1 for +1, in Base64."""
    is_up = np.frombuffer(spins, np.int8) > 0
    return base64.b64encode(np.packbits(is_up).tobytes()).decode()


def _spins_from_text(text: str, n: int) -> bytes:
    packed = np.frombuffer(base64.b64decode(text), np.uint8)
    bits = np.unpackbits(packed, count=n).view(np.int8)
    return (2 * bits - 1).tobytes()


def write(path: Path, db: sqlite3.Connection, lengths: dict[str, int], rows_of: RowReader) -> None:
    """Writes the archive of the store `db`."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zip_file:
        for name, content in _members(db, lengths, rows_of):
            # A bare ZipInfo has a fixed date. So an unchanged series adds nothing to a git history.
            zip_file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_LZMA)
    write_atomically(path, buffer.getvalue())


def _members(db: sqlite3.Connection, lengths: dict[str, int], rows_of: RowReader) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each member of the ZIP file."""
    all_series = db.execute(f"SELECT id, best_spins, {_SERIES_COLUMNS} FROM series ORDER BY id").fetchall()
    for series_id, best_spins, *columns in all_series:
        series = _SeriesRow(*columns)
        layout, column_bytes = pack(rows_of(series.key), _window_of(series))
        leaders = db.execute("SELECT run, spins FROM leaders WHERE series = ? ORDER BY run", (series_id,)).fetchall()
        efforts = db.execute(
            "SELECT sitting, machine, runs, thread_seconds FROM efforts WHERE series = ? ORDER BY sitting, machine",
            (series_id,),
        ).fetchall()
        description: _SeriesDescription = {
            **layout,
            "series": series,
            "n": len(best_spins),
            "best_spins": _spins_to_text(best_spins),
            "leaders": [(run, _spins_to_text(spins)) for run, spins in leaders],
            "efforts": efforts,
        }
        yield f"series/{series.key}.json", json.dumps(description).encode()
        for column, content in column_bytes.items():
            yield f"series/{series.key}.{column}", content
    yield "index.json", json.dumps(_index_of(db, lengths)).encode()


def _window_of(series: _SeriesRow) -> Window | None:
    """The window from which the series drew its start temperatures, if its solver has one."""
    parameters = json.loads(series.parameters)
    t_min = parameters.get("t_min")
    t_max = parameters.get("t_max")
    if isinstance(t_min, int | float) and isinstance(t_max, int | float):
        return Window(t_min, t_max, phase=2 * derive(int(series.seed)))  # as in mars.backends.streams.spread
    return None


def _index_of(db: sqlite3.Connection, lengths: dict[str, int]) -> _Index:
    def all_rows(sql_table: str) -> list[list[str]]:
        return [list(row) for row in db.execute(f"SELECT * FROM {sql_table} ORDER BY rowid")]

    return _Index(
        format=_FORMAT_NAME,
        version=VERSION,
        series=lengths,
        timings=all_rows("timings"),
        sections=all_rows("sections"),
        cells=all_rows("cells"),
    )


def _sections_with_settings(index: _Index) -> list[list[str]]:
    """The section of further draws has no settings of its own, whatever an earlier release wrote there."""
    return [[name, info] for name, info in index["sections"] if name != DRAWS]


class Archive:
    """An archive that is open for reading. Its index is checked at once, and each series when it is read."""

    def __init__(self, path: Path) -> None:
        self._path = path
        content = path.read_bytes()
        with self._reporting_damage():
            self._zip_file = zipfile.ZipFile(io.BytesIO(content))
            self._index: _Index = json.loads(self._zip_file.read("index.json"))
            if self._index["format"] != _FORMAT_NAME:
                raise ValueError("its index names another format")
            version = self._index["version"]
            is_too_new = version > VERSION
        if is_too_new:  # that is no damage, so it is raised outside the block
            raise ValueError(f"{path} has format {version} and this release reads {VERSION}; upgrade mars-ising")
        with self._reporting_damage():
            self._tables = versions_by_table(self._index["sections"], self._index["cells"])
            self._check_that_cells_have_their_series()

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        """Turns any error into one line that names the archive.

        One changed byte can make zipfile or lzma raise nearly anything, from OSError to MemoryError.
        """
        try:
            yield
        except DamagedArchiveError:
            raise
        except sqlite3.OperationalError:  # the trouble is the store's, such as a full disk
            raise
        except Exception as error:
            one_line = " ".join(str(error).split())
            cause = one_line[:_LONGEST_CAUSE] or type(error).__name__
            message = f"{self._path} is damaged or is no archive of ours ({cause}); get it again, or move it"
            raise DamagedArchiveError(message) from None

    def _check_that_cells_have_their_series(self) -> None:
        for versions in self._tables.values():
            entries = [entry for version in versions for entry in version.entries]
            for entry in entries:
                needed_keys = set(entry.series) | set(entry.pilots)
                if not needed_keys <= self._index["series"].keys():
                    raise ValueError(f"it lacks the runs of {entry.solver} on {entry.instance.name}")

    def matches(self, db: sqlite3.Connection, lengths: dict[str, int]) -> bool:
        """Whether the archive has just what the store has. A series only ever grows, so lengths are enough."""
        archived = self._index
        stored = _index_of(db, lengths)
        return (
            archived["series"] == stored["series"]
            and sorted(archived["timings"]) == sorted(stored["timings"])
            and sorted(archived["cells"]) == sorted(stored["cells"])
            and sorted(_sections_with_settings(archived)) == sorted(_sections_with_settings(stored))
        )

    def _description(self, key: str) -> _SeriesDescription:
        return json.loads(self._zip_file.read(f"series/{key}.json"))

    def rows(self, key: str) -> np.ndarray:
        """All rows of the series with this key."""
        with self._reporting_damage():
            description = self._description(key)
            column_bytes = {}
            for column, layout in description["columns"].items():
                if layout["width"]:  # a column of equal numbers has no member
                    column_bytes[column] = self._zip_file.read(f"series/{key}.{column}")
            return unpack(description, column_bytes)

    def restore(
        self, db: sqlite3.Connection, lengths: dict[str, int], add_rows: Callable[[int, np.ndarray], None] | None = None
    ) -> list[str]:
        """Adds to the store `db` the cells that it lacks, and the series of which the archive has more rows.

        All goes in or nothing does. `add_rows` is called with the id and the rows of each such series. Without it
        the runs stay in the archive, to be read by `rows`. Returns the keys of these series.
        """
        with db, self._reporting_damage():
            longer_keys = [key for key, length in self._index["series"].items() if length > lengths.get(key, 0)]
            for key in longer_keys:
                series_id = _replace_series(db, self._description(key))
                if add_rows is not None:
                    add_rows(series_id, self.rows(key))
            for name, versions in self._tables.items():
                StoredTables(db).merge_versions(name, versions)
            db.executemany("INSERT OR IGNORE INTO timings VALUES (?, ?)", self._index["timings"])
        return longer_keys


def _replace_series(db: sqlite3.Connection, description: _SeriesDescription) -> int:
    """Deletes what the store has of a series, and writes all that the archive has but the runs. Returns the new id."""
    series = _SeriesRow(*description["series"])  # JSON gives a plain list
    n = description["n"]
    for sql_table in ("runs", "leaders", "efforts"):
        db.execute(f"DELETE FROM {sql_table} WHERE series = (SELECT id FROM series WHERE key = ?)", (series.key,))

    inserted = db.execute(
        f"INSERT OR REPLACE INTO series ({_SERIES_COLUMNS}, best_spins) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*series, _spins_from_text(description["best_spins"], n)),
    )
    series_id = inserted.lastrowid
    assert series_id is not None

    leaders = [(series_id, run, _spins_from_text(text, n)) for run, text in description["leaders"]]
    db.executemany("INSERT INTO leaders VALUES (?, ?, ?)", leaders)
    db.executemany(f"INSERT INTO efforts VALUES ({series_id}, ?, ?, ?, ?)", description["efforts"])
    return series_id
