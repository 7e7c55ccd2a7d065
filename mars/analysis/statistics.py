"""Intervals, and the time to solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from mars.solvers import SOLVERS
from mars.store.cells import Series


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def mapped(self, scale: float, shift: float = 0.0) -> "Interval":
        return Interval(shift + scale * self.value, *sorted((shift + scale * self.low, shift + scale * self.high)))


def proportion(hits: int, runs: int, alpha: float = 0.05) -> Interval:
    """Clopper and Pearson's exact interval."""
    low = special.betaincinv(hits, runs - hits + 1, alpha / 2) if hits else 0.0
    high = special.betaincinv(hits + 1, runs - hits, 1 - alpha / 2) if hits < runs else 1.0
    return Interval(hits / runs, float(low), float(high))


def mean(values: Any, alpha: float = 0.05) -> Interval:
    """Student's interval; unbounded for one value."""
    return difference(values, (0.0, 0.0), alpha)


def difference(a: Any, b: Any, alpha: float = 0.05) -> Interval:
    """Welch's interval for mean(a) − mean(b)."""
    value = float(np.mean(a) - np.mean(b))
    if min(len(a), len(b)) < 2:
        return Interval(value, -math.inf, math.inf)
    u, v = (np.var(sample, ddof=1) / len(sample) for sample in (a, b))
    if u + v == 0:
        return Interval(value, value, value)
    freedom = 1 / ((u / (u + v)) ** 2 / (len(a) - 1) + (v / (u + v)) ** 2 / (len(b) - 1))
    half = float(special.stdtrit(freedom, 1 - alpha / 2) * math.sqrt(u + v))
    return Interval(value, value - half, value + half)


def tts99(p: float, seconds_per_run: float, batch_seconds: float = 0.0) -> float:
    """The time in which a target is reached with probability 0.99.

    >>> round(tts99(0.5, 1.0), 2), tts99(1.0, 1.0, batch_seconds=32.0), tts99(0.0, 1.0)
    (6.64, 32.0, inf)
    """
    if p == 0:
        return math.inf
    return max(batch_seconds, seconds_per_run * (max(1.0, math.log(0.01) / math.log1p(-p)) if p < 1 else 1.0))


@dataclass(frozen=True)
class Success:
    hits: int
    runs: int
    seconds_per_run: float  # wall time
    p: Interval
    tts: Interval  # with no hit only its lower end is finite


def success(solver: str, trials: Sequence[Series], target: float, alpha: float = 0.05) -> Success:
    """Pools timed trials. Where runs are not independent or were cut short, each whole trial counts as one run."""
    cut_short = not all(series.trial["finished"] for series in trials)  # an outside solver's runs are late, but whole
    if solver in SOLVERS and (SOLVERS[solver].fills_time or cut_short):
        hits, runs = sum(series.hits(target) > 0 for series in trials), len(trials)
        seconds, lanes = sum(series.trial["seconds"] for series in trials), 1.0
    else:
        hits, runs = sum(series.hits(target) for series in trials), sum(len(series.records) for series in trials)
        seconds = sum(series.trial["until_last_run"] for series in trials)
        lanes = min(trials[0].trial["lanes"], runs / len(trials))
    p, each = proportion(hits, runs, alpha), seconds / runs
    # By Little's law a run is under way for lanes × the time between two finishes: one batch's time.
    return Success(hits, runs, each, p, Interval(*(tts99(q, each, each * lanes) for q in (p.value, p.high, p.low))))


def batch_seconds(series: Series) -> float:
    """How long one run of a timed trial was under way."""
    return series.trial["until_last_run"] * min(series.trial["lanes"] / len(series.records), 1.0)
