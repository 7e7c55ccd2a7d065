"""An engine is where a series is made: this machine or a Dask cluster. Callers treat the two alike."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from mars.problem import Problem
from mars.running import outside
from mars.running.request import Job, Limits
from mars.running.series import CollectedRuns, Observer
from mars.running.this_machine import ThisMachine


class Engine(Protocol):
    remote: bool  # whether the runs are made on Dask workers

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns:
        """Makes the runs whose numbers are in `ranges`, or as many of them as end before a limit or Ctrl-C."""

    def threads(self, wanted: int) -> int:
        """Returns how many of the `wanted` threads a series can have on any one of the engine's machines."""

    def machines(self, backend: str) -> list[str]:
        """Describes each of the engine's machines, as reports show it."""

    def slots(self, threads: int) -> int:
        """Returns how many threads, on all machines together, share a series whose limits allow `threads`."""


@contextmanager
def open_engine(scheduler: str | None) -> Iterator[Engine]:
    """Gives the cluster of the Dask scheduler at that address, or this machine if there is no address.

    On leaving, it ends the processes of any outside solver that ran on this machine.
    """
    try:
        if scheduler is None:
            yield ThisMachine()
        else:
            from mars.running.cluster import connect  # Dask is optional, and slow to import.

            with connect(scheduler) as cluster:
                yield cluster
    finally:
        outside.close()
