"""Where a series runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from mars.backends import get_backend
from mars.harness import local, outside, provenance
from mars.harness.series import Job, Limits, Observer, Tally
from mars.problem import Problem


class Engine(Protocol):
    remote: bool

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> Tally: ...

    def threads(self, wanted: int) -> int:
        """As many of them as one machine has to give."""

    def machines(self, backend: str) -> list[str]: ...

    def slots(self, threads: int) -> int:
        """Threads that share a counted series."""


class ThisMachine:
    remote = False

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> Tally:
        return (outside if outside.is_outside(job.solver) else local).run_series(problem, job, ranges, limits, observer)

    def threads(self, wanted: int) -> int:
        return wanted

    def machines(self, backend: str) -> list[str]:
        return [provenance.machine(get_backend(backend).name)]

    def slots(self, threads: int) -> int:
        return threads


@contextmanager
def open_engine(scheduler: str | None) -> Iterator[Engine]:
    try:
        if scheduler is None:
            yield ThisMachine()
        else:
            from mars.harness.cluster import connect

            with connect(scheduler) as cluster:
                yield cluster
    finally:
        outside.close()
