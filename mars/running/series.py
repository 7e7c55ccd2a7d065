"""A series while it is being made: what is asked for, and what has come in."""

import math
import os
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mars.energy import Scores
from mars.result import Result
from mars.running.top import Top

RECORD = np.dtype([("run", "<i8"), ("energy", "<f8"), ("cut", "<f8"), ("sweeps", "<f8"), ("start", "<f8")])
_WITH_REST = np.dtype([*RECORD.descr, ("rest", "<f8")])  # see energy.Scores; a store does not keep it


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Job:
    """All that decides what the runs of a series are, besides the problem."""

    solver: str
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    backend: str = "cpu"


@dataclass(frozen=True)
class Limits:
    """How much to use, and when to stop early."""

    threads: int = 1
    seconds: float | None = None
    target: Fraction | None = None  # an energy, from targets.py
    keep_spins: bool = False
    trial: bool = False  # to be compared by time: it stays on one machine and reuses no earlier set-up
    whole: bool = False  # in a trial, a run that was cut short does not count even if it is the best
    top: Top | None = None  # an empty one, to be filled
    initial: np.ndarray | None = None  # rows of spins, from which the runs start in turn

    def is_late(self, seconds: float) -> bool:
        """Whether an answer at this time would give a solver an edge over those that kept to the limit."""
        return self.seconds is not None and seconds > 1.05 * self.seconds + 0.01


class Leader(NamedTuple):
    """A run that is better than all the runs before it, and so the best of some shorter series."""

    run: int
    energy: float
    spins: np.ndarray
    rest: float = 0.0


def leading(candidates: Iterable[Leader]) -> list[Leader]:
    """About ln(runs) of them. The earlier run wins a tie, so the order of arrival does not matter."""
    leaders: list[Leader] = []
    for candidate in sorted(candidates, key=lambda leader: leader.run):
        if not leaders or (candidate.energy, candidate.rest) < (leaders[-1].energy, leaders[-1].rest):
            leaders.append(candidate)
    return leaders


@dataclass(frozen=True)
class ScoredRuns:
    """Scored runs, with the spins of their leaders only."""

    records: np.ndarray
    leaders: list[Leader]
    finished: bool = True
    spins: np.ndarray | None = None
    top: Top | None = None

    @property
    def best(self) -> Leader:
        return self.leaders[-1]


def scored(
    runs: Any, spins: np.ndarray, scores: Scores, sweeps: Any, starts: Any, finished: bool, limits: Limits
) -> ScoredRuns:
    records = np.empty(len(spins), _WITH_REST)
    columns = (runs, scores.energies, scores.cuts, sweeps, starts, scores.rests)
    for key, values in zip(_WITH_REST.names or (), columns, strict=True):
        records[key] = values
    # A run leads if it is earlier than all that are as good.
    best_first = np.lexsort((records["run"], records["rest"], records["energy"]))
    numbers = records["run"][best_first]
    leads = best_first[numbers == np.minimum.accumulate(numbers)]
    leaders = [
        Leader(int(records["run"][k]), float(records["energy"][k]), spins[k].copy(), float(records["rest"][k]))
        for k in leads[::-1]
    ]
    top = limits.top and limits.top.adding(records["energy"], records["rest"], spins)
    return ScoredRuns(records, leaders, finished, spins.copy() if limits.keep_spins else None, top)


def _joined(a: Top | None, b: Top | None) -> Top | None:
    return a.adding(b.energies, b.rests, b.spins) if a and b else a or b


class CollectedRuns:
    """Collects chunks. It keeps 48 bytes a run and the leaders' spins."""

    def __init__(self) -> None:
        self.count = 0
        self.seconds = 0.0
        self.setup_seconds = 0.0  # until the search first looked at the clock
        self.stopped = "runs"
        self.parameters: dict[str, Any] = {}
        self.sitting = uuid.uuid4().hex
        self.efforts: dict[str, tuple[int, float]] = {}  # machine → runs, and seconds times threads
        self.lanes = 1  # runs under way at once
        self.sweeps = 0.0  # also of the runs that were cut short
        self.latest = 0.0  # when the last run finished
        self.cancelled = False  # an observer sets this to end the series
        self.loss: str | None = None  # what became of the cluster, if the series lost it
        self.optimal = False  # the solver proved it of the best run
        self.history: list[tuple[float, float]] = []
        self.own_history = False  # an outside solver told when it reached each value within its runs
        self._records: list[np.ndarray] = []
        self._spins: list[np.ndarray] = []
        self._leaders: list[Leader] = []
        self._top: Top | None = None
        self._cut_short: list[tuple[ScoredRuns, float]] = []

    @property
    def best(self) -> Leader | None:
        return self._leaders[-1] if self._leaders else None

    @property
    def best_energy(self) -> float:
        return self.best.energy if self.best else math.inf

    def add(self, chunk: ScoredRuns, seconds: float) -> None:
        self.sweeps += float(chunk.records["sweeps"].sum())
        if not chunk.finished:
            self._cut_short.append((chunk, seconds))
            return
        self.count += len(chunk.records)
        self.latest = max(self.latest, seconds)
        self._records.append(chunk.records)
        if chunk.spins is not None:
            self._spins.append(chunk.spins)
        if chunk.best.energy < self.best_energy:
            self.history.append((seconds, chunk.best.energy))
        self._leaders, self._top = leading(self._leaders + chunk.leaders), _joined(self._top, chunk.top)

    def end(self, reasons: list[str], total: int) -> None:
        """Records why the series stopped. With no other reason, one that is short of `total` runs ran out of time."""
        self.stopped = reasons[0] if reasons else "runs"
        if self.stopped in ("runs", "time_limit"):
            self.stopped = "runs" if self.count == total else "time_limit"

    def admit_best_cut_short(self, limits: Limits) -> None:
        """Counts a run that was cut short in time if it is the best, so that one quick poor run cannot hide it."""
        for chunk, seconds in self._cut_short:
            if self.count and not limits.is_late(seconds) and chunk.best.energy < self.best_energy:
                latest, sweeps = self.latest, self.sweeps
                self.add(ScoredRuns(chunk.records[chunk.records["run"] == chunk.best.run], [chunk.best]), seconds)
                self.latest, self.sweeps = latest, sweeps

    def recall(self, points: list[tuple[float, float]]) -> None:
        """Adds to the history what was reached before it was reported."""
        history = sorted(self.history + points)
        lowest = np.minimum.accumulate([math.inf, *(energy for _, energy in history)])
        self.history = [point for point, before in zip(history, lowest, strict=False) if point[1] < before]

    def absorb(self, piece: "CollectedRuns", began: float) -> ScoredRuns | None:
        """Takes in a part of the series that was made elsewhere, from `began` seconds on."""
        sweeps = self.sweeps + piece.sweeps
        if (chunk := piece.chunk()) is not None:
            self.add(chunk, began + piece.latest)
        self.recall([(began + seconds, energy) for seconds, energy in piece.history])
        self.parameters, self.lanes, self.sweeps = piece.parameters, piece.lanes, sweeps
        self.setup_seconds = max(self.setup_seconds, piece.setup_seconds)
        self.optimal |= piece.optimal
        self.own_history |= piece.own_history
        for machine, (runs, seconds) in piece.efforts.items():
            before = self.efforts.get(machine, (0, 0.0))
            self.efforts[machine] = (before[0] + runs, before[1] + seconds)
        return chunk

    def chunk(self) -> ScoredRuns | None:
        """Everything as one chunk. Runs that were cut short count only if no run finished."""
        if not self._leaders:
            return merged([chunk for chunk, _ in self._cut_short]) if self._cut_short else None
        spins = np.concatenate(self._spins) if self._spins else None
        return ScoredRuns(np.concatenate(self._records), self._leaders, True, spins, self._top)

    def result(self, complete: Callable[[Top], Top] = lambda top: top) -> Result:
        chunk = self.chunk()
        if chunk is None:  # only Ctrl-C during set-up leaves nothing at all
            raise KeyboardInterrupt
        order = np.argsort(chunk.records["run"], kind="stable")
        runs, energies, cuts, sweeps, starts = (chunk.records[key][order] for key in RECORD.names or ())
        history = np.array(self.history or [(self.seconds, energies.min())])
        best = chunk.best
        top = chunk.top and complete(chunk.top).led_by(best.spins, best.energy, best.rest)
        return Result(
            runs=runs,
            energies=energies,
            cuts=cuts,
            sweeps=sweeps,
            start_temperatures=starts,
            best_spins=best.spins,
            seconds=self.seconds,
            history=history,
            stopped=self.stopped,
            finished=chunk.finished,
            spins=None if chunk.spins is None else chunk.spins[order],
            parameters=self.parameters,
            optimal=self.optimal,
            top_spins=top.spins if top else None,
            top_energies=top.energies if top else None,
            setup_seconds=self.setup_seconds,
            _above_best=(energies - best.energy) + (chunk.records["rest"][order] - best.rest),
        )


# Called on the caller's thread several times a second, with the new chunk if there is one.
Observer = Callable[[CollectedRuns, ScoredRuns | None], None]


def merged(chunks: list[ScoredRuns]) -> ScoredRuns:
    leaders = leading(leader for chunk in chunks for leader in chunk.leaders)
    spins = [chunk.spins for chunk in chunks if chunk.spins is not None]
    records = np.concatenate([chunk.records for chunk in chunks])
    top = reduce(_joined, (chunk.top for chunk in chunks))
    return ScoredRuns(records, leaders, chunks[0].finished, np.concatenate(spins) if spins else None, top)


def missing(done: Iterable[int], total: int) -> list[range]:
    """The ranges of runs below `total` that are not done."""
    edges = np.concatenate([[-1], np.unique([run for run in done if run < total]), [total]]).astype(np.int64)
    return [range(edges[k] + 1, edges[k + 1]) for k in np.flatnonzero(np.diff(edges) > 1)]
