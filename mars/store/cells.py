"""What the store gives back: sections of cells, each with its instance and its series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from mars.instances.catalog import catalog
from mars.problem import Problem, digest_of, energy_function, goal_of, tolerance_of
from mars.rounding import EPSILON, are_equal, reaches
from mars.running.series import Limits

DRAWS = "draws"  # the section with the further SK matrices, of the paper's tables and of the comparison


@dataclass(frozen=True)
class Instance:
    """What a report needs to know of a problem. It shows `shift + scale * energy`, which it calls `measure`."""

    name: str
    digest: str
    n: int
    measure: str = "energy"  # or "cut", or "objective"
    scale: float = 1.0
    shift: float = 0.0
    best_known: float | None = None
    family: str | None = None
    proven: bool = False  # that `best_known` is the optimum
    # Energies that differ by no more than this are equal. Stores of earlier releases do not have it.
    tolerance: float | None = field(default=None, compare=False)

    @classmethod
    def of(cls, problem: Problem) -> "Instance":
        known, measure = (problem.name, digest_of(problem), problem.n), goal_of(problem).measure
        if measure is None:
            weights = problem.J.data if sparse.issparse(problem.J) else problem.J
            graph = sparse.issparse(problem.J) or (weights == np.rint(weights)).all()
            graph = graph and not (problem.h.any() or problem.offset or goal_of(problem).has_negated_couplings)
            measure = "objective" if goal_of(problem).is_binary else "cut" if graph else "energy"
        if measure == "cut":
            scale = -0.5
            shift = float(energy_function(problem).weight) / 2
        else:
            scale = goal_of(problem).sense
            shift = 0.0
        record = problem.best_known if goal_of(problem).measure or measure == "cut" else None
        family = catalog()[problem.name].recipe.family if record and problem.name in catalog() else None
        return cls(*known, measure, scale, shift, record, family, problem.proven, tolerance_of(problem))

    def value(self, energy: Any) -> Any:
        return self.shift + self.scale * energy

    def energy(self, value: float) -> float:
        return (value - self.shift) / self.scale

    def gap(self, energy: Any, record: float) -> Any:
        """How far energies fall short of the energy `record`, as a share of the record's value unless that is 0."""
        tolerance = self.tolerance or 0.0
        shortfall = np.where(are_equal(energy, record, tolerance), 0.0, energy - record)
        is_zero = are_equal(record, self.energy(0.0), tolerance)
        return shortfall * abs(self.scale) / (1.0 if is_zero else abs(self.value(record)))

    def reaches(self, energy: Any, target: float) -> Any:
        return reaches(energy, target, self.tolerance or 0.0)

    def within(self, share: float, record: float) -> float:
        """The energy whose gap is `share`, rounded upwards, so that 999 is within 0.1% of 1000."""
        if not share:
            return record
        size = abs(self.value(record) / self.scale)
        return record + share * size + 4 * EPSILON * (size + abs(record))


@dataclass(frozen=True, eq=False)
class Series:
    records: np.ndarray  # of series.RECORD, by run
    counts: np.ndarray  # the runs that each record stands for: 1, but in a trial that was condensed
    best_spins: np.ndarray
    parameters: dict[str, Any]  # with defaults filled in
    seed: int
    # Of the machine that made most of the runs, so that times from different machines are never added.
    machine: str
    thread_seconds_per_run: float
    trial: dict[str, Any] = field(default_factory=dict)  # timed series: see Runner.timed
    provenance: dict[str, Any] = field(default_factory=dict)  # of the command that began it
    tolerance: float = 0.0  # of its problem's energies

    @property
    def hardware(self) -> str:
        """The machine without the host name that a cluster's worker puts in front."""
        return self.machine.rpartition(": ")[2]

    @property
    def late(self) -> bool:
        """Whether it is a timed trial whose only answers came after its limit."""
        if not self.trial or self.trial["finished"]:
            return False
        return Limits(seconds=self.trial["limit"]).is_late(self.trial["seconds"])

    @property
    def energies(self) -> np.ndarray:
        return self.records["energy"]

    @property
    def best(self) -> float:
        return float(self.energies.min())

    @property
    def runs(self) -> int:
        return int(self.counts.sum())

    @property
    def thread_seconds(self) -> float:
        return self.thread_seconds_per_run * self.runs

    def total(self, column: str) -> float:
        return float(self.records[column] @ self.counts)

    def hits(self, target: float) -> int:
        return int(self.counts[reaches(self.energies, target, self.tolerance)].sum())


@dataclass(frozen=True, eq=False)
class Cell:
    instance: Instance
    solver: str
    series: list[Series]  # one, or one for each seed; none if the solver failed
    info: dict[str, Any] = field(default_factory=dict)
    pilots: list[Series] = field(default_factory=list)  # what was run to choose the parameters

    @property
    def runs(self) -> int:
        return sum(series.runs for series in self.series)

    @property
    def late(self) -> bool:
        return any(series.late for series in self.series)

    @property
    def mean(self) -> float:
        return sum(series.total("energy") for series in self.series) / self.runs

    @property
    def thread_seconds(self) -> float:
        return sum(series.thread_seconds for series in self.series)

    @property
    def best_series(self) -> Series:
        return min(self.series, key=lambda series: series.best)

    @property
    def best(self) -> float:
        return self.best_series.best

    @property
    def steps(self) -> int | None:
        parameters = self.series[0].parameters
        return parameters.get("steps") or parameters.get("proposals")

    @property
    def timed_on(self) -> str:
        """The machine of `seconds`. asv times afresh, so it need not be the one that made the runs."""
        return self.info.get("timed_on") or self.series[0].machine

    @property
    def seconds(self) -> list[float]:
        """Samples of the time per run, multiplied by the threads: asv's if it timed this cell, or else one."""
        if "timing" in self.info:
            return self.info["timing"]
        pilots = sum(pilot.thread_seconds for pilot in self.pilots)
        return [self.series[0].thread_seconds_per_run + pilots / self.runs]


@dataclass(frozen=True)
class Section:
    """A table's or a study's cells. `info` has its settings and provenance, and the number of cells `planned`."""

    info: dict[str, Any]
    cells: list[Cell]


def ranked_energy(series: Sequence[Series], rank: int) -> float:
    """Of the run with that rank from 1, or of the worst if there are fewer."""
    energies, counts = (np.concatenate([getattr(each, name) for each in series]) for name in ("energies", "counts"))
    order = np.argsort(energies)
    return float(energies[order[min(int(np.searchsorted(np.cumsum(counts[order]), rank)), len(order) - 1)]])


def record_energy(instance: Instance, sections: dict[str, Section]) -> float:
    """The best known, or the best that any stored cell found if that is better or none is known."""
    cells = (cell for section in sections.values() for cell in section.cells)
    found = [cell.best for cell in cells if cell.series and cell.instance.digest == instance.digest]
    if instance.best_known is None:
        return min(found, default=np.nan)
    known = instance.energy(instance.best_known)
    return min([energy for energy in found if not instance.reaches(known, energy)], default=known)
