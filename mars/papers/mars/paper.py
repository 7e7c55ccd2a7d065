"""The figures of Yavorsky, Markovich, Polyakov and Rubtsov, as printed, and the settings that we infer from them."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from mars.store.cells import Cell

C_STEP, D_MIN = 1.0, 1e-4
MAIN_INSTANCES = ("SK500", "SK1000", "SK2000", "G22", "G39", "K2000")
BASELINES = {"sa": "SA", "nmfa": "NMFA", "simcim": "SimCIM"}
NEAR_THE_RECORD = tuple(f"G{k}" for k in (*range(1, 14), *range(43, 51)))  # as the paper's text says of these
_UNSTATED_RUNS = 10_000  # in Table 9: the paper's smallest series for a main result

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


@dataclass(frozen=True, eq=False)
class Printed:
    """One cell of the paper's tables. Text is kept as printed, and is empty where the paper gives nothing."""

    table: int
    instance: str
    solver: str
    runs: int | None
    steps: int | None
    window: tuple[float, float] | None
    text: dict[str, str]  # vertices, f_prev, best, mean, minutes (in the table), seconds (a run), hits, p
    slips: tuple[str, ...]

    @property
    def basis(self) -> str:
        """Of the window, where that is inferred."""
        return inferred()[self.instance].basis if self.table in (3, 4) else "printed"

    @property
    def full_runs(self) -> int:
        return inferred()[self.instance].runs if self.table in (3, 4) else self.runs or _UNSTATED_RUNS

    @property
    def full_window(self) -> tuple[float, float] | None:
        """Of MARS. Table 8 names none, so it takes Table 1's."""
        if self.table == 8:
            return next(c.window for c in printed() if (c.table, c.instance, c.solver) == (1, self.instance, "mars"))
        return inferred()[self.instance].window if self.table in (3, 4) else self.window

    @property
    def has_mean(self) -> bool:
        return bool(self.text["mean"]) and "repeated-mean" not in self.slips

    @property
    def is_sk(self) -> bool:
        return self.instance.startswith("SK")

    def number(self, column: str) -> float | None:
        """With the sign restored, where Tables 5-9 print |E|."""
        if not self.text[column]:
            return None
        return float(self.text[column]) * (-1 if self.table >= 5 and column in ("best", "mean") else 1)


@dataclass(frozen=True)
class Inferred:
    """What Tables 3-4 leave out, as recovered from their figures. docs/departures.md has the method."""

    window: tuple[float, float]
    runs: int
    # "shared": one window fits a group's means. "fitted": to this mean alone. "assumed": there is no mean to fit.
    basis: str


def _rows(name: str) -> Iterable[dict[str, str]]:
    return csv.DictReader((files(__package__) / name).read_text(encoding="utf-8").splitlines())


@cache
def inferred() -> dict[str, Inferred]:
    return {
        row["instance"]: Inferred((float(row["t_min"]), float(row["t_max"])), int(row["runs"]), row["basis"])
        for row in _rows("inferred.csv")
    }


@cache
def printed() -> tuple[Printed, ...]:
    """A cell's place in this sequence is its identity in the store, so new rows go at the end."""
    return tuple(
        Printed(
            table=int(row["table"]),
            instance=row["instance"],
            solver=row["solver"],
            runs=int(row["runs"]) if row["runs"] else None,
            steps=int(row["steps"]) if row["steps"] else None,
            window=(float(row["t_min"]), float(row["t_max"])) if row["t_max"] else None,
            text=row,
            slips=tuple(row["slips"].split()),
        )
        for row in _rows("paper.csv")
    )


def of(cell: Cell) -> Printed:
    """The printed cell that a stored one repeats."""
    return printed()[cell.info["paper"]]
