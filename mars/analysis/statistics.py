"""Intervals, and the time to solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from mars.rounding import reaches
from mars.solvers import SOLVERS
from mars.store.cells import Series


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def mapped(self, scale: float, shift: float = 0.0) -> "Interval":
        return Interval(shift + scale * self.value, *sorted((shift + scale * self.low, shift + scale * self.high)))


def proportion(hits: int, runs: float, alpha: float = 0.05) -> Interval:
    """Clopper and Pearson's exact interval."""
    low = special.betaincinv(hits, runs - hits + 1, alpha / 2) if hits else 0.0
    high = special.betaincinv(hits + 1, runs - hits, 1 - alpha / 2) if hits < runs else 1.0
    return Interval(hits / runs, float(low), float(high))


def mean(values: Any, alpha: float = 0.05) -> Interval:
    """Student's interval; unbounded for one value."""
    return difference(values, (0.0, 0.0), alpha)


def stratified_mean(values: np.ndarray, places: np.ndarray, alpha: float = 0.05) -> Interval:
    """Of runs that were spread evenly over `places`, so that only the scatter between neighbours is chance."""
    if len(values) < 4 or np.isnan(places).any():
        return mean(values, alpha)
    variance = np.mean(np.diff(values[np.argsort(places)]) ** 2) / 2
    half = float(special.stdtrit(2 * (len(values) - 1) / 3, 1 - alpha / 2) * math.sqrt(variance / len(values)))
    return Interval(0.0, -half, half).mapped(1, float(values.mean()))


def rate_ratio(hits: int, expected: float, theirs: float, alpha: float = 0.05) -> Interval:
    """Observed over expected hits, where the expectation itself rests on `theirs` hits.

    Given their total, the two counts split binomially.
    """
    share = proportion(hits, hits + theirs, alpha)
    return Interval(*(p / (1 - p) * theirs / expected if p < 1 else math.inf for p in share))


def timing(samples: Sequence[float], value: float) -> Interval:
    """A time with the clock's noise: the range of its samples, and at least 5%, or 25% if there is only one."""
    least = 1.25 if len(samples) == 1 else 1.05
    return Interval(value, min(value / least, *samples), max(value * least, *samples))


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
    sweeps: Interval  # to solution: the same with sweeps for time. NaN for an outside solver.


def success(solver: str, trials: Sequence[Series], target: float, alpha: float = 0.05) -> Success:
    """Pools timed trials. Where runs were cut short, each whole trial counts as one run.

    A solver that fills whatever time it is given is judged by when it got to the target, and not by its limit.
    """
    if solver in SOLVERS and SOLVERS[solver].fills_time:
        return waiting(trials, target, alpha)
    if all(series.trial.get("own_history") for series in trials):
        return waiting(trials, target, alpha)
    cut_short = not all(series.trial["finished"] for series in trials)  # an outside solver's runs are late, but whole
    per_trial = solver in SOLVERS and cut_short
    hits = sum(series.hits(target) > 0 if per_trial else series.hits(target) for series in trials)
    counts = [1 if per_trial else series.runs for series in trials]
    times, runs = [series.trial["seconds"] if per_trial else _useful_seconds(series) for series in trials], sum(counts)
    p, each = proportion(hits, runs, alpha), timing(np.divide(times, counts).tolist(), sum(times) / runs)
    # By Little's law a run is under way for lanes × the time between two finishes: one batch's time.
    lanes, chances = min(trials[0].trial["lanes"], runs / len(trials)), (p.value, p.high, p.low)
    tts = Interval(*(tts99(q, seconds, seconds * lanes) for q, seconds in zip(chances, each, strict=True)))
    length = sum(series.total("sweeps") for series in trials) / runs
    return Success(hits, runs, each.value, p, tts, Interval(*(length * tts99(q, 1.0) for q in chances)))


def time_to(series: Series, target: float) -> float:
    """When a trial first reached the target, if ever."""
    history = np.array(series.trial["history"])
    return float(history[reaches(history[:, 1], target, series.tolerance), 0].min(initial=math.inf))


def waiting(trials: Sequence[Series], target: float, alpha: float = 0.05) -> Success:
    """Of trials that each wait for one hit until their limit, taking the wait as exponential."""
    hits = sum(series.hits(target) > 0 for series in trials)
    seconds = sum(min(time_to(series, target), series.trial["seconds"]) for series in trials)
    counts = (hits, special.gammaincinv(hits + 1, 1 - alpha / 2), special.gammaincinv(hits, alpha / 2) if hits else 0)
    waits = Interval(*(math.log(100) / count if count else math.inf for count in counts))
    sweeps = sum(_sweeps_to(series, target) for series in trials)
    p = proportion(hits, len(trials), alpha)
    return Success(hits, len(trials), seconds / len(trials), p, waits.mapped(seconds), waits.mapped(sweeps))


def _sweeps_to(series: Series, target: float) -> float:
    """Of a trial that went on after its hit, only the share of its time up to the hit."""
    if series.trial.get("target") is not None:
        return series.total("sweeps")
    return series.total("sweeps") * min(time_to(series, target) / series.trial["seconds"], 1.0)


def _useful_seconds(series: Series) -> float:
    """Without the share of a trial that went into runs that its limit cut short."""
    if made := series.trial.get("sweeps"):
        return series.trial["seconds"] * series.total("sweeps") / made
    return series.trial["until_last_run"]


def batch_seconds(series: Series) -> float:
    """How long one run of a timed trial was under way."""
    return series.trial["until_last_run"] * min(series.trial["lanes"] / series.runs, 1.0)
