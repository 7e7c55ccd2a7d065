"""One command's changes to one table. A cell stays until its replacement is complete."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from mars.store.cells import DRAWS, Instance
from mars.store.conditions import conditions, distinction
from mars.store.entries import Entry, Place, StoredTable, Subject
from mars.store.shelf import Shelf, alike

_MOST_NAMED = 5  # cells in one message


class TableUpdate:
    """Under the stored table's conditions each new cell joins it at once.

    Under other conditions, or `afresh`, the new cells wait, and take the table's place on `complete`.
    """

    def __init__(
        self, db: sqlite3.Connection, name: str, info: dict[str, Any], wanted: Collection[Subject], afresh: bool
    ) -> None:
        self.name = name
        self.wanted = set(wanted)
        self.made: dict[Place, Entry] = {}  # by this command, whether or not the table had more in their places
        self._db = db
        self._shelf = Shelf(db)
        self._info = info
        self._afresh = afresh
        self._replaced: list[Entry] = []
        self._kept: list[Entry] = []  # where this command's solver failed
        self._swap_notice: str | None = None
        self._read()
        self._waiting = bool(self._shown) and (afresh or self._conditions != self._shown_conditions)

    def _read(self) -> None:
        shown, *self._aside = self._shelf.versions(self.name) or [StoredTable(self._info, [])]
        self._shown_info = shown.info
        self._shown = {entry.place: entry for entry in shown.entries}
        self._shown_conditions = conditions(self.name, shown)
        self._conditions = conditions(self.name, StoredTable(self._info, []))

    def add(
        self, instance: Instance, solver: str, keys: Sequence[str], pilots: Sequence[str] = (), **info: Any
    ) -> None:
        """With `runs` in `info`, the cell has only that many of its series' runs. With no keys, it is a failure."""
        section = DRAWS if info.get("draw") else self.name
        entry = Entry.from_row(Entry(section, instance, solver, list(keys), list(pilots), info).row())
        self.made[entry.place] = entry
        with self._db:
            if not self._waiting:
                self._describe_anew(entry.instance)
                self._join(entry)
            elif not self._afresh:
                self._set_aside(entry)

    def _set_aside(self, entry: Entry) -> None:
        """So that it outlasts this command, even if that is never completed."""
        empty = StoredTable(self._info, [])
        earlier = alike(self.name, self._aside, empty) or empty
        self._aside = [earlier.joined([entry]), *(table for table in self._aside if table is not earlier)]
        self._shelf.put_info(self.name, self._shown_info, self._aside)

    def _describe_anew(self, instance: Instance) -> None:
        """A problem may come back with another best known value, which then holds for all its cells."""
        for place, old in self._shown.items():
            same_problem = (old.instance.name, old.instance.digest) == (instance.name, instance.digest)
            if same_problem and old.instance != instance:
                self._shown[place] = old._replace(instance=instance)
                self._shelf.put_entry(self._shown[place], in_place_of=old)

    def _join(self, entry: Entry) -> None:
        old = self._shown.get(entry.place)
        if old is not None and old.outweighs(entry):
            if old.series and not entry.series:
                self._kept.append(old)
            return
        if old is not None and not entry.has_runs_of(old):
            self._replaced.append(old)
        self._shown[entry.place] = entry
        self._shelf.put_entry(entry, in_place_of=old)
        versions = self._shown_info["versions"] | self._info["versions"]  # those of peers that made other cells stay
        self._put_info(self._info | {"versions": versions}, self.wanted)

    def _put_info(self, info: dict[str, Any], wanted: set[Subject]) -> None:
        subjects = [place.subject for place in self._shown if not place.draw]
        self._shown_info = info | {"planned": len(subjects) + len(wanted - set(subjects))}
        self._shelf.put_info(self.name, self._shown_info, self._aside)

    def complete(self) -> None:
        """Says that every wanted cell has had its turn. Cells that are added later join the table."""
        with self._db:
            if self._waiting and any(entry.series for entry in self.made.values()):
                self._swap()
            if self._shown and not self._waiting:
                self._put_info(self._shown_info, wanted=set())

    def _swap(self) -> None:
        versions = self._shelf.versions(self.name)
        table = StoredTable(self._info, [])
        earlier = alike(self.name, versions, table)
        if earlier is not None and not self._afresh:
            table = table.joined(earlier.entries)
        table = table.joined(list(self.made.values()))
        self._shelf.put_versions(self.name, [table, *(version for version in versions if version is not earlier)])
        old, new = _cells(versions[0].entries), _cells(table.entries)
        if earlier is versions[0]:
            self._swap_notice = f"started afresh, with {new} in place of {old}"
        else:
            self._swap_notice = (
                f"now shows {new} with {self._ours()}, in place of {old} with {self._theirs()}. Those are set aside, "
                f"and come back with any command that has {self._theirs()} again"
            )
        self._waiting = False
        self._read()

    def _ours(self) -> str:
        return distinction(self._conditions, self._shown_conditions)

    def _theirs(self) -> str:
        return distinction(self._shown_conditions, self._conditions)

    def warning(self) -> str | None:
        """What a user should know before the work begins."""
        if self._conditions == self._shown_conditions:
            return None
        held = f"{self.name} has {_cells(self._shown.values())} with {self._theirs()}"
        return f"{held}. This command has {self._ours()}, so once it is complete its cells are shown instead"

    def notices(self) -> Iterator[str]:
        """What became of the cells that the table had."""
        if self._swap_notice:
            yield f"{self.name} {self._swap_notice}"
        if self._waiting:
            yield f"{self.name} keeps its {_cells(self._shown.values())}, since this command did not complete new ones"
        if self._replaced:
            yield f"{self.name}: new results replaced those of {_named(self._replaced)}"
        if self._kept:
            yield f"{self.name} keeps the earlier results of {_named(self._kept)}, since this time it failed"


def _cells(entries: Collection[Entry]) -> str:
    count = sum(entry.section != DRAWS for entry in entries)
    return "1 cell" if count == 1 else f"{count} cells"


def _named(entries: Sequence[Entry]) -> str:
    names = ", ".join(f"{entry.solver} on {entry.instance.name}" for entry in entries[:_MOST_NAMED])
    if len(entries) > _MOST_NAMED:
        return f"{names} and {len(entries) - _MOST_NAMED} more"
    return names
