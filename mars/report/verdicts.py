"""The verdicts on a paper's claims, as a table and as the phrases that the pages put beside each claim.

A verdict rests on checks, each of which has an outcome of its own (see mars/analysis/rules.py).
"""

from mars.analysis.rules import Outcome, Verdict
from mars.report import numbers
from mars.report.document import CsvRow, Table

# How an outcome reads after a count, as in "3 match". The other outcomes keep their own words.
_AFTER_A_COUNT = {
    Outcome.MATCHES: "match",
    Outcome.BETTER: "better",
    Outcome.WORSE: "worse",
    Outcome.HOLDS: "hold",
    Outcome.FAILS: "fail",
}


def verdict_table(verdicts: list[Verdict], method: str) -> Table:
    """The table has a row for each claim, and its CSV a row for each check. `method` becomes its note."""
    rows = []
    data = []
    for verdict in verdicts:
        rule = " ".join([verdict.rule, *rule_changes(verdict)])
        rows.append([verdict.claim, verdict.outcome.value, tally(verdict), rule])
        data += _csv_rows(verdict)
    return Table(
        name="verdicts",
        title="Verdicts on the paper's claims",
        header=["Claim", "Verdict", "Checks", "Rule"],
        rows=rows,
        notes=[method],
        data=data,
        text_columns=4,
        widths=[0.22, 0.11, 0.17, 0.42],
    )


def _csv_rows(verdict: Verdict) -> list[CsvRow]:
    without_check = {
        "claim": verdict.claim,
        "verdict": verdict.outcome.value,
        "rule": verdict.rule,
        "evidence": " ".join(verdict.evidence),
        "subject": "",
        "outcome": "",
        "detail": "",
        "more_thread_seconds": verdict.more_seconds,
        "rule_changes": " ".join(rule_changes(verdict)),
    }
    if not verdict.checks:
        return [without_check]
    return [
        without_check | {"subject": check.subject, "outcome": check.outcome, "detail": check.detail}
        for check in verdict.checks
    ]


def tally(verdict: Verdict) -> str:
    """Counts the checks by their outcomes, and says what an undecided claim still needs."""
    phrases = []
    if counts := _counted_outcomes(verdict):
        phrases.append(counts)
    if verdict.outcome is Outcome.OPEN:
        phrases.append(_work_needed(verdict))
    return "; ".join(phrases) or numbers.MISSING


def _counted_outcomes(verdict: Verdict) -> str:
    counts = {_AFTER_A_COUNT.get(outcome, outcome.value): verdict.counts[outcome] for outcome in Outcome}
    counts["not run"] = verdict.expected - len(verdict.checks)
    return ", ".join(f"{count} {words}" for words, count in counts.items() if count > 0)


def _work_needed(verdict: Verdict) -> str:
    if verdict.more_seconds is None:
        return "needs the parts that were not run"
    return f"about {numbers.duration(verdict.more_seconds)} more on one core should decide it"


def earlier_outcomes(verdict: Verdict) -> str:
    """Says in brief what the verdict would be without the changes that were made to its rule after the data."""
    if not verdict.changes:
        return ""
    outcomes = [f"with {change.name} as they were: {change.earlier.outcome}" for change in verdict.changes]
    return f"Rule changed after the data; {'; '.join(outcomes)}."


def rule_changes(verdict: Verdict) -> list[str]:
    """Returns a paragraph on each change that was made to the verdict's rule after its data had been seen."""
    return [
        f"This rule was changed after its data had been seen. {change.text} With all else as it is now, the "
        f'earlier rule gives "{change.earlier.outcome}" ({_counted_outcomes(change.earlier)}).'
        for change in verdict.changes
    ]
