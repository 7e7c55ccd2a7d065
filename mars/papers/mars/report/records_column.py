"""The paper's best cuts, as one more column in the table of `mars records`."""

from dataclasses import replace
from typing import Any

from mars.papers.mars import paper
from mars.report import numbers
from mars.report.document import Table


def _printed_cuts() -> dict[str, float | None]:
    """Returns the best cut that the paper prints for MARS on each graph."""
    cuts = {cell.instance: cell.number("best") for cell in paper.printed_cells(paper.GSET_TABLES, "mars")}
    for cell in paper.printed_cells([2], "mars"):  # Table 2 adds K2000, and has a better cut of G22.
        cuts[cell.instance] = max(cuts.get(cell.instance) or 0, cell.number("best") or 0)
    return cuts


def with_printed_cuts(records: Table) -> Table:
    cuts = _printed_cuts()
    data: list[dict[str, Any]] = [row | {"paper_best": cuts.get(row["instance"])} for row in records.data]
    rows = [[*texts, numbers.value(row["paper_best"])] for texts, row in zip(records.rows, data, strict=True)]
    listed = [row for row in data if row["paper_best"]]
    reached = [row for row in listed if row["best"] >= row["paper_best"]]
    notes = list(records.notes)
    notes[0] += f" Its best is at least the paper's f_best on {len(reached)} of the {len(listed)} that the paper lists."
    return replace(records, header=[*records.header, "Paper's\nf_best"], rows=rows, notes=notes, data=data)
