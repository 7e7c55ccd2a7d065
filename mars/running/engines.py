"""Where a series runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from mars.problem import Problem
from mars.running import outside
from mars.running.series import CollectedRuns, Job, Limits, Observer
from mars.running.this_machine import ThisMachine


class Engine(Protocol):
    remote: bool

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns: ...

    def threads(self, wanted: int) -> int:
        """As many of them as one machine has to give."""

    def machines(self, backend: str) -> list[str]: ...

    def slots(self, threads: int) -> int:
        """Threads that share a counted series."""


@contextmanager
def open_engine(scheduler: str | None) -> Iterator[Engine]:
    try:
        if scheduler is None:
            yield ThisMachine()
        else:
            from mars.running.cluster import connect

            with connect(scheduler) as cluster:
                yield cluster
    finally:
        outside.close()
