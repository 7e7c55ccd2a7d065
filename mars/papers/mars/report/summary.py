"""The few sentences with which a reproduction's report opens."""

from collections.abc import Iterator, Sequence

from mars.analysis.rules import Outcome, Verdict
from mars.report import numbers
from mars.report.document import listed

_FIGURES = {
    Outcome.MATCHES: "match the paper's",
    Outcome.BETTER: "are better than the paper's",
    Outcome.WORSE: "are worse than the paper's",
}
_COMPARISONS = {
    "On the paper's own terms": {"best": "MARS's best value is better", "run": "a run of MARS is faster"},
    "At equal time": {"equal time": "MARS is better", "target": "it reaches a common target sooner"},
}
_WHY = (
    "The two differ because the paper sets the best of 10,000 or more MARS runs against the best of 100, and its SA "
    "appears to make single proposals where the others make sweeps."
)


def _named(verdict: Verdict) -> str:
    counts = verdict.counts
    sides = ((Outcome.MATCHES, "match"), (Outcome.BETTER, "better"), (Outcome.WORSE, "worse"))
    found = ", ".join(f"{counts[outcome]} {word}" for outcome, word in sides if counts[outcome])
    brief = verdict.brief or (found and f"of {verdict.expected}, {found}")
    return f"{verdict.name} ({brief})" if brief else verdict.name


def _with(verdicts: Sequence[Verdict], topic: str, outcome: Outcome) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.topic == topic and verdict.outcome is outcome]


def _figures(verdicts: Sequence[Verdict], topic: str, whose: str) -> Iterator[str]:
    for outcome, words in _FIGURES.items():
        if found := _with(verdicts, topic, outcome):
            yield f"{whose} {words} for {listed(list(map(_named, found)))}."


def _comparisons(verdicts: Sequence[Verdict], claims: dict[str, str]) -> Iterator[str]:
    for topic, claim in claims.items():
        parts = [
            f"{outcome} against {listed([_named(v) if outcome is Outcome.FAILS else v.name for v in found])}"
            for outcome in (Outcome.HOLDS, Outcome.FAILS)
            if (found := _with(verdicts, topic, outcome))
        ]
        if parts:
            yield f"That {claim} {', but '.join(parts)}."


def _trends(verdicts: Sequence[Verdict], topic: str) -> Iterator[str]:
    for outcome in (Outcome.HOLDS, Outcome.FAILS):
        if found := _with(verdicts, topic, outcome):
            words = "holds" if outcome is Outcome.HOLDS else "does not hold"
            yield f"It {words} that {', and that '.join(map(_named, found))}."


def _unsettled(verdicts: Sequence[Verdict]) -> Iterator[str]:
    testable = [verdict for verdict in verdicts if verdict.outcome is not Outcome.UNTESTABLE]
    if undecided := [verdict for verdict in testable if verdict.outcome is Outcome.OPEN]:
        verb, they = ("is", "It") if len(undecided) == 1 else ("are", "They")
        share = f"{len(undecided)} of {len(testable)} claims"
        yield f"{share} {verb} undecided, which counts neither for nor against the paper."
        if len(undecided) <= 5:
            costs = [
                f" (about {numbers.duration(s)} more on one core)" if (s := v.more_seconds) else "" for v in undecided
            ]
            yield f"{they} {verb}: {'; '.join(v.claim + cost for v, cost in zip(undecided, costs, strict=True))}."
    yield f"No budget could test {listed([verdict.name for verdict in verdicts if verdict not in testable])}."


def _changes(verdicts: Sequence[Verdict]) -> Iterator[str]:
    changed = [(verdict, change) for verdict in verdicts if verdict.checks for change in verdict.changes]
    names = list(dict.fromkeys(change.name for _, change in changed))
    if not names:
        return
    yield f"We changed {listed(names)} after we had seen results."
    for name in names:
        moved = [
            f'"{verdict.claim}" would read "{change.earlier.outcome}" and not "{verdict.outcome}"'
            for verdict, change in changed
            if change.name == name and change.earlier.outcome is not verdict.outcome
        ]
        yield f"With {name} as they were, {'; '.join(moved) or 'no verdict would differ'}."


def summary(verdicts: Sequence[Verdict]) -> dict[str, str]:
    """Paragraphs by their headings."""
    parts = {"MARS itself": list(_figures(verdicts, "figures", "Our figures"))}
    parts["MARS itself"] += _trends(verdicts, "trends")
    parts |= {heading: list(_comparisons(verdicts, claims)) for heading, claims in _COMPARISONS.items()}
    held = {v.name for v in _with(verdicts, "best", Outcome.HOLDS)}
    parts["At equal time"] += [_WHY] * any(v.name in held for v in _with(verdicts, "equal time", Outcome.FAILS))
    parts["The baselines"] = list(_figures(verdicts, "baselines", "Our means"))
    if _with(verdicts, "baselines", Outcome.BETTER) or _with(verdicts, "baselines", Outcome.WORSE):
        parts["The baselines"].append("The paper does not print their schedules, so ours are our own.")
    parts["The baselines"] += _trends(verdicts, "steps")
    parts["Not settled"] = list(_unsettled(verdicts))
    parts["Rules changed after the data"] = list(_changes(verdicts))
    return {heading: " ".join(sentences) for heading, sentences in parts.items() if sentences}
