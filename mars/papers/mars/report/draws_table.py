"""The table of mean energies over several draws of each SK matrix, on which some of the verdicts rest."""

from mars.analysis import statistics
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.claims.printed_numbers import mean_excess, subject
from mars.report import numbers
from mars.report.document import Table, label
from mars.store.cells import DRAWS, Section

_HEADER = ("Cell", "Solver", "Draws", "Runs", "Our mean", "Paper's mean", "Ours is better\nby (%)")
_NOTE = (
    "The mean energy over matrices of seeds 0, 1, 2 and so on, with its 95% interval. The paper's is from one "
    "matrix. Only cells at the paper's steps are repeated."
)


def draws_table(sections: dict[str, Section]) -> Table | None:
    """Returns a row for each printed mean that was repeated on more than one draw, or None if there is none."""
    evidence = Evidence(sections)
    rows = []
    data = []
    for printed in paper.printed():
        cells = evidence.repeats(printed)
        if not printed.has_mean or len(cells) < 2:
            continue
        runs = sum(cell.runs for cell in cells)
        mean = statistics.mean([cell.mean for cell in cells])
        excess = mean_excess(cells)
        rows.append(
            [
                subject(printed),
                label(printed.solver),
                str(len(cells)),
                f"{runs:,}",
                numbers.mean(mean.value),
                numbers.mean(printed.number("mean") or 0),
                f"{excess.value:+.2f} ± {excess.high - excess.value:.2f}",
            ]
        )
        data.append(
            {
                "table": printed.table,
                "instance": printed.instance,
                "solver": printed.solver,
                "steps": printed.steps,
                "t_min": printed.text["t_min"],
                "t_max": printed.text["t_max"],
                "draws": len(cells),
                "runs": runs,
                "mean": mean.value,
                "mean_low": mean.low,
                "mean_high": mean.high,
                "paper_mean": printed.number("mean"),
                "mean_off_percent": excess.value,
            }
        )
    if not rows:
        return None
    return Table(DRAWS, "Draws: SK means over several matrices", list(_HEADER), rows, [_NOTE], data, text_columns=2)
