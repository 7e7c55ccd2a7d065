"""How measurements decide a check, and how checks decide a claim.

The terms
---------
claim     A statement of a paper, such as "MARS is better than SA in equal time". Its `Verdict` holds the statement,
          our rule for it in words, and its checks.
check     One test of a claim, usually on one instance: "MARS leads SA on G22". See `Check`.
interval  An estimate of the tested quantity, with the two ends of its confidence interval. See `statistics.Interval`.
margin    The least effect that counts, such as a lead of 0.01% or a difference of 0.3%. Each claim sets its own.
slack     How far an interval may reach across the margin and still decide the check.
draw      One random SK matrix. A paper's own matrix is unpublished, so we repeat its experiment on several of ours,
          and the interval comes from the scatter between them.
need      The work that would decide an undecided check: so many times the runs, steps, draws or seeds. See `Need`.
look      One judging of all claims during a study. After each look but the last, the study doubles the work behind
          the undecided checks that it can afford. It adds runs, draws and seeds, but never steps.
cell      Our results for one solver, setting and instance. It holds one *series* of runs for each seed.

How a check is decided
----------------------
`above` asks whether a quantity exceeds the margin. The estimate (o) picks the side. The check is decided if the
interval reaches less than the slack into the other side.

         margin - slack    margin    margin + slack
                :            |            :
                :            |   [----o----]            holds
                :       [----|--o-------] :             holds: it crosses the margin by less than the slack
            [----o----]      |            :             fails
                : [-------o--|----]       :             fails: it crosses the margin by less than the slack
            [---:------------|--o---------:---------]   undecided: it crosses the margin by more than the slack

More work narrows the interval, so enough work decides every check, even if the truth lies right at the margin.
Only a check whose trials were unfair, as when one was late, stays undecided until they are made again.
Where the slack is the whole margin, "holds" says that the estimate is above the margin and the interval above zero.

`within` asks whether our number matches the paper's. It applies `above` to their difference in both directions, with
half the margin as the slack.

             -margin         0         +margin
                |            :            |
                |      [-----:-o-------]  |                matches
                |            :            |  [---o---]     ours is better
    [---o---]   |            :            |                ours is worse
                |      [-----:--------o---|----------]     undecided

How a claim is decided
----------------------
A claim stands once all its checks agree with the paper, but for one in six that may be an exception. That number
is rounded down, so a claim of fewer than six checks has none, and "ours is better" is an exception too. A claim falls
once more checks than that go against it. Until then it is undecided. See `Verdict.outcome`.

This file knows no paper. A new claim goes into that paper's folder: see mars/papers/mars/claims/__init__.py.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from mars.analysis import statistics
from mars.analysis.statistics import Interval
from mars.store.cells import Cell

ALPHA = 0.05  # the chance that any interval of a claim misses the truth, at any look
LOOKS = 4  # Each further look allows one more doubling of the work, but widens every interval.
_CHECKS_PER_EXCEPTION = 6  # In the MARS paper's own tables, one instance in six goes against its claims.

# An undecided check asks for at least this many times its present work, however near it is to a decision.
_LEAST_WORK_FACTOR = 1.25
# It asks for this many times its work if its interval is unbounded, and so tells nothing of what is needed.
_UNKNOWN_WORK_FACTOR = 8.0
_ZERO_WIDTH = 1e-9  # An interval this narrow comes from samples that are equal but for rounding.

# What a check can need more of: runs of a series, steps of a run, draws of an SK matrix, or seeds of a timed trial.
Work = Literal["runs", "steps", "draws", "seeds"]


class Outcome(StrEnum):
    """What became of a check or a claim. A printed number gets one of the first three, and a statement the next two."""

    MATCHES = "matches"
    BETTER = "ours is better"
    WORSE = "ours is worse"
    HOLDS = "holds"
    FAILS = "fails"
    OPEN = "undecided"  # More work could decide it.
    UNTESTABLE = "not testable"  # No amount of work could.


class Ruling(NamedTuple):
    """What `above` or `within` makes of one interval."""

    outcome: Outcome
    work_factor: float = 1.0  # how many times the present work would decide it, if the estimate stays where it is


class Need(NamedTuple):
    """The work that would decide a check: `factor` times the runs, steps, draws or seeds that these cells have."""

    what: Work
    cells: Sequence[Cell]
    factor: float

    @property
    def thread_seconds(self) -> float:
        """The time that the added work would take on one thread."""
        return (self.factor - 1) * sum(cell.thread_seconds for cell in self.cells)


class Check(NamedTuple):
    """One test of a claim."""

    subject: str  # what was tested, such as "G22"
    outcome: Outcome
    detail: str  # the measured numbers, in words for the report
    needs: Sequence[Need] = ()  # Only an undecided check has any.


def make_check(subject: str, ruling: Ruling, detail: str, more: Work, cells: Sequence[Cell]) -> Check:
    """Turns a ruling into a check. If it is undecided, the check asks for `more` in the cells that it rests on."""
    needs = []
    if ruling.outcome is Outcome.OPEN:
        needs.append(Need(more, cells, ruling.work_factor))
    return Check(subject, ruling.outcome, detail, needs)


def alpha_of(checks: int) -> float:
    """Returns the error rate for one interval of a claim that has this many checks.

    Every check at every look is one more chance to be wrong, so they share ALPHA equally (Bonferroni's correction).
    """
    return ALPHA / LOOKS / checks


def above(interval: Interval, margin: float, slack: float) -> Ruling:
    """Decides whether a quantity exceeds the margin, as in the first picture at the top of this file."""
    if interval.value > margin:
        outcome = Outcome.HOLDS
        doubtful_end = interval.low
        crossing = margin - doubtful_end
    else:
        outcome = Outcome.FAILS
        doubtful_end = interval.high
        crossing = doubtful_end - margin
    if crossing < slack:
        return Ruling(outcome)

    # An interval narrows as the square root of the work.
    present_reach = abs(doubtful_end - interval.value)
    allowed_reach = abs(interval.value - margin) + slack
    work_factor = (present_reach / allowed_reach) ** 2
    if not math.isfinite(work_factor):
        return Ruling(Outcome.OPEN, _UNKNOWN_WORK_FACTOR)
    return Ruling(Outcome.OPEN, max(work_factor, _LEAST_WORK_FACTOR))


def within(excess: Interval, margin: float) -> Ruling:
    """Decides whether our number matches the paper's, as in the second picture at the top of this file.

    `excess` is the amount by which ours is better, and so is negative if ours is worse.
    """
    slack = margin / 2
    better = above(excess, margin, slack)
    worse = above(excess.mapped(-1), margin, slack)
    if better.outcome is Outcome.HOLDS:
        return Ruling(Outcome.BETTER)
    if worse.outcome is Outcome.HOLDS:
        return Ruling(Outcome.WORSE)
    if Outcome.OPEN in (better.outcome, worse.outcome):
        return Ruling(Outcome.OPEN, max(better.work_factor, worse.work_factor))
    return Ruling(Outcome.MATCHES)


def logarithm(ratio: Interval) -> Interval:
    """Takes the logarithm of a ratio, so that half and double lie equally far from 1."""
    return Interval._make(math.log(x) if x > 0 else -math.inf for x in ratio)


def unbounded_if_lucky(interval: Interval, chance: float, alpha: float) -> Interval:
    """Takes the ends off an interval of zero width, if its few samples could have been equal by luck.

    Samples with no scatter give an interval that looks certain. Their only evidence is that all fell on one side,
    which happens with probability `chance` if there is no true effect. Samples that all tie are treated alike.
    """
    has_no_scatter = math.isclose(interval.low, interval.high, abs_tol=_ZERO_WIDTH)
    if has_no_scatter and chance > alpha:
        return Interval(interval.value, -math.inf, math.inf)
    return interval


def mean_over_draws(values: Sequence[float], alpha: float) -> Interval:
    """Returns the mean of a quantity that has one value for each draw of an SK matrix."""
    chance_of_equal_signs = 2.0 ** (1 - len(values))
    return unbounded_if_lucky(statistics.mean(values, alpha), chance_of_equal_signs, alpha)


class Change(NamedTuple):
    """An edit of a rule that was made after its data had been seen. A report must say so."""

    name: str
    text: str  # what the rule was, and what it is now
    earlier: "Verdict"  # the verdict on the same data, with this change alone undone


@dataclass(frozen=True)
class Verdict:
    """A claim with its rule and its checks. The outcome follows from the checks."""

    topic: str  # Claims of one topic share a sentence in the report's summary.
    name: str  # what that sentence calls this claim
    claim: str  # the statement itself
    rule: str  # how we test it, in words, or why it cannot be tested
    evidence: tuple[str, ...] = ()  # the names of the store's sections that it rests on
    checks: Sequence[Check] = ()  # those for which the store has runs
    expected: int = 0  # how many checks there would be had everything been run; 0 if it cannot be tested
    brief: str = ""  # what was found, in a few words for the summary
    strict: bool = False  # It has only checks that the paper's own numbers pass, so it allows no exception.
    changes: Sequence[Change] = ()

    @property
    def counts(self) -> Counter[Outcome]:
        """How many checks have each outcome."""
        return Counter(check.outcome for check in self.checks)

    @property
    def _allowed_exceptions(self) -> int:
        if self.strict:
            return 0
        return self.expected // _CHECKS_PER_EXCEPTION

    @property
    def _agreements_lacking(self) -> int:
        """How many more checks must agree with the paper before the claim stands."""
        agreeing = self.counts[Outcome.MATCHES] + self.counts[Outcome.HOLDS]
        return self.expected - self._allowed_exceptions - agreeing

    @property
    def outcome(self) -> Outcome:
        """The outcome of the whole claim. One that falls takes the commonest outcome of the checks against it."""
        counts = self.counts
        if not self.expected:
            return Outcome.UNTESTABLE
        if self._agreements_lacking <= 0:
            return Outcome.MATCHES if counts[Outcome.MATCHES] else Outcome.HOLDS
        against = (Outcome.FAILS, Outcome.WORSE, Outcome.BETTER)
        if sum(counts[outcome] for outcome in against) > self._allowed_exceptions:
            return max(against, key=lambda outcome: counts[outcome])
        return Outcome.OPEN

    @property
    def more_seconds(self) -> float | None:
        """The time on one thread for the cheapest undecided checks that could make the claim stand.

        It is None if the claim is decided, or if too few of its checks were run to tell.
        """
        if self.outcome is not Outcome.OPEN:
            return None
        costs = [sum(need.thread_seconds for need in check.needs) for check in self.checks if check.needs]
        if len(costs) < self._agreements_lacking:
            return None
        return sum(sorted(costs)[: self._agreements_lacking])
