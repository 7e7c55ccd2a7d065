"""The rules that turn intervals into outcomes, and checks into a verdict."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from mars.analysis import statistics
from mars.analysis.statistics import Interval
from mars.store.cells import Cell

ALPHA = 0.05
LOOKS = 4  # a study may look at the verdicts this often, and add work in between


class Outcome(StrEnum):
    MATCHES = "matches"
    BETTER = "ours is better"
    WORSE = "ours is worse"
    HOLDS = "holds"
    FAILS = "fails"
    OPEN = "undecided"
    UNTESTABLE = "not testable"


class Ruling(NamedTuple):
    outcome: Outcome
    more: float = 1.0  # how many times the present work would decide it, if the estimate stays where it is


class Need(NamedTuple):
    """Work that would decide a check: `factor` times what these cells have of it."""

    what: Literal["runs", "steps", "draws", "seeds"]
    cells: Sequence[Cell]
    factor: float

    @property
    def thread_seconds(self) -> float:
        return (self.factor - 1) * sum(cell.thread_seconds for cell in self.cells)


class Check(NamedTuple):
    subject: str
    outcome: Outcome
    detail: str
    needs: Sequence[Need] = ()


def check(subject: str, ruling: Ruling, detail: str, what: Literal["runs", "draws", "seeds"], *cells: Cell) -> Check:
    return Check(subject, ruling.outcome, detail, [Need(what, cells, ruling.more)] * (ruling.outcome is Outcome.OPEN))


def alpha_of(checks: int) -> float:
    """Bonferroni's share for one check at one look."""
    return ALPHA / LOOKS / checks


def above(interval: Interval, threshold: float, slack: float) -> Ruling:
    """The estimate picks the side, once the interval reaches less than `slack` beyond the threshold.

    Without the slack a true value at the threshold would stay undecided at any budget.
    """
    over = interval.value > threshold
    end = interval.low if over else interval.high
    if (threshold - end if over else end - threshold) < slack:
        return Ruling(Outcome.HOLDS if over else Outcome.FAILS)
    more = ((end - interval.value) / (abs(interval.value - threshold) + slack)) ** 2
    return Ruling(Outcome.OPEN, max(more, 1.25) if math.isfinite(more) else 8.0)


def within(excess: Interval, tolerance: float) -> Ruling:
    """Of ours less the paper's, where more is better."""
    better, worse = (above(side, tolerance, tolerance / 2) for side in (excess, excess.mapped(-1)))
    if Outcome.HOLDS in (better.outcome, worse.outcome):
        return Ruling(Outcome.BETTER if better.outcome is Outcome.HOLDS else Outcome.WORSE)
    if Outcome.OPEN in (better.outcome, worse.outcome):
        return Ruling(Outcome.OPEN, max(better.more, worse.more))
    return Ruling(Outcome.MATCHES)


def logarithm(ratio: Interval) -> Interval:
    return Interval(*(math.log(x) if x > 0 else -math.inf for x in ratio))


def unless_few(interval: Interval, chance: float, alpha: float) -> Interval:
    """A few samples can agree by luck. With no scatter, only the `chance` of so clean a split is evidence."""
    tied = math.isclose(interval.low, interval.high, abs_tol=1e-9)
    return Interval(interval.value, -math.inf, math.inf) if tied and chance > alpha else interval


def over_draws(values: Sequence[float], alpha: float) -> Interval:
    """The mean of one value for each draw of an SK matrix."""
    return unless_few(statistics.mean(values, alpha), 2.0 ** (1 - len(values)), alpha)


class Change(NamedTuple):
    """An edit of a rule that was made after its data had been seen. A report must say so."""

    name: str
    text: str  # what the rule was, and what it is
    earlier: "Verdict"  # on the same data, with this change alone undone


@dataclass(frozen=True)
class Verdict:
    topic: str  # claims of one topic share a sentence in the summary
    name: str  # tells the claim from the others of its topic
    claim: str
    rule: str  # or why it cannot be tested
    evidence: tuple[str, ...] = ()  # names of sections
    checks: Sequence[Check] = ()
    expected: int = 0  # checks, had everything been run
    brief: str = ""  # what was found, in a few words
    strict: bool = False  # it rests only on checks that the paper's own figures pass, so none may go against it
    changes: Sequence[Change] = ()

    @property
    def counts(self) -> Counter[Outcome]:
        return Counter(check.outcome for check in self.checks)

    @property
    def _exceptions(self) -> int:
        """One check in six may go against a claim. The share comes from the MARS paper's own tables."""
        return 0 if self.strict else self.expected // 6

    @property
    def _lacking(self) -> int:
        """Checks that have yet to agree with the paper."""
        return self.expected - self._exceptions - self.counts[Outcome.MATCHES] - self.counts[Outcome.HOLDS]

    @property
    def outcome(self) -> Outcome:
        counts = self.counts
        if not self.expected:
            return Outcome.UNTESTABLE
        if self._lacking <= 0:
            return Outcome.MATCHES if counts[Outcome.MATCHES] else Outcome.HOLDS
        against = (Outcome.FAILS, Outcome.WORSE, Outcome.BETTER)
        if sum(counts[outcome] for outcome in against) > self._exceptions:
            return max(against, key=lambda outcome: counts[outcome])
        return Outcome.OPEN

    @property
    def more_seconds(self) -> float | None:
        """On one thread, for the cheapest open checks that could confirm it; None if too few were run to say."""
        costs = sorted(sum(need.thread_seconds for need in check.needs) for check in self.checks if check.needs)
        return sum(costs[: self._lacking]) if self.outcome is Outcome.OPEN and len(costs) >= self._lacking else None
