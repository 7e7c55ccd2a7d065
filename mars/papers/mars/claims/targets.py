"""Targets that no budget moves, and how much sooner MARS reaches one than a baseline does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mars.analysis import rules, statistics
from mars.analysis.references import at_share
from mars.analysis.statistics import Interval, Success
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Pairs
from mars.store.cells import Cell, Instance

SHARES = (0.98, 0.99, 0.995, 0.998, 0.999, 1.0)  # of the reference, for the table of targets


def _printed_bests(name: str) -> dict[str, float]:
    cells = (cell for cell in paper.printed() if cell.table <= 2 and cell.instance == name)
    return {cell.solver: abs(cell.number("best") or 0) for cell in cells}


def printed_target(name: str) -> float:
    """The best value that both MARS and some baseline reach in the paper's Tables 1-2, without its sign."""
    bests = _printed_bests(name)
    return min(bests["mars"], max(bests[solver] for solver in paper.BASELINES))


def fixed_share(instance: Instance) -> float:
    """That target as a share of the best known cut, or on SK of the best energy that the paper prints."""
    name = instance.name.partition(":")[0]
    return printed_target(name) / (instance.best_known or max(_printed_bests(name).values()))


def fixed(instance: Instance) -> float | None:
    """The energy of the verdicts' target. The paper's SK matrices are not ours, so only the share carries over."""
    return at_share(instance, fixed_share(instance))


class Speed(NamedTuple):
    log_ratio: Interval  # of the baseline's TTS99 to MARS's. Its value is NaN if neither reached the target.
    successes: list[tuple[Success, Success]]  # of MARS and the baseline, on each draw where either reached it

    @property
    def ratio(self) -> Interval:
        """Infinite if only MARS reached the target, and zero if only the baseline did."""
        value, low, high = (_exp(x) for x in self.log_ratio)
        if self.successes and not any(other.hits for _, other in self.successes):
            return Interval(math.inf, low, math.inf)
        if self.successes and not any(ours.hits for ours, _ in self.successes):
            return Interval(0.0, 0.0, high)
        return Interval(value, low, high)


def _exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def successes(pair: tuple[Cell, Cell], target: float, alpha: float) -> tuple[Success, Success]:
    ours, other = (statistics.success(cell.solver, cell.series, target, alpha) for cell in pair)
    return ours, other


def speed(pairs: Pairs, targets: Sequence[float | None], alpha: float = 0.05) -> Speed:
    """With one target for each pair. A draw says nothing if it has no target, or if neither side reached it."""
    found = [successes(pair, target, alpha) for pair, target in zip(pairs, targets, strict=True) if target is not None]
    found = [(ours, other) for ours, other in found if ours.hits or other.hits]
    if not found:
        return Speed(Interval(math.nan, -math.inf, math.inf), [])
    if pairs[0][0].instance.name.startswith("SK"):
        logs = [math.log(_finite_tts(other) / _finite_tts(ours)) for ours, other in found]
        return Speed(rules.over_draws(logs, alpha), found)
    ours, other = (rules.logarithm(side.tts) for side in found[0])
    return Speed(Interval(other.value - ours.value, other.low - ours.high, other.high - ours.low), found)


def _finite_tts(found: Success) -> float:
    """A side with no hit gets half of one, which can only understate the difference."""
    return found.tts.value if found.hits else statistics.tts99(0.5 / found.runs, found.seconds_per_run)
