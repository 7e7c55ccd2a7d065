"""The tables of a store: those that a report shows, and those set aside because their conditions differ."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

from mars.store.cells import DRAWS
from mars.store.conditions import conditions
from mars.store.entries import Entry, StoredTable

_ASIDE = "set_aside"  # in a section's info: the same table under other conditions


def tables_of(sections: Iterable[Sequence[str]], cells: Iterable[Sequence[str]]) -> dict[str, list[StoredTable]]:
    """From rows of `sections` and `cells`: the versions of each table, of which the first is the one shown."""
    entries = [Entry.from_row(row) for row in cells]
    homes = {entry.place.subject: entry.section for entry in entries if entry.section != DRAWS}
    shown: dict[str, list[Entry]] = {}
    for entry in entries:
        name = entry.section
        if name == DRAWS:
            name = homes.get(entry.place.subject, DRAWS) if "paper" in entry.info else "compare"
        shown.setdefault(name, []).append(entry)
    infos = {name: json.loads(text) for name, text in sections}
    tables = {}
    for name, its_entries in shown.items():
        aside = infos[name].pop(_ASIDE, [])
        tables[name] = [StoredTable(infos[name], its_entries)]
        tables[name] += [StoredTable(other["info"], list(map(Entry.from_row, other["cells"]))) for other in aside]
    return tables


def alike(name: str, versions: Sequence[StoredTable], table: StoredTable) -> StoredTable | None:
    """The version that has this table's conditions."""
    wanted = conditions(name, table)
    return next((version for version in versions if conditions(name, version) == wanted), None)


class Shelf:
    """What it writes is part of the caller's transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def entries(self) -> list[Entry]:
        return list(map(Entry.from_row, self._db.execute("SELECT * FROM cells ORDER BY rowid")))

    def infos(self) -> dict[str, dict[str, Any]]:
        infos = {name: json.loads(text) for name, text in self._db.execute("SELECT * FROM sections")}
        for info in infos.values():
            info.pop(_ASIDE, None)
        return infos

    def versions(self, name: str) -> list[StoredTable]:
        sections = self._db.execute("SELECT * FROM sections").fetchall()
        return tables_of(sections, self._db.execute("SELECT * FROM cells ORDER BY rowid")).get(name, [])

    def put_info(self, name: str, info: dict[str, Any], aside: Sequence[StoredTable]) -> None:
        if aside:
            packed = [{"info": table.info, "cells": [entry.row() for entry in table.entries]} for table in aside]
            info = info | {_ASIDE: packed}
        self._db.execute("INSERT OR REPLACE INTO sections VALUES (?, ?)", (name, json.dumps(info)))

    def put_entry(self, entry: Entry, in_place_of: Entry | None = None) -> None:
        if in_place_of is None:
            self._db.execute("INSERT INTO cells VALUES (?, ?, ?, ?, ?, ?)", entry.row())
        else:
            update = "UPDATE cells SET (section, instance, solver, series, pilots, info) = (?, ?, ?, ?, ?, ?)"
            self._db.execute(f"{update} WHERE rowid = ?", [*entry.row(), self._number(in_place_of)])
        if entry.section == DRAWS:
            self._db.execute("INSERT OR IGNORE INTO sections VALUES (?, '{}')", (DRAWS,))

    def put_versions(self, name: str, versions: Sequence[StoredTable]) -> None:
        """In place of all that the table had."""
        for old in self.versions(name)[:1]:
            numbers = [(self._number(entry),) for entry in old.entries]
            self._db.executemany("DELETE FROM cells WHERE rowid = ?", numbers)
        self.put_info(name, versions[0].info, versions[1:])
        for entry in versions[0].entries:
            self.put_entry(entry)

    def take_in(self, name: str, others: Sequence[StoredTable]) -> None:
        """Adds an archive's versions of a table. Where both have a cell, ours stays unless theirs has more."""
        before = self.versions(name)
        versions = list(before)
        for other in others:
            if (ours := alike(name, versions, other)) is None:
                versions.append(other)
                continue
            held = {entry.place: entry for entry in ours.entries}
            more = [entry for entry in other.entries if _adds_to(entry, held.get(entry.place))]
            versions[versions.index(ours)] = ours.joined(more)
        if versions != before:
            self.put_versions(name, versions)

    def _number(self, entry: Entry) -> int:
        query = "SELECT rowid, * FROM cells WHERE section = ? AND solver = ? AND series = ?"
        rows = self._db.execute(query, (entry.section, entry.solver, json.dumps(entry.series))).fetchall()
        return next(number for number, *row in rows if Entry.from_row(row).place == entry.place)


def _adds_to(entry: Entry, held: Entry | None) -> bool:
    return held is None or (entry.has_runs_of(held) and not held.has_runs_of(entry))
