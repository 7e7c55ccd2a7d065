"""The paper's best cuts, as one more column in the table of `mars records`."""

from dataclasses import replace
from typing import Any

from mars.papers.mars import paper
from mars.report import numbers
from mars.report.document import Table


def _printed_cuts() -> dict[str, float | None]:
    cuts = {cell.instance: cell.number("best") for cell in paper.printed() if cell.table in (3, 4)}
    for main in paper.printed():  # Table 2 has K2000, and a better G22
        if (main.table, main.solver) == (2, "mars"):
            cuts[main.instance] = max(cuts.get(main.instance) or 0, main.number("best") or 0)
    return cuts


def with_printed_cuts(records: Table) -> Table:
    cuts = _printed_cuts()
    data: list[dict[str, Any]] = [row | {"paper_best": cuts.get(row["instance"])} for row in records.data]
    rows = [[*shown, numbers.value(row["paper_best"])] for shown, row in zip(records.rows, data, strict=True)]
    reached = [row["best"] >= row["paper_best"] for row in data if row["paper_best"]]
    notes = list(records.notes)
    notes[0] += f" Its best is at least the paper's f_best on {sum(reached)} of the {len(reached)}"
    notes[0] += " that the paper lists."
    return replace(records, header=[*records.header, "Paper's\nf_best"], rows=rows, notes=notes, data=data)
