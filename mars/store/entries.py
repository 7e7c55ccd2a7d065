"""Cells as the store holds them, and when one may take another's place."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from mars.store.cells import Instance

# What a cell is about: a row of the paper's figures, or the names of a problem and a solver.
Subject = int | tuple[str, str]
OUR_BEST = "ours"  # stands for the solver in the table of peers, where our side is whichever of ours did best


class Place(NamedTuple):
    """A table has one cell in each place."""

    subject: Subject
    draw: int
    digest: str | None  # two problems may have one name


class Entry(NamedTuple):
    """A cell with the keys of its series in place of their runs."""

    section: str
    instance: Instance
    solver: str
    series: list[str]
    pilots: list[str]
    info: dict[str, Any]

    @classmethod
    def from_row(cls, row: Sequence[str]) -> "Entry":
        section, instance, solver, series, pilots, info = row
        details = json.loads(info)
        described = Instance(**json.loads(instance), tolerance=details.pop("tolerance", None))
        return cls(section, described, solver, json.loads(series), json.loads(pilots), details)

    def row(self) -> list[str]:
        """The tolerance goes with `info`, where earlier releases pass over what they do not know."""
        described = asdict(self.instance)
        info = dict(self.info)
        tolerance = described.pop("tolerance")
        if tolerance is not None:
            info["tolerance"] = tolerance
        return [self.section, json.dumps(described), self.solver, *map(json.dumps, (self.series, self.pilots, info))]

    @property
    def place(self) -> Place:
        draw = self.info.get("draw", 0)
        if "paper" in self.info:
            return Place(self.info["paper"], draw, None)
        name, solver = self.instance.name, self.solver
        if draw:
            name = name.partition(":")[0]
        if self.section == "peers" and self.info["ours"]:
            solver = OUR_BEST
        return Place((name, solver), draw, self.instance.digest)

    def has_runs_of(self, other: "Entry") -> bool:
        """A cell that failed has no runs, so every other has all of them."""
        same_series = self.series[: len(other.series)] == other.series
        return same_series and self.info.get("runs", 0) >= other.info.get("runs", 0)

    def outweighs(self, other: "Entry") -> bool:
        """Whether the table would lose something and gain nothing if `other` took this cell's place."""
        if not self.has_runs_of(other):
            return False
        if not other.has_runs_of(self):
            return True
        return all(self.info.get(key) == value for key, value in other.info.items())


class StoredTable(NamedTuple):
    """A section's settings and provenance, and its cells, with those on further draws of an SK matrix."""

    info: dict[str, Any]
    entries: list[Entry]

    def joined(self, entries: Sequence[Entry]) -> "StoredTable":
        """With these cells too, wherever it does not have more."""
        placed = {entry.place: entry for entry in self.entries}
        for entry in entries:
            if entry.place not in placed or not placed[entry.place].outweighs(entry):
                placed[entry.place] = entry
        return StoredTable(self.info, list(placed.values()))
