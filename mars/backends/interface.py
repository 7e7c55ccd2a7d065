"""What every backend provides."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mars.backends.dynamics import Dynamics
from mars.backends.model import Model

ENDLESS = 1 << 62  # the run count of a series that only a time limit or a target ends


@dataclass(frozen=True)
class EndedRuns:
    """Runs that ended, or that were cut short if not `finished`."""

    runs: np.ndarray
    spins: np.ndarray  # int8, one row for each run
    sweeps: np.ndarray
    starts: np.ndarray | None = None  # the first level of a descent
    finished: bool = True
    settled: bool = False  # by exact methods, so no search can do better but for rounding
    optimal: bool = False  # proven so, for the user's own numbers
    others: np.ndarray | None = None  # more states that the runs came across, none of them better


class RunQueue:
    """Hands out run numbers, each once, to any number of threads."""

    def __init__(self, ranges: Iterable[range]) -> None:
        self._ranges = deque(r for r in ranges if r)
        self._lock = threading.Lock()
        self.total = self.left = sum(map(len, self._ranges))
        self.share = ENDLESS  # the most runs that one thread gets at a time
        self.end = max((r.stop for r in self._ranges), default=0)

    def take(self, count: int, aligned: bool = False) -> np.ndarray:
        """Up to `count` runs; if `aligned`, only those that share a multiple of `count` with the first."""
        taken: list[int] = []
        with self._lock:
            end = (self._ranges[0].start // count + 1) * count if aligned and self._ranges else ENDLESS
            count = min(count, self.share)
            while self._ranges and len(taken) < count and self._ranges[0].start < end:
                first = self._ranges.popleft()
                size = min(count - len(taken), end - first.start)
                taken += first[:size]
                if first[size:]:
                    self._ranges.appendleft(first[size:])
            self.left -= len(taken)
        return np.array(taken, dtype=np.int64)


class Batch(Protocol):
    """The state of `width` runs that advance together. Spins cross this interface as int8, (n, width)."""

    width: int
    pace: int  # steps that take a few hundredths of a second

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        """Random starts and noise for the runs from `first_run` on. Lanes that are not `wanted` may be left out."""

    def advance(self, levels: np.ndarray, ladder: np.ndarray | None = None) -> None:
        """One step at each level, times `ladder[k]` in lane k."""

    def spins(self) -> np.ndarray: ...

    def set_spins(self, spins: np.ndarray) -> None: ...

    def copy_lanes(self, sources: np.ndarray, targets: np.ndarray) -> None:
        """Of a binary state."""

    def energies(self) -> np.ndarray:
        """Of a binary state, in the model's units and the batch's own precision: for steering only."""

    def descend(self, key: int, run_queue: RunQueue) -> Iterator[EndedRuns]:
        """Works through the run_queue, refilling lanes as runs end, and yields often, perhaps nothing."""

    def quench(self) -> EndedRuns:
        """Cuts short the descents under way."""


class Backend(Protocol):
    name: str
    threaded: bool  # each thread drives its own batch; otherwise one batch uses the whole machine

    def batch(self, model: Model, dynamics: Dynamics, runs: int) -> Batch:
        """A batch of a good width for that many runs."""
