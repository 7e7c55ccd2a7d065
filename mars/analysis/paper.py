"""The figures of Yavorsky, Markovich, Polyakov and Rubtsov, as printed. Nothing here was measured by this project."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from mars.store.cells import Cell

C_STEP, D_MIN = 1.0, 1e-4
MAIN_INSTANCES = ("SK500", "SK1000", "SK2000", "G22", "G39", "K2000")
BASELINES = ("sa", "nmfa", "simcim")

SLIPS = {
    "sa-step": "The paper's SA step appears to be one spin proposal, about 1/N of an NMFA or SimCIM step. "
    "Our SA cells do the same.",
    "unequal-runs": "The paper sets MARS's best of 10,000 or more runs against the baselines' best of 100.",
    "mars-time": "This time disagrees with the time per run in the paper's text (both are in the CSV).",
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


@dataclass(frozen=True)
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

    def number(self, column: str) -> float | None:
        """With the sign restored, where Tables 5-9 print |E|."""
        if not self.text[column]:
            return None
        return float(self.text[column]) * (-1 if self.table >= 5 and column in ("best", "mean") else 1)


@cache
def printed() -> tuple[Printed, ...]:
    """A cell's place in this sequence is its identity in the store, so new rows go at the end."""
    rows = csv.DictReader((files(__package__) / "paper.csv").read_text(encoding="utf-8").splitlines())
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
        for row in rows
    )


def of(cell: Cell) -> Printed:
    """The printed cell that a stored one repeats."""
    return printed()[cell.info["paper"]]
