"""A series while it is being made: the runs that have come in so far, and the `Result` that they become."""

import math
import uuid
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mars.result import Result
from mars.running.request import Limits
from mars.running.scored import Leader, ScoredRuns, leading, merged
from mars.running.stopping import StopReason
from mars.running.top import Top, best_of_both


class MachineWork(NamedTuple):
    """What one machine did for a series."""

    runs: int
    thread_seconds: float


class Improvement(NamedTuple):
    """A new lowest energy, and the time from the start of the series at which it was reached."""

    seconds: float
    energy: float


class CollectedRuns:
    """Gathers the runs of a series as they arrive, in any order. It keeps 48 bytes a run and the leaders' spins.

    Runs that were cut short are held apart, so that they do not spoil the statistics of those that finished. They
    serve as the answer only if no run finished.

    Attributes:
        count: The number of finished runs.
        sweeps: The sweeps of all runs, also of those that were cut short.
        history: Each improvement of the best energy, in the order of time.
        own_history: Whether an outside solver told when it reached each energy within its runs.
        optimal: Whether the solver proved that no state is better than the best run's.
        seconds: The time that the series has taken so far.
        setup_seconds: The time until the search could first have stopped.
        last_run_seconds: The time at which the last run finished.
        parameters: The solver's parameters, with its defaults filled in.
        lanes: The number of runs that are under way at once.
        efforts: The work of each machine, under its description.
        sitting: A unique name. A stored series may be made in several sittings, whose efforts add up.
        cancelled: An observer sets this to end a series that runs on its own machine.
        stopped: Why the series stopped, once it has.
        loss: What became of the cluster, in words, if the series lost it.
    """

    def __init__(self) -> None:
        self.count = 0
        self.sweeps = 0.0
        self.history: list[Improvement] = []
        self.own_history = False
        self.optimal = False

        self.seconds = 0.0
        self.setup_seconds = 0.0
        self.last_run_seconds = 0.0

        self.parameters: dict[str, Any] = {}
        self.lanes = 1
        self.efforts: dict[str, MachineWork] = {}
        self.sitting = uuid.uuid4().hex

        self.cancelled = False
        self.stopped = StopReason.ALL_RUNS_MADE
        self.loss: str | None = None

        self._records: list[np.ndarray] = []
        self._spins: list[np.ndarray] = []
        self._leaders: list[Leader] = []
        self._top: Top | None = None
        self._cut_short: list[tuple[ScoredRuns, float]] = []  # each with its time of arrival

    @property
    def best(self) -> Leader | None:
        """The best finished run, if any has finished."""
        return self._leaders[-1] if self._leaders else None

    @property
    def best_energy(self) -> float:
        return math.inf if self.best is None else self.best.energy

    def add(self, runs: ScoredRuns, seconds: float) -> None:
        """Takes in runs that ended `seconds` after the start of the series."""
        self.sweeps += float(runs.records["sweeps"].sum())
        if runs.finished:
            self.last_run_seconds = max(self.last_run_seconds, seconds)
            self._count_in(runs, seconds)
        else:
            self._cut_short.append((runs, seconds))

    def _count_in(self, runs: ScoredRuns, seconds: float) -> None:
        self.count += len(runs.records)
        self._records.append(runs.records)
        if runs.spins is not None:
            self._spins.append(runs.spins)
        if runs.best.energy < self.best_energy:
            self.history.append(Improvement(seconds, runs.best.energy))
        self._leaders = leading(self._leaders + runs.leaders)
        self._top = best_of_both(self._top, runs.top)

    def add_piece(self, piece: "CollectedRuns", began: float) -> ScoredRuns | None:
        """Takes in a piece that a worker began `began` seconds into the series, and returns the piece's runs."""
        sweeps_before = self.sweeps
        runs = piece.all_runs()
        if runs is not None:
            self.add(runs, began + piece.last_run_seconds)
        self.sweeps = sweeps_before + piece.sweeps  # `runs` may leave out some that were cut short.
        self.add_to_history([Improvement(began + seconds, energy) for seconds, energy in piece.history])

        self.parameters = piece.parameters
        self.lanes = piece.lanes
        self.setup_seconds = max(self.setup_seconds, piece.setup_seconds)
        self.optimal = self.optimal or piece.optimal
        self.own_history = self.own_history or piece.own_history
        for machine, effort in piece.efforts.items():
            before = self.efforts.get(machine, MachineWork(0, 0.0))
            self.efforts[machine] = MachineWork(
                before.runs + effort.runs, before.thread_seconds + effort.thread_seconds
            )
        return runs

    def add_to_history(self, earlier: list[Improvement]) -> None:
        """Works in energies that were reached some time before their runs arrived here."""
        history = []
        lowest = math.inf
        for point in sorted(self.history + earlier):
            if point.energy < lowest:
                history.append(point)
                lowest = point.energy
        self.history = history

    def admit_best_cut_short(self, limits: Limits) -> None:
        """Counts each run that was cut short in time and is the best so far, so that a quick poor run cannot hide it.

        This serves trials, which keep neither all spins nor a `Top`.
        """
        if not self.count:
            return
        for runs, seconds in self._cut_short:
            if not limits.is_late(seconds) and runs.best.energy < self.best_energy:
                record = runs.records[runs.records["run"] == runs.best.run]
                self._count_in(ScoredRuns(record, [runs.best]), seconds)

    def end(self, reasons: list[StopReason], total: int) -> None:
        """Records why the series stopped. With no other reason, one that is short of `total` runs ran out of time."""
        if reasons and reasons[0] not in (StopReason.ALL_RUNS_MADE, StopReason.TIME_LIMIT):
            self.stopped = reasons[0]
        elif self.count == total:
            self.stopped = StopReason.ALL_RUNS_MADE
        else:
            self.stopped = StopReason.TIME_LIMIT

    def all_runs(self) -> ScoredRuns | None:
        """Returns all finished runs together, or else all that were cut short, or None if nothing has arrived."""
        if self._leaders:
            spins = np.concatenate(self._spins) if self._spins else None
            return ScoredRuns(np.concatenate(self._records), self._leaders, finished=True, spins=spins, top=self._top)
        if self._cut_short:
            return merged([runs for runs, _ in self._cut_short])
        return None

    def result(self, complete_top: Callable[[Top], Top] = lambda top: top) -> Result:
        """Returns the series as users see it. `complete_top` may add states to the best distinct ones."""
        runs = self.all_runs()
        if runs is None:  # Only Ctrl-C during set-up leaves nothing at all.
            raise KeyboardInterrupt
        best = runs.best
        order = np.argsort(runs.records["run"], kind="stable")

        def column(name: str) -> np.ndarray:
            return runs.records[name][order]

        energies = column("energy")
        history = self.history or [Improvement(self.seconds, energies.min())]
        top = None
        if runs.top is not None:
            top = complete_top(runs.top).led_by(best.spins, best.energy, best.rest)
        return Result(
            runs=column("run"),
            energies=energies,
            cuts=column("cut"),
            sweeps=column("sweeps"),
            start_temperatures=column("start"),
            best_spins=best.spins,
            seconds=self.seconds,
            history=np.array(history),
            stopped=self.stopped.value,
            finished=runs.finished,
            spins=None if runs.spins is None else runs.spins[order],
            parameters=self.parameters,
            optimal=self.optimal,
            top_spins=None if top is None else top.spins,
            top_energies=None if top is None else top.energies,
            setup_seconds=self.setup_seconds,
            _above_best=(energies - best.energy) + (column("rest") - best.rest),
        )


# An engine calls its observer on the caller's thread several times a second, with the new runs if there are any.
Observer = Callable[[CollectedRuns, ScoredRuns | None], None]


def missing(done: Iterable[int], total: int) -> list[range]:
    """Returns the ranges of run numbers below `total` that are not among those `done`.

    >>> missing([0, 1, 4], total=7)
    [range(2, 4), range(5, 7)]
    """
    done_below_total = np.unique([run for run in done if run < total])
    bounds = np.concatenate([[-1], done_below_total, [total]]).astype(np.int64)
    gaps = np.flatnonzero(np.diff(bounds) > 1)
    return [range(bounds[gap] + 1, bounds[gap + 1]) for gap in gaps]
