"""The rules that turn measurements into outcomes."""

from collections.abc import Iterable
from enum import StrEnum

from mars.analysis.statistics import Interval


class Outcome(StrEnum):
    YES = "reproduced"
    NO = "not reproduced"
    OPEN = "undecided at this budget"


def decide(yes: bool, no: bool) -> Outcome:
    return Outcome.YES if yes else Outcome.NO if no else Outcome.OPEN


def within(ours: Interval, theirs: float, tolerance: float) -> Outcome:
    low, high = theirs - tolerance * abs(theirs), theirs + tolerance * abs(theirs)
    return decide(low <= ours.low and ours.high <= high, ours.high < low or ours.low > high)


def above(ours: Interval, threshold: float) -> Outcome:
    return decide(ours.low > threshold, ours.high < threshold)


def shorter(ours: Interval, other: Interval) -> Outcome:
    return decide(ours.high < other.low, ours.low > other.high)


def reached(ours: Interval, theirs: Interval) -> Outcome:
    """Of two success rates: one hit proves the value reachable, and a rate clearly below theirs refutes it."""
    return decide(ours.value > 0, ours.high < theirs.low)


def as_often(ours: Interval, theirs: Interval) -> Outcome:
    return decide(ours.low >= theirs.value / 2, ours.high < theirs.low / 2)


def budgeted(outcome: Outcome, may_confirm: bool, may_refute: bool) -> Outcome:
    """An outcome that the missing work could overturn stays open."""
    return decide(outcome is Outcome.YES and may_confirm, outcome is Outcome.NO and may_refute)


def overall(outcomes: Iterable[Outcome], complete: bool = True) -> Outcome:
    """A claim holds if all its checks were made and hold, and fails if any fails."""
    found = set(outcomes)
    return decide(complete and found == {Outcome.YES}, Outcome.NO in found)
