"""A reproduction's work, in tasks whose cost is known before they are made.

Costs are in seconds of the reference core (see cost.py), so a profile affords the same tasks on every machine.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

# A timed trial is charged for the reference machine's threads, so that it costs the same on every machine.
REFERENCE_THREADS = 2


class Place(NamedTuple):
    """The cell that a task fills. Two tasks with one place do the same work, and tasks are made in order of place."""

    instance: str = ""  # with its draw
    cell: int = 0  # the row of paper.csv, or a negative number for a solver of the comparison at equal time


class Task(NamedTuple):
    label: str  # for the progress meter
    work: float  # seconds of one reference core
    make: Callable[[], object]
    place: Place = Place()
    kernel: str = "sparse"  # the one that does most of the work: "sparse" or "dense"
    limit: float = 0.0  # If the clock ends the task, it takes at least these seconds on any machine.
    stored: bool = False  # whether its runs are known to be in the store

    @property
    def seconds(self) -> float:
        """What the task is charged, in seconds of one reference core."""
        return max(self.work, REFERENCE_THREADS * self.limit)

    def wall_seconds(self, paces: Mapping[str, float], threads: int) -> float:
        """Estimates the time on this machine, whose `paces` come from `cost.paces`."""
        if self.stored:
            return 0.0
        if not self.work:
            return self.limit
        if self.limit:  # A timed trial gives each thread the same batches, so more threads do not shorten it.
            threads = REFERENCE_THREADS
        return max(self.limit, paces[self.kernel] * self.work / threads)
