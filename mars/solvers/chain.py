"""Single-spin updates at exactly the inverse temperatures β that the caller chose, for `SASampler`.

Unlike `sa` it ends at the last β with no quench, and a run may end above its start. It is in no registry.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from mars.backends.cpu.vector import aligned
from mars.backends.dynamics import Schedule
from mars.backends.interface import Batch, EndedRuns
from mars.backends.jit import inline, kernel
from mars.backends.model import Model
from mars.backends.streams import derive, fill_starts, next_state
from mars.backends.worker import Worker
from mars.solvers.base import Solver, geometric, linear
from mars.solvers.parts.rows import Rows, add_row, flip, new_state, rows_of
from mars.solvers.sa import thermal

_WORK_PER_CALL = 2e7  # a few hundredths of a second, in `Model.work`'s terms
_MOST_RUNS_PER_CALL = 1024
_TINIEST_LEVEL = 1e-30  # keeps a huge finite β apart from an infinite one, which takes no flip that costs nothing
_NEVER = 37.0  # a βΔE whose chance is below the smallest uniform draw, 2^-53


@dataclass(frozen=True)
class Betas:
    """`count` inverse temperatures, each held for `repeats` steps."""

    values: np.ndarray  # all of them if the spacing is "custom", and otherwise the two ends
    spacing: str
    count: int
    repeats: int

    @property
    def steps(self) -> int:
        return self.count * self.repeats

    def at(self, progress: np.ndarray) -> np.ndarray:
        index = np.rint(progress * (self.steps - 1)).astype(np.int64) // self.repeats
        if self.spacing == "custom":
            return self.values[index]
        if self.count == 1:
            return np.full(index.shape, self.values[-1])
        between = linear if self.spacing == "linear" else geometric
        return between(*self.values)(index / (self.count - 1))

    def schedule(self, unit: float) -> Schedule:
        """Its level is T/2 in the model's units, as for `sa`."""

        def level(progress: np.ndarray) -> np.ndarray:
            betas = np.abs(self.at(progress))  # −0.0 is hot too
            with np.errstate(divide="ignore", over="ignore"):
                levels = np.clip(0.5 / betas / unit, _TINIEST_LEVEL, 1 / _TINIEST_LEVEL)
            return np.where(np.isinf(betas), 0, levels)

        return Schedule(self.steps, level)


@dataclass(frozen=True)
class Chain(Solver):
    name = "sa"
    runs_per_thread = 1

    betas: Betas
    gibbs: bool = False  # a flip is taken with probability 1 / (1 + exp(βΔE)), and not by Metropolis's rule
    random_sites: bool = False  # each update draws its spin; otherwise they go from 0 to n − 1
    single_steps: bool = False  # a step is one update, and not n
    # Metropolis sweeps may use the backend's vector lanes. These are many times faster, but they compute in float32,
    # and the CPU's pool of noise rounds the chance of each flip to a multiple of 2^-14.
    in_lanes: bool = False
    starts: np.ndarray | None = None  # rows of spins, one for each run
    interrupt: Callable[[], bool] | None = None  # asked after each run whether to stop

    def search(self, worker: Worker) -> None:
        model = worker.model
        schedule = self.betas.schedule(model.unit)
        worker = replace(worker, initial=self.starts)
        if self.in_lanes:
            worker.run(replace(thermal(schedule), plain=True))
            return
        if self.interrupt is not None:
            worker = _interruptible(worker, self.interrupt)
        batch = _ExactBatch(model, self, 1 if self.interrupt else worker.run_queue.end)
        worker.follow(cast(Batch, batch), schedule, model.n if self.single_steps else 1)


def _interruptible(worker: Worker, interrupt: Callable[[], bool]) -> Worker:
    interrupted = False

    def report(found: EndedRuns) -> None:
        nonlocal interrupted
        worker.report(found)
        interrupted = interrupt()

    return replace(worker, report=report, stopped=lambda: interrupted or worker.stopped())


class _Step(NamedTuple):
    updates: int
    random_sites: bool
    gibbs: bool


class _ExactBatch:
    """Runs that take turns, with exact flip costs and 52-bit draws. It has as much of `Batch` as a schedule needs."""

    def __init__(self, model: Model, chain: Chain, most_runs: int) -> None:
        self._n = model.n
        self._rows = rows_of(model)
        self._step = _Step(1 if chain.single_steps else model.n, chain.random_sites, chain.gibbs)
        step_work = model.work * self._step.updates / model.n
        run_work = model.work + step_work * chain.betas.steps
        self.width = int(np.clip(_WORK_PER_CALL / run_work, 1, min(most_runs, _MOST_RUNS_PER_CALL)))
        self.pace = max(1, int(_WORK_PER_CALL / step_work / self.width))
        blank = new_state(self._rows)
        self._states = aligned((self.width, *blank.shape), blank.dtype)

    def restart(self, key: int, first_run: int, wanted: np.ndarray) -> None:
        runs = first_run + np.arange(self.width)
        self._wanted = wanted
        self._random = np.array([derive(key, run, "chain") for run in runs], np.uint64)
        spins = np.empty((self._n, self.width), np.float32)
        fill_starts(spins, key, runs, 0.0, True)
        self.set_spins(spins)

    def set_spins(self, spins: np.ndarray) -> None:
        self._states[:, 0, : self._n] = spins.T
        self._states[:, 1, : self._n] = -spins.T * self._rows.h
        _add_couplings(self._rows, self._states, self._wanted)

    def advance(self, levels: np.ndarray, ladder: None = None) -> None:
        _advance(self._rows, self._states, self._random, self._wanted, levels, self._step)

    def spins(self) -> np.ndarray:
        return self._states[:, 0, : self._n].T.astype(np.int8)


@kernel()
def _add_couplings(rows: Rows, states: np.ndarray, wanted: np.ndarray) -> None:
    for k in wanted:
        for i in range(len(rows.h)):
            add_row(rows, states[k], i, states[k, 0, i])


@inline
def _is_taken(x: float, random: np.uint64, gibbs: bool) -> bool:
    """Whether a flip with βΔE = x is taken. At an infinite β a flip that costs nothing has a NaN, and is not."""
    if x > _NEVER:
        return False
    if x <= 0 and not gibbs:
        return True
    uniform = (int(random >> np.uint64(12)) + 0.5) * 2.0**-52
    below_exp = 1 + x * (1 + x * (1 / 2 + x * (1 / 6)))  # settles most refusals without the exponential
    return uniform * (gibbs + below_exp) < 1 and uniform * (gibbs + math.exp(x)) < 1


@kernel()
def _advance(rows: Rows, states: Any, randoms: np.ndarray, wanted: np.ndarray, levels: Any, step: _Step) -> None:
    n = np.uint64(len(rows.h))
    for k in wanted:
        state = states[k]
        random = randoms[k]
        for level in levels:
            coldness = 1 / (np.float64(level) * rows.scale)
            for turn in range(step.updates):
                i = turn
                if step.random_sites:
                    random = next_state(random)
                    i = int(np.int64((random >> np.uint64(32)) * n >> np.uint64(32)))
                random = next_state(random)
                if _is_taken(state[1, i] * coldness, random, step.gibbs):
                    flip(rows, state, i)
        randoms[k] = random
