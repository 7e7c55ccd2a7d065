"""Claims that MARS is better or faster on the paper's own terms, with a verdict for each baseline."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mars.analysis import rules, statistics
from mars.analysis.rules import Check, Need, Outcome, Verdict
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence, Pairs, paired, printed_cells
from mars.store.cells import Cell

# On how many matrices the paper's own contest of best values is held. At 2000 spins one takes MARS hours.
MATRICES = {"SK500": 3, "SK1000": 3}
FASTER = 1.25  # less is within the drift of a busy machine


def _short_of(cell: Cell) -> list[Need]:
    printed = paper.of(cell)
    runs, steps = printed.full_runs / cell.runs, (printed.steps or 1) / (cell.steps or 1)
    return [Need("steps" if steps > 1 else "runs", [cell], runs * steps)] if runs * steps > 1 else []


def _contest(mars: Cell, other: Cell) -> Check:
    """More runs can only improve a best value, so a side that is ahead of a complete opponent need not finish."""
    ahead = not mars.instance.reaches(other.best, mars.best)
    needs = _short_of(other) if ahead or other.steps != paper.of(other).steps else _short_of(mars)
    needs += _short_of(mars) if needs and not ahead and needs[0].what == "steps" else []
    bests = " against ".join(f"{cell.instance.value(cell.best):.7g} in {cell.runs:,} runs" for cell in (mars, other))
    return Check("", Outcome.OPEN if needs else Outcome.HOLDS if ahead else Outcome.FAILS, bests, needs)


def _better_best(name: str, pairs: Pairs) -> Check:
    wanted = MATRICES.get(name, 1)
    contests = [_contest(*pair) for pair in pairs[:wanted]]
    (outcome, count), *_ = Counter(contest.outcome for contest in contests).most_common()
    outcome = outcome if 2 * count > wanted else Outcome.OPEN
    needs = [need for contest in contests for need in contest.needs]
    if len(contests) < wanted:  # each further matrix costs what the first does in full
        full = [max([1, *(need.factor for need in _short_of(cell))]) for cell in pairs[0]]
        needs += [
            Need("steps", [cell], 1 + (wanted - len(contests)) * f) for cell, f in zip(pairs[0], full, strict=True)
        ]
    detail = "; ".join(contest.detail for contest in contests)
    detail += "" if pairs[0][1].steps == paper.of(pairs[0][1]).steps else f", but at only {pairs[0][1].steps:,} steps"
    return Check(name, outcome, detail, needs if outcome is Outcome.OPEN else [])


def _quicker_run(name: str, pairs: Pairs) -> Check:
    if len({cell.timed_on for cell in pairs[0]}) > 1:
        return Check(name, Outcome.OPEN, "the two were timed on different machines; make this table on one")
    ours, other = (
        statistics.timing(cell.seconds, float(np.median(cell.seconds))).mapped(
            (paper.of(cell).steps or 1) / (cell.steps or 1)
        )
        for cell in pairs[0]
    )
    speed = Interval(other.value / ours.value, other.low / ours.high, other.high / ours.low)
    detail = f"{ours.value:.2g} s against {other.value:.2g} s; MARS is {shown(speed, '.3g')} times as fast"
    return rules.check(
        name, rules.above(rules.logarithm(speed), math.log(FASTER), math.log(FASTER)), detail, "seeds", *pairs[0]
    )


class _Kind(NamedTuple):
    topic: str
    claim: str
    rule: str
    check: Callable[[str, Pairs], Check]


_KINDS = (
    _Kind(
        "best",
        "MARS is better than {} on the paper's terms",
        "The best of MARS's 10,000 to 150,000 runs beats the best of the baseline's 100 at the paper's steps; on "
        "SK500 and SK1000, on two of three matrices. A side may stop short of its runs once more could not change the "
        "outcome.",
        _better_best,
    ),
    _Kind(
        "run",
        "A run of MARS is faster than one of {}",
        f"MARS's run is at least {FASTER} times as fast. A baseline's time is scaled to the paper's steps.",
        _quicker_run,
    ),
)


def _pairs(e: Evidence, name: str, solver: str) -> Pairs:
    sides = (next(c for c in printed_cells((1, 2), side) if c.instance == name) for side in ("mars", solver))
    return paired(*map(e.repeats, sides))


def who_leads(checks: Sequence[Check]) -> str:
    """In a few words, if MARS is behind anywhere."""
    behind = ", ".join(check.subject for check in checks if check.outcome is Outcome.FAILS)
    ahead = ", ".join(check.subject for check in checks if check.outcome is Outcome.HOLDS)
    if not behind:
        return ""
    return f"not ahead on {behind}; ahead on {ahead}" if ahead else f"not ahead on {behind}"


def claims(e: Evidence) -> Iterator[Verdict]:
    for kind in _KINDS:
        for solver, label in paper.BASELINES.items():
            cases = {name: _pairs(e, name, solver) for name in paper.MAIN_INSTANCES}
            checks = [kind.check(name, pairs) for name, pairs in cases.items() if pairs]
            claim = kind.claim.format(label)
            yield Verdict(kind.topic, label, claim, kind.rule, e.present(1, 2), checks, len(cases), who_leads(checks))
