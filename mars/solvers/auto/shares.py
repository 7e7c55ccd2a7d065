"""Which of `auto`'s methods gets the next round, and with what effort.

Each method has a *share*: a weight that says how much time it is due beside the others. Shares need not add up to 1.
The next round goes to the method that is furthest behind its share. The *leader* is the method with the largest share.

A method that has not run yet has the `first_share` that methods.py gives it. After that its share follows its *merit*,
which is high if the other methods need long to match its best energy. A method that starts from the others' states
cannot be compared with them in that way, so it keeps its first share throughout.
"""

import math
from typing import NamedTuple

from mars.rounding import beats, reaches
from mars.solvers.auto.methods import Method

# Merit is the time that the others need to match a method, to this power. With 2/3, a method that is r times slower
# than the leader settles at about 1/r² of the leader's time.
_MERIT_POWER = 2 / 3
# A best energy that nobody has matched counts as if that took this many times the longest such time in the race.
_UNMATCHED_FACTOR = 1.5
# Merit is multiplied by this for each method that did better in as little time.
_OUTRUN_FACTOR = 0.5
# It is multiplied by this for each round since the method last improved, down to a floor that four rounds reach. So a
# method that is stuck gives way to one that still improves. Once all are stuck, the factor cancels out.
_STALL_FACTOR = 0.8
_LOWEST_STALL_FACTOR = 0.5

_SMALLEST_SHARE = 1 / 128  # no method is dropped, since a slow starter may still win in long rounds
_UNTRIED_FACTOR = 0.99  # in a tie, a leader that has results goes before a method that has none

_LONGEST_OTHER_ROUND = 1 / 3  # of the budget; in place of a longer round, the leader plays one of its own
_LONGEST_FIRST_ROUND = 1 / 2  # of the budget, since a method's speed is still a guess
_SMALLEST_EFFORT = 2
_FIRST_POLISH_SHARE = 0.1
# The clock stands still while any thread compiles, so a round can seem to take no time. A method's estimated speed
# therefore rises by at most this factor in one round.
_LARGEST_SPEED_UP = 4


class _Improvement(NamedTuple):
    """A new best energy of one method."""

    seconds: float  # that the method had used in all, by the end of that round
    energy: float


class Contender:
    """A method, with its record in one race."""

    def __init__(self, method: Method, seconds_per_effort: float, tolerance: float) -> None:
        self.method = method
        self.next_effort = method.first_effort
        self.seconds_per_effort = seconds_per_effort  # a guess, until the method has run
        self.seconds_used = 0.0  # in rounds that have ended
        self.seconds_under_way = 0.0  # expected of the rounds that threads are playing now
        self.improvements: list[_Improvement] = []
        self.rounds_without_improvement = 0
        self.polish_share = _FIRST_POLISH_SHARE  # race.py adapts it
        self._tolerance = tolerance  # energies that differ by no more are equal

    @property
    def has_run(self) -> bool:
        return bool(self.improvements)

    @property
    def best_energy(self) -> float:
        return self.improvements[-1].energy

    @property
    def next_round_seconds(self) -> float:
        return self.next_effort * self.seconds_per_effort

    def record_round(self, effort: float, seconds: float, energy: float) -> None:
        self.seconds_used += seconds
        self.seconds_per_effort = max(seconds / effort, self.seconds_per_effort / _LARGEST_SPEED_UP)
        self.next_effort = max(self.next_effort, effort * self.method.growth)
        if not self.has_run or beats(energy, self.best_energy, self._tolerance):
            self.improvements.append(_Improvement(self.seconds_used, energy))
            self.rounds_without_improvement = 0
        else:
            self.rounds_without_improvement += 1

    def seconds_to_match(self, energy: float) -> float:
        """The time that the method used until it was at least as low, or infinity if it never was."""
        times = (each.seconds for each in self.improvements if reaches(each.energy, energy, self._tolerance))
        return next(times, math.inf)

    def seconds_to_beat(self, energy: float) -> float:
        """The time that the method used until it was lower, or infinity if it never was."""
        times = (each.seconds for each in self.improvements if beats(each.energy, energy, self._tolerance))
        return next(times, math.inf)


class NextRound(NamedTuple):
    contender: Contender
    effort: float


def choose_round(contenders: list[Contender], budget: float, has_elite: bool) -> NextRound:
    """`budget` is the time that the calling thread has left for this race, in seconds.

    `has_elite` says whether the race has any state yet, from which a method could start.
    """
    shares = _shares(contenders, has_elite)

    def time_per_share(contender: Contender) -> float:
        """The method's time, if it had the next round too, in relation to what it is due."""
        seconds = contender.seconds_used + contender.seconds_under_way + contender.next_round_seconds
        return seconds / shares[contender]

    chosen = min(shares, key=time_per_share)
    if chosen.next_round_seconds > _LONGEST_OTHER_ROUND * budget:
        chosen = max(shares, key=lambda contender: (shares[contender], contender.seconds_used))

    allowed_seconds = budget if chosen.has_run else _LONGEST_FIRST_ROUND * budget
    effort = min(chosen.next_effort, allowed_seconds / chosen.seconds_per_effort)
    return NextRound(chosen, max(effort, _SMALLEST_EFFORT))


def _shares(contenders: list[Contender], has_elite: bool) -> dict[Contender, float]:
    """The share of each method that can run now. The highest merit has the share 1."""
    merits = _merits([contender for contender in contenders if contender.has_run and contender.method.independent])
    highest_merit = max(merits.values(), default=1.0)

    shares = {}
    for contender in contenders:
        if contender in merits:
            shares[contender] = max(merits[contender] / highest_merit, _SMALLEST_SHARE)
        elif contender.method.independent:
            shares[contender] = _UNTRIED_FACTOR * contender.method.first_share
        elif has_elite:
            shares[contender] = contender.method.first_share
    return shares


def _merits(rivals: list[Contender]) -> dict[Contender, float]:
    """The merit of each of the independent methods that have run."""
    if not rivals:
        return {}
    matched_after = {contender: _seconds_until_matched(contender, rivals) for contender in rivals}
    known_times = [contender.improvements[-1].seconds for contender in rivals]
    known_times += [seconds for seconds in matched_after.values() if seconds < math.inf]
    if_unmatched = _UNMATCHED_FACTOR * max(known_times)

    merits = {}
    for contender in rivals:
        merit = min(matched_after[contender], if_unmatched) ** _MERIT_POWER
        for rival in rivals:
            if rival.seconds_to_beat(contender.best_energy) <= contender.seconds_used:
                merit *= _OUTRUN_FACTOR
        merit *= max(_STALL_FACTOR**contender.rounds_without_improvement, _LOWEST_STALL_FACTOR)
        merits[contender] = merit
    return merits


def _seconds_until_matched(contender: Contender, rivals: list[Contender]) -> float:
    """The least time in which any other method matched this one's best energy, or infinity if none has."""
    times = [rival.seconds_to_match(contender.best_energy) for rival in rivals if rival is not contender]
    return min(times, default=math.inf)
