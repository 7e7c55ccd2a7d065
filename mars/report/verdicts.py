"""The verdicts on a paper's claims, as a table and in words."""

from mars.analysis.rules import Outcome, Verdict
from mars.report import numbers
from mars.report.document import Table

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


def verdict_table(verdicts: list[Verdict], method: str) -> Table:
    rows = [[v.claim, v.outcome.value, tally(v), " ".join([v.rule, *rule_changes(v)])] for v in verdicts]
    data = [
        {"claim": v.claim, "verdict": v.outcome.value, "rule": v.rule, "evidence": " ".join(v.evidence)}
        | dict(zip(("subject", "outcome", "detail"), check, strict=False))
        | {"more_thread_seconds": v.more_seconds, "rule_changes": " ".join(rule_changes(v))}
        for v in verdicts
        for check in [tuple(check) for check in v.checks] or [("", "", "")]
    ]
    header, widths = ["Claim", "Verdict", "Checks", "Rule"], [0.22, 0.11, 0.17, 0.42]
    return Table("verdicts", "Verdicts on the paper's claims", header, rows, [method], data, 4, widths)
