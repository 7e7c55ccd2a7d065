"""The table of SK means over several draws, on which some of the verdicts rest."""

from mars.analysis import statistics
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.claims.figures import excess, subject
from mars.report import numbers
from mars.report.document import Table, label
from mars.store.cells import DRAWS, Section


def draws_table(sections: dict[str, Section]) -> Table | None:
    rows, data, evidence = [], [], Evidence(sections)
    for printed in paper.printed():
        if printed.has_mean and len(cells := evidence.repeats(printed)) > 1:
            mean, off = statistics.mean([cell.mean for cell in cells]), excess(cells)
            runs, theirs = sum(cell.runs for cell in cells), printed.number("mean")
            row = [subject(printed), label(printed.solver), str(len(cells)), f"{runs:,}", numbers.mean(mean.value)]
            rows.append([*row, numbers.mean(theirs or 0), f"{off.value:+.2f} ± {off.high - off.value:.2f}"])
            described = {"table": printed.table, "instance": printed.instance, "solver": printed.solver}
            described |= {"steps": printed.steps, "t_min": printed.text["t_min"], "t_max": printed.text["t_max"]}
            described |= {
                "draws": len(cells),
                "runs": runs,
                "mean": mean.value,
                "mean_low": mean.low,
                "mean_high": mean.high,
            }
            data.append(described | {"paper_mean": theirs, "mean_off_percent": off.value})
    header = ["Cell", "Solver", "Draws", "Runs", "Our mean", "Paper's mean", "Ours is better\nby (%)"]
    note = (
        "The mean energy over matrices of seeds 0, 1, 2 and so on, with its 95% interval. The paper's is from one "
        "matrix. Only cells at the paper's steps are repeated."
    )
    return Table(DRAWS, "Draws: SK means over several matrices", header, rows, [note], data, 2) if rows else None
