"""The verdicts, and the SK means over several draws on which some of them rest."""

from mars.analysis import paper, statistics
from mars.analysis.verdicts import METHOD
from mars.analysis.verdicts.evidence import Evidence
from mars.analysis.verdicts.figures import excess, subject
from mars.analysis.verdicts.rules import Outcome, Verdict
from mars.report import numbers
from mars.report.document import Table, label
from mars.store.cells import DRAWS, Section

_PLURALS = {
    Outcome.MATCHES: "match",
    Outcome.BETTER: "better",
    Outcome.WORSE: "worse",
    Outcome.HOLDS: "hold",
    Outcome.FAILS: "fail",
}


def more_work(verdict: Verdict) -> str:
    if verdict.outcome is not Outcome.OPEN:
        return ""
    if verdict.more_seconds is None:
        return "needs the parts that were not run"
    return f"about {numbers.duration(verdict.more_seconds)} more on one core should decide it"


def _counted(verdict: Verdict) -> str:
    counts = {_PLURALS.get(outcome, str(outcome)): verdict.counts[outcome] for outcome in Outcome}
    counts["not run"] = verdict.expected - len(verdict.checks)
    return ", ".join(f"{count} {word}" for word, count in counts.items() if count > 0)


def tally(verdict: Verdict) -> str:
    return "; ".join(filter(None, [_counted(verdict), more_work(verdict)])) or "–"


def earlier_outcomes(verdict: Verdict) -> str:
    """Stands beside a verdict whose rule was changed after the data."""
    outcomes = [f"with {change.name} as they were: {change.earlier.outcome}" for change in verdict.changes]
    return f"Rule changed after the data; {'; '.join(outcomes)}." if outcomes else ""


def rule_changes(verdict: Verdict) -> list[str]:
    return [
        f"This rule was changed after its data had been seen. {change.text} With all else as it is now, the "
        "earlier rule gives "
        f'"{change.earlier.outcome}" ({_counted(change.earlier)}).'
        for change in verdict.changes
    ]


def verdict_table(verdicts: list[Verdict]) -> Table:
    rows = [[v.claim, v.outcome.value, tally(v), " ".join([v.rule, *rule_changes(v)])] for v in verdicts]
    data = [
        {"claim": v.claim, "verdict": v.outcome.value, "rule": v.rule, "evidence": " ".join(v.evidence)}
        | dict(zip(("subject", "outcome", "detail"), check, strict=False))
        | {"more_thread_seconds": v.more_seconds, "rule_changes": " ".join(rule_changes(v))}
        for v in verdicts
        for check in [tuple(check) for check in v.checks] or [("", "", "")]
    ]
    header, widths = ["Claim", "Verdict", "Checks", "Rule"], [0.22, 0.11, 0.17, 0.42]
    return Table("verdicts", "Verdicts on the paper's claims", header, rows, [METHOD], data, 4, widths)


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
