"""Runs with their energies, in the form in which they travel from a solver to the series and to the store.

The spins of all runs would take too much memory, so only those of the *leaders* are kept, unless the caller asks for
more. A leader is a run that is better than every run with a lower number. However a series is shortened later, its best
run is a leader.

Beside each energy goes its *rest*, which is what rounding to float64 took off it (see `energy.Scores`). Of two runs
with equal energies, the one with the lower rest is better.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mars.energy import Scores
from mars.running.request import Limits
from mars.running.top import Top, best_of_both

# What a store keeps of each run. "start" is the temperature at which the run began, or NaN if the solver draws none.
RECORD = np.dtype([("run", "<i8"), ("energy", "<f8"), ("cut", "<f8"), ("sweeps", "<f8"), ("start", "<f8")])
_RECORD_WITH_REST = np.dtype([*RECORD.descr, ("rest", "<f8")])


class Leader(NamedTuple):
    """A run that is better than all the runs before it, and so the best of some shorter series."""

    run: int
    energy: float
    spins: np.ndarray
    rest: float = 0.0


@dataclass(frozen=True)
class ScoredRuns:
    """One or more runs of a series, which either all finished or were all cut short."""

    records: np.ndarray  # one for each run, with the fields of `RECORD` and "rest"
    leaders: list[Leader]  # in the order of their run numbers, so the last is the best
    finished: bool = True
    spins: np.ndarray | None = None  # a row for each record, if the limits say `keep_spins`
    top: Top | None = None  # the best distinct states, if the limits ask for them

    @property
    def best(self) -> Leader:
        return self.leaders[-1]


def scored(
    runs: ArrayLike,
    spins: np.ndarray,
    scores: Scores,
    sweeps: ArrayLike,
    start_temperatures: ArrayLike,
    finished: bool,
    limits: Limits,
) -> ScoredRuns:
    """Puts runs and their scores together, and keeps as much of their spins as `limits` asks for."""
    records = np.empty(len(spins), _RECORD_WITH_REST)
    records["run"] = runs
    records["energy"] = scores.energies
    records["cut"] = scores.cuts
    records["sweeps"] = sweeps
    records["start"] = start_temperatures
    records["rest"] = scores.rests

    kept_spins = spins.copy() if limits.keep_spins else None
    top = None
    if limits.top is not None:
        top = limits.top.adding(records["energy"], records["rest"], spins)
    return ScoredRuns(records, _leaders_of(records, spins), finished, kept_spins, top)


def _leaders_of(records: np.ndarray, spins: np.ndarray) -> list[Leader]:
    """Does for arrays what `leading` does: a run leads if it is earlier than all runs that are at least as good."""
    best_first = np.lexsort((records["run"], records["rest"], records["energy"]))
    numbers = records["run"][best_first]
    leading_rows = best_first[numbers == np.minimum.accumulate(numbers)]
    leaders = []
    for row in leading_rows[::-1]:
        record = records[row]
        leaders.append(Leader(int(record["run"]), float(record["energy"]), spins[row].copy(), float(record["rest"])))
    return leaders


def leading(candidates: Iterable[Leader]) -> list[Leader]:
    """Returns the candidates that still lead when they are put together. A series has about ln(runs) leaders.

    The earlier run wins a tie, so the order in which runs arrive does not matter.
    """
    leaders: list[Leader] = []
    for candidate in sorted(candidates, key=lambda leader: leader.run):
        if not leaders or (candidate.energy, candidate.rest) < (leaders[-1].energy, leaders[-1].rest):
            leaders.append(candidate)
    return leaders


def merged(parts: list[ScoredRuns]) -> ScoredRuns:
    """Joins parts of one series, which must either all have finished or all have been cut short."""
    kept_spins = [part.spins for part in parts if part.spins is not None]
    return ScoredRuns(
        records=np.concatenate([part.records for part in parts]),
        leaders=leading(leader for part in parts for leader in part.leaders),
        finished=parts[0].finished,
        spins=np.concatenate(kept_spins) if kept_spins else None,
        top=reduce(best_of_both, (part.top for part in parts)),
    )
