"""The columns in the CSV files of Tables 1-9, which have one row for each cell."""

from typing import Any

import numpy as np

from mars.papers.mars import paper
from mars.papers.mars.claims.printed_numbers import mean_excess, our_hits
from mars.report.cells import common_columns
from mars.store.cells import Cell


def is_below_papers_counts(cell: Cell) -> bool:
    """Tells whether we made fewer runs or steps than the paper did."""
    printed = paper.of(cell)
    # In an older store a pilot chose the windows of Tables 3-4, and the inferred runs do not apply to those.
    if printed.table in paper.GSET_TABLES and not cell.pilots:
        papers_runs = printed.full_runs
    else:
        papers_runs = printed.runs or 0
    return cell.runs < papers_runs or (cell.steps or 0) < (printed.steps or 0)


def csv_row(cell: Cell) -> dict[str, Any]:
    printed = paper.of(cell)
    parameters = cell.series[0].parameters
    row = common_columns(cell)
    row |= {
        "seconds_per_run": float(np.median(cell.seconds)),
        "clock": "asv" if "timing" in cell.info else "harness",
        "seconds_low": min(cell.seconds),
        "seconds_high": max(cell.seconds),
        "timed_runs": cell.info.get("timed_runs"),
        "steps": cell.steps,
        "t_min": parameters.get("t_min"),
        "t_max": parameters.get("t_max"),
        "paper_best": printed.number("best"),
        "paper_mean": printed.number("mean"),
        "paper_p": printed.number("p"),
        "paper_minutes": printed.number("minutes"),
        "paper_seconds": printed.number("seconds"),
        "paper_f_prev": printed.number("f_prev"),
        "paper_runs": printed.runs,
        "paper_steps": printed.steps,
        "below_paper_counts": is_below_papers_counts(cell),
    }
    if cell.instance.measure == "energy":
        # Our SK matrices are not the paper's. These ratios depend less on the matrix and its size than energies do.
        energy_scale = cell.instance.n**1.5
        row["best_per_n15"] = _divided(row["best"], energy_scale)
        row["mean_over_best"] = _divided(row["mean"], row["best"])
        row["paper_best_per_n15"] = _divided(row["paper_best"], energy_scale)
        row["paper_mean_over_best"] = _divided(row["paper_mean"], row["paper_best"])
    row["paper_slips"] = " ".join(printed.slips)
    row["mean_off_percent"] = mean_excess([cell]).value if printed.has_mean else None
    if not printed.is_sk:
        hits = our_hits(cell) if printed.text["best"] else None
        row["hits_paper_best"] = hits
        row["p_paper_best"] = None if hits is None else hits / cell.runs
    if printed.table in paper.GSET_TABLES:
        row["inferred_runs"] = printed.full_runs
        row["window_basis"] = "pilot" if cell.pilots else printed.basis
    row["timed_on"] = cell.timed_on
    return row


def _divided(value: float | None, divisor: float) -> float | None:
    """Divides, but leaves a missing value or a zero as it is."""
    if not value:
        return value
    return value / divisor
