"""The few sentences with which a reproduction's report opens, written from the verdicts.

Verdicts of one topic and outcome share a sentence. Each paragraph has a function that names its topics, and `summary`,
at the bottom, lists the paragraphs.
"""

from collections.abc import Iterator, Sequence

from mars.analysis.rules import Outcome, Verdict
from mars.report import numbers
from mars.report.document import listed

_MOST_UNDECIDED_NAMED = 5  # If more claims than this are undecided, the summary only counts them.
_WHY_EQUAL_TIME_DIFFERS = (
    "The two differ because the paper sets the best of 10,000 or more MARS runs against the best of 100, and its SA "
    "appears to make single proposals where the others make sweeps."
)


def _select(verdicts: Sequence[Verdict], topic: str, outcome: Outcome) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.topic == topic and verdict.outcome is outcome]


def _name_and_finding(verdict: Verdict) -> str:
    """Names a claim, and adds in brackets what was found, such as "NMFA (of 15, 11 match, 4 better)"."""
    if verdict.brief:
        return f"{verdict.name} ({verdict.brief})"
    words = {Outcome.MATCHES: "match", Outcome.BETTER: "better", Outcome.WORSE: "worse"}
    counts = [f"{verdict.counts[outcome]} {word}" for outcome, word in words.items() if verdict.counts[outcome]]
    if counts:
        return f"{verdict.name} (of {verdict.expected}, {', '.join(counts)})"
    return verdict.name


def _on_printed_numbers(verdicts: Sequence[Verdict], topic: str, subject: str) -> Iterator[str]:
    predicates = {
        Outcome.MATCHES: "match the paper's",
        Outcome.BETTER: "are better than the paper's",
        Outcome.WORSE: "are worse than the paper's",
    }
    for outcome, predicate in predicates.items():
        if names := [_name_and_finding(verdict) for verdict in _select(verdicts, topic, outcome)]:
            yield f"{subject} {predicate} for {listed(names)}."


def _on_comparison(verdicts: Sequence[Verdict], topic: str, claim: str) -> Iterator[str]:
    clauses = []
    if baselines := [verdict.name for verdict in _select(verdicts, topic, Outcome.HOLDS)]:
        clauses.append(f"holds against {listed(baselines)}")
    if baselines := [_name_and_finding(verdict) for verdict in _select(verdicts, topic, Outcome.FAILS)]:
        clauses.append(f"fails against {listed(baselines)}")
    if clauses:
        yield f"That {claim} {', but '.join(clauses)}."


def _on_trends(verdicts: Sequence[Verdict], topic: str) -> Iterator[str]:
    for outcome, verb in {Outcome.HOLDS: "holds", Outcome.FAILS: "does not hold"}.items():
        if claims := [_name_and_finding(verdict) for verdict in _select(verdicts, topic, outcome)]:
            yield f"It {verb} that {', and that '.join(claims)}."


def _mars_itself(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield from _on_printed_numbers(verdicts, "figures", "Our figures")
    yield from _on_trends(verdicts, "trends")


def _own_terms(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield from _on_comparison(verdicts, "best", "MARS's best value is better")
    yield from _on_comparison(verdicts, "run", "a run of MARS is faster")


def _equal_time(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield from _on_comparison(verdicts, "equal time", "MARS is better")
    yield from _on_comparison(verdicts, "target", "it reaches a common target sooner")
    beaten_on_own_terms = {verdict.name for verdict in _select(verdicts, "best", Outcome.HOLDS)}
    unbeaten_at_equal_time = {verdict.name for verdict in _select(verdicts, "equal time", Outcome.FAILS)}
    if beaten_on_own_terms & unbeaten_at_equal_time:
        yield _WHY_EQUAL_TIME_DIFFERS


def _baselines(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield from _on_printed_numbers(verdicts, "baselines", "Our means")
    if _select(verdicts, "baselines", Outcome.BETTER) or _select(verdicts, "baselines", Outcome.WORSE):
        yield "The paper does not print their schedules, so ours are our own."
    yield from _on_trends(verdicts, "steps")


def _claim_and_cost(verdict: Verdict) -> str:
    if seconds := verdict.more_seconds:
        return f"{verdict.claim} (about {numbers.duration(seconds)} more on one core)"
    return verdict.claim


def _not_settled(verdicts: Sequence[Verdict]) -> Iterator[str]:
    untestable = [verdict for verdict in verdicts if verdict.outcome is Outcome.UNTESTABLE]
    undecided = [verdict for verdict in verdicts if verdict.outcome is Outcome.OPEN]
    if undecided:
        testable = len(verdicts) - len(untestable)
        verb = "is" if len(undecided) == 1 else "are"
        pronoun = "It" if len(undecided) == 1 else "They"
        yield f"{len(undecided)} of {testable} claims {verb} undecided, which counts neither for nor against the paper."
        if len(undecided) <= _MOST_UNDECIDED_NAMED:
            yield f"{pronoun} {verb}: {'; '.join(map(_claim_and_cost, undecided))}."
    yield f"No budget could test {listed([verdict.name for verdict in untestable])}."


def _changed_rules(verdicts: Sequence[Verdict]) -> Iterator[str]:
    effects: dict[str, list[str]] = {}  # by the name of the change
    for verdict in verdicts:
        if not verdict.checks:
            continue
        for change in verdict.changes:
            phrases = effects.setdefault(change.name, [])
            if change.earlier.outcome is not verdict.outcome:
                phrases.append(f'"{verdict.claim}" would read "{change.earlier.outcome}" and not "{verdict.outcome}"')
    if effects:
        yield f"We changed {listed(list(effects))} after we had seen results."
    for name, phrases in effects.items():
        effect = "; ".join(phrases) or "no verdict would differ"
        yield f"With {name} as they were, {effect}."


def summary(verdicts: Sequence[Verdict]) -> dict[str, str]:
    """Returns the paragraphs by their headings, without those that have nothing to say."""
    paragraphs = {
        "MARS itself": " ".join(_mars_itself(verdicts)),
        "On the paper's own terms": " ".join(_own_terms(verdicts)),
        "At equal time": " ".join(_equal_time(verdicts)),
        "The baselines": " ".join(_baselines(verdicts)),
        "Not settled": " ".join(_not_settled(verdicts)),
        "Rules changed after the data": " ".join(_changed_rules(verdicts)),
    }
    return {heading: text for heading, text in paragraphs.items() if text}
