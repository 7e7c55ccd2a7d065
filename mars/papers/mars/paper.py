"""The numbers of the MARS paper as printed (paper.csv), and the settings that we infer from them (inferred.csv).

A cell of its tables is one solver on one instance at one setting. A window is the range [t_min, t_max] from which the
runs of MARS take their start temperatures. P is the share of a cell's runs that reach its best value.
"""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from mars.store.cells import Cell

# The paper's tables, numbered in order of appearance.
MAIN_TABLES = (1, 2)  # MARS and the baselines, on SK matrices and on 2000-vertex graphs
GSET_TABLES = (3, 4)  # MARS on the G-set
STEPS_TABLES = (5, 6, 7)  # the baselines against the number of steps, with one table for each SK matrix
RUNS_TABLE = 8  # MARS against the number of runs
WINDOWS_TABLE = 9  # MARS against the window
TABLES = (*MAIN_TABLES, *GSET_TABLES, *STEPS_TABLES, RUNS_TABLE, WINDOWS_TABLE)

SK_INSTANCES = ("SK500", "SK1000", "SK2000")
MAIN_INSTANCES = (*SK_INSTANCES, "G22", "G39", "K2000")
BASELINES = {"sa": "SA", "nmfa": "NMFA", "simcim": "SimCIM"}  # our name for each, and the paper's
SOLVERS = ("mars", *BASELINES)
# The paper's text says that MARS comes near the best known cut on these graphs.
NEAR_THE_RECORD = tuple(f"G{number}" for number in (*range(1, 14), *range(43, 51)))

# The paper gives MARS these parameters everywhere.
C_STEP = 1.0
D_MIN = 1e-4
_UNSTATED_RUNS = 10_000  # Table 9 gives no run counts, so it takes the paper's smallest for a main result.

# A slip is an error or oddity of the paper. paper.csv names those of each cell, and the report prints these notes.
SLIPS = {
    "sa-step": "The paper's SA step appears to be one spin proposal, about 1/N of an NMFA or SimCIM step. "
    "Our SA cells do the same.",
    "unequal-runs": "The paper sets MARS's best of 10,000 or more runs against the baselines' best of 100.",
    "mars-time": "This time disagrees with the time per run in the paper's text.",
    "run-count": "The paper's total and mean times imply 40,000 runs, not 10,000, and neither count makes one hit "
    "P = 2.5e-4.",
    "sa-level": "The paper's own best for SA is level with MARS's here, although it calls MARS better.",
    "simcim-faster": "The paper's own time for SimCIM is below MARS's here, although it calls MARS faster.",
    "vertices": "The paper prints 1000 vertices; the graph has 3000.",
    "old-record": "The paper's best known value is out of date.",
    "left-out": "The paper leaves this graph out.",
    "repeated-mean": "The paper's mean repeats that of G66.",
    "impossible-p": "No whole number of hits gives this P in that many runs.",
}


class Window(NamedTuple):
    t_min: float
    t_max: float

    def __str__(self) -> str:
        return f"[{self.t_min:g}, {self.t_max:g}]"


@dataclass(frozen=True, eq=False)
class Printed:
    """One cell of the paper's tables. A setting that the paper does not print is None."""

    row: int  # its place in paper.csv, from 0. The store knows the cell by this, so new rows go at the end.
    table: int
    instance: str
    solver: str
    runs: int | None
    steps: int | None  # of a baseline's run
    window: Window | None
    # The row of paper.csv, with empty text where the paper gives nothing. Its results are vertices, f_prev (the best
    # cut known before), best, mean, minutes (the time in the table), seconds (the time of a run), hits and p.
    text: dict[str, str]
    slips: tuple[str, ...]  # keys of SLIPS

    @property
    def basis(self) -> str:
        """Where the window comes from: "printed", or one of the values of `Inferred.basis`."""
        if self.table in GSET_TABLES:
            return inferred()[self.instance].basis
        return "printed"

    @property
    def full_runs(self) -> int:
        """The paper's number of runs, whether printed or inferred."""
        if self.table in GSET_TABLES:
            return inferred()[self.instance].runs
        return self.runs or _UNSTATED_RUNS

    @property
    def full_window(self) -> Window | None:
        """The paper's window, whether printed or inferred. A baseline has none."""
        if self.table in GSET_TABLES:
            return inferred()[self.instance].window
        if self.table == RUNS_TABLE:  # It names no windows, so it takes those of Table 1.
            return main_cell(self.instance, "mars").window
        return self.window

    @property
    def has_mean(self) -> bool:
        """Whether the paper prints a mean that we can use."""
        return bool(self.text["mean"]) and "repeated-mean" not in self.slips

    @property
    def is_sk(self) -> bool:
        return is_sk(self.instance)

    def number(self, column: str) -> float | None:
        """Returns a printed result, or None if there is none. Tables 5-9 print |E|, so their sign is restored."""
        if not self.text[column]:
            return None
        value = float(self.text[column])
        if column in ("best", "mean") and self.table in (*STEPS_TABLES, RUNS_TABLE, WINDOWS_TABLE):
            return -value
        return value


@dataclass(frozen=True)
class Inferred:
    """The settings that Tables 3-4 leave out, as recovered from their results. docs/departures.md has the method."""

    window: Window
    runs: int
    # "shared" means that one window fits the means of a group of graphs, "fitted" that it was fitted to this graph's
    # mean alone, and "assumed" that there is no mean to fit.
    basis: str


def _rows(filename: str) -> Iterable[dict[str, str]]:
    text = (files(__package__) / filename).read_text(encoding="utf-8")
    return csv.DictReader(text.splitlines())


def _window(text: dict[str, str]) -> Window:
    return Window(float(text["t_min"]), float(text["t_max"]))


@cache
def inferred() -> dict[str, Inferred]:
    """Returns the inferred settings by the name of the graph."""
    return {row["instance"]: Inferred(_window(row), int(row["runs"]), row["basis"]) for row in _rows("inferred.csv")}


@cache
def printed() -> tuple[Printed, ...]:
    """Returns all cells of the paper's tables."""
    return tuple(
        Printed(
            row=row,
            table=int(text["table"]),
            instance=text["instance"],
            solver=text["solver"],
            runs=int(text["runs"]) if text["runs"] else None,
            steps=int(text["steps"]) if text["steps"] else None,
            window=_window(text) if text["t_max"] else None,
            text=text,
            slips=tuple(text["slips"].split()),
        )
        for row, text in enumerate(_rows("paper.csv"))
    )


def printed_cells(tables: Iterable[int], solver: str) -> list[Printed]:
    """Returns one solver's cells in these tables."""
    return [cell for cell in printed() if cell.table in tables and cell.solver == solver]


def main_cell(instance: str, solver: str) -> Printed:
    """Returns the cell of Tables 1-2 for that solver on that instance."""
    return next(cell for cell in printed_cells(MAIN_TABLES, solver) if cell.instance == instance)


def of(cell: Cell) -> Printed:
    """Returns the printed cell that a stored one repeats."""
    return printed()[cell.info["paper"]]


def is_sk(name: str) -> bool:
    return name.startswith("SK")


def with_draw(name: str, draw: int) -> str:
    """Names one of our random matrices for an SK instance. Draw 0, the only one of a graph, has the plain name."""
    return f"{name}:seed={draw}" if draw else name


def without_draw(name: str) -> str:
    """Returns the paper's name for an instance, such as "SK500" for "SK500:seed=3"."""
    return name.partition(":")[0]


def section_name(table: int) -> str:
    """Names the section of the store that repeats a table."""
    return f"table{table}"
