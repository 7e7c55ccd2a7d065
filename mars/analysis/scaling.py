"""How the time to solution grows with size. The draws are the sample, and intervals come from resampling them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mars.analysis.statistics import Interval, Success, success
from mars.store.cells import Cell, Instance, Section

QUANTILES = {"median": 0.5, "p90": 0.9}
COSTS = ("tts", "sweeps")
_RESAMPLES = 2000


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis. It is always one of the values, since a draw with no hit counts as infinite."""
    return np.sort(values)[..., math.ceil(share * values.shape[-1] - 1e-9) - 1]


def _interval(value: float, resampled: np.ndarray) -> Interval:
    """A resample that has no value widens both ends."""
    low, high = (np.where(np.isnan(resampled), end, resampled) for end in (-math.inf, math.inf))
    return Interval(float(value), float(_quantile(low, 0.025)), float(_quantile(high, 0.975)))


@dataclass(frozen=True, eq=False)
class Point:
    """One solver at one size."""

    cells: list[Cell]  # one for each draw

    @property
    def n(self) -> int:
        return self.cells[0].instance.n

    @cached_property
    def successes(self) -> list[Success]:
        return [success(cell.solver, cell.series, cell.info["target"]) for cell in self.cells]

    def resampled(self, cost: str, share: float) -> np.ndarray:
        """The quantile, and then its resamples. All solvers get the same draws in each, so comparisons are paired."""
        values, count = np.array([getattr(found, cost).value for found in self.successes]), len(self.cells)
        picks = np.random.default_rng(self.n).integers(count, size=(_RESAMPLES, count))
        return _quantile(values[np.vstack([np.arange(count), picks])], share)

    def cost(self, cost: str, share: float) -> Interval:
        """Where draws with no hit make it infinite, its lower end is that of their lower bounds."""
        value, *others = self.resampled(cost, share)
        if not math.isfinite(value):
            return Interval(
                value, float(_quantile(np.array([getattr(s, cost).low for s in self.successes]), share)), value
            )
        return _interval(value, np.array(others))


class Growth(NamedTuple):
    sizes: list[int]  # spins, of the points that were fitted
    exponent: Interval  # of a power of N
    rate: Interval  # of an exponential: doublings for each spin
    misfits: tuple[float, float]  # of the two: the root mean square, as a factor


def points(section: Section) -> dict[str, list[Point]]:
    """Of each solver, by size. If a solver that was added later lowered a draw's target, that holds for all."""
    targets: dict[Instance, float] = {}
    for cell in section.cells:
        targets[cell.instance] = min(cell.info["target"], targets.get(cell.instance, math.inf))
    groups: dict[str, dict[int, list[Cell]]] = {}
    for cell in section.cells:
        aimed = replace(cell, info=cell.info | {"target": targets[cell.instance]})
        groups.setdefault(cell.solver, {}).setdefault(cell.info["size"], []).append(aimed)
    return {solver: [Point(sizes[size]) for size in sorted(sizes)] for solver, sizes in groups.items()}


def confirmed(cells: Sequence[Cell]) -> bool:
    """Of one draw's cells: whether its target is the known optimum, or was reached by two independent runs."""
    target = min(cell.info["target"] for cell in cells)
    hits = sum(success(cell.solver, cell.series, target).hits for cell in cells)
    return cells[0].instance.proven or hits + any(pilot.hits(target) for pilot in cells[0].pilots) >= 2


def growth(ours: Sequence[Point], cost: str, share: float, against: Sequence[Point] = ()) -> Growth | None:
    """Of one solver's cost, or of its ratio to another's, over the sizes at which that is finite."""
    with np.errstate(invalid="ignore"):
        logs = {point.n: np.log2(point.resampled(cost, share)) for point in ours}
        if against:
            logs = {
                point.n: logs[point.n] - np.log2(point.resampled(cost, share)) for point in against if point.n in logs
            }
        logs = {n: values for n, values in logs.items() if math.isfinite(values[0])}
        if len(logs) < 2:
            return None
        slopes, misfits, y = [], [], np.array(list(logs.values()))
        for x in (np.log2(list(logs)), np.array(list(logs), float)):
            x -= x.mean()
            slope = (x[:, None] * y).sum(axis=0) / (x @ x)
            slopes.append(_interval(slope[0], slope[1:]))
            misfits.append(2 ** float(np.std(y[:, 0] - slope[0] * x)))
    return Growth(list(logs), slopes[0], slopes[1], (misfits[0], misfits[1]))
