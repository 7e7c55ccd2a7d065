"""Opening the results of a folder, which may have a store, an archive or both."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from mars.store import archive
from mars.store.connection import connect, in_memory, version_of
from mars.store.results import Store

NAME = "results.sqlite"


@contextmanager
def open_store(folder: Path, create: bool = True) -> Iterator[Store]:
    """It has all that the folder's store and archive have. Without `create`, neither file is changed."""
    with _for_writing(folder) if create else _for_reading(folder) as store:
        yield store


@contextmanager
def _for_writing(folder: Path) -> Iterator[Store]:
    packed = folder / archive.NAME
    found = archive.Archive(packed) if packed.is_file() else None
    folder.mkdir(parents=True, exist_ok=True)
    with connect(folder / NAME, writing=True) as db:
        store = Store(db, folder)
        if found and (keys := found.restore(db, store.lengths(), store.add_rows)):
            print(f"{len(keys)} series come from {packed}; to make them anew, name another --out", file=sys.stderr)
        yield store


@contextmanager
def _for_reading(folder: Path) -> Iterator[Store]:
    path, packed = folder / NAME, folder / archive.NAME
    if not path.is_file() and not packed.is_file():
        raise ValueError(f"there are no stored results at {path}; run `mars reproduce` first, or name another --out")
    with ExitStack() as stack:
        db = stack.enter_context(connect(path, writing=False) if path.is_file() else in_memory())
        store = Store(db, folder)
        if packed.is_file():
            try:
                store = _with_archive(db, stack.enter_context(in_memory()), folder)
            except archive.DamageError as error:
                if not store.shelf.entries():
                    raise
                print(f"warning: the report is from {path} alone, since {error}", file=sys.stderr)
        yield store


def _with_archive(db: sqlite3.Connection, both: sqlite3.Connection, folder: Path) -> Store:
    """Joins the two in the empty database `both`. The runs, which are most of the data, stay where they are."""
    store, found = Store(db, folder), archive.Archive(folder / archive.NAME)
    tables = ["series", "efforts", "timings", "sections", "cells"]
    if version_of(db) > 1:
        tables.append("leaders")
    for table in tables:
        rows = db.execute(f"SELECT * FROM {table} ORDER BY rowid")
        both.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows)
    archived = set(found.restore(both, store.lengths()))

    def rows_of(key: str) -> np.ndarray:
        return found.rows(key) if key in archived else store.rows(key)

    return Store(both, folder, rows_of)
