"""Markov chains of single-spin updates with exact flip costs and 52-bit random numbers, for chain.py.

Unlike a backend's batch, these runs do not share vector lanes, since each flips other spins and updates only the costs
that those touch. Each has a `FlipState` of its own (see rows.py), and these are stacked in one array. The runs take
turns; they are batched only so that short runs do not each pay for a call from Python.
"""

import math
from typing import NamedTuple

import numpy as np

from mars.backends.cpu.vector import aligned
from mars.backends.jit import inline, kernel
from mars.backends.model import WORK_PER_CALL, Model
from mars.backends.streams import derive, fill_starts, next_state
from mars.solvers.parts.rows import COSTS, SPINS, Rows, add_row, flip, new_state, rows_of

_MOST_RUNS_PER_CALL = 1024  # however short they are; this bounds the memory of a batch
_UNIFORM_BITS = 52
_UNIFORM_SPACING = 2.0**-_UNIFORM_BITS
_HOPELESS = 37.0  # a βΔE whose chance is below the smallest uniform draw, 2^-53


class Step(NamedTuple):
    """What a chain does at each level of its schedule. `Chain` explains the two flags."""

    updates: int
    random_sites: bool
    gibbs: bool


class ExactChains:
    """The part of `Batch` that is needed to follow a schedule of that many `steps`, whose level is T/2."""

    def __init__(self, model: Model, step: Step, steps: int, most_runs: int) -> None:
        self._n = model.n
        self._rows = rows_of(model)
        self._step = step
        step_work = model.work * step.updates / model.n
        run_work = model.work + step_work * steps  # finding the first costs takes as long as a sweep
        self.width = int(np.clip(WORK_PER_CALL / run_work, 1, min(most_runs, _MOST_RUNS_PER_CALL)))
        self.pace = max(1, int(WORK_PER_CALL / step_work / self.width))
        one_state = new_state(self._rows)
        self._states = aligned((self.width, *one_state.shape), one_state.dtype)

    def restart(self, key: int, first_run: int, wanted: np.ndarray) -> None:
        runs = first_run + np.arange(self.width)
        self._wanted = wanted
        self._random_states = np.array([derive(key, run, "chain") for run in runs], np.uint64)
        spins = np.empty((self._n, self.width), np.float32)
        fill_starts(spins, key, runs, 0.0, True)  # a random ±1 for each spin
        self.set_spins(spins)

    def set_spins(self, spins: np.ndarray) -> None:
        self._states[:, SPINS, : self._n] = spins.T
        self._states[:, COSTS, : self._n] = -spins.T * self._rows.h
        _add_couplings_to_costs(self._rows, self._states, self._wanted)

    def advance(self, levels: np.ndarray, ladder: None = None) -> None:
        _advance(self._rows, self._states, self._random_states, self._wanted, levels, self._step)

    def spins(self) -> np.ndarray:
        return self._states[:, SPINS, : self._n].T.astype(np.int8)


@kernel()
def _add_couplings_to_costs(rows: Rows, states: np.ndarray, wanted: np.ndarray) -> None:
    for k in wanted:
        for i in range(len(rows.h)):
            add_row(rows, states[k], i, states[k, SPINS, i])


@kernel()
def _advance(
    rows: Rows, states: np.ndarray, random_states: np.ndarray, wanted: np.ndarray, levels: np.ndarray, step: Step
) -> None:
    """Takes each wanted run through one step at each level."""
    n = np.uint64(len(rows.h))
    for k in wanted:
        state = states[k]
        random = random_states[k]
        for level in levels:
            # A state's costs are ΔE/2 times `rows.scale`, and the level is T/2, so a cost times this is βΔE.
            beta = 1 / (np.float64(level) * rows.scale)
            for update in range(step.updates):
                i = update
                if step.random_sites:
                    random = next_state(random)
                    top_half = random >> np.uint64(32)
                    i = int(np.int64((top_half * n) >> np.uint64(32)))  # scaled from [0, 2^32) to [0, n)
                random = next_state(random)
                if _is_taken(state[COSTS, i] * beta, random, step.gibbs):
                    flip(rows, state, i)
        random_states[k] = random


@inline
def _is_taken(x: float, random: np.uint64, gibbs: bool) -> bool:
    """Whether a flip with βΔE = x is taken. Its chance is 1 / (1 + e^x) for Gibbs, and 1 / e^x for Metropolis.

    At an infinite β, a flip that costs nothing has x = NaN. All comparisons with that fail, so it is not taken.
    """
    if x > _HOPELESS:
        return False
    if x <= 0 and not gibbs:
        return True
    uniform = (int(random >> np.uint64(64 - _UNIFORM_BITS)) + 0.5) * _UNIFORM_SPACING
    offset = 1.0 if gibbs else 0.0
    # The cubic Taylor polynomial is never above e^x, so it settles most refusals without the slow exponential.
    lower_bound = 1 + x * (1 + x * (1 / 2 + x * (1 / 6)))
    return uniform * (offset + lower_bound) < 1 and uniform * (offset + math.exp(x)) < 1
