"""Where a series runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from mars.harness import local
from mars.harness.series import Job, Limits, Tally
from mars.problem import Problem


class Engine(Protocol):
    def run(
        self,
        problem: Problem,
        job: Job,
        ranges: Sequence[range],
        limits: Limits,
        observer: local.Observer | None = None,
    ) -> Tally: ...


class Threads:
    run = staticmethod(local.run_series)


@contextmanager
def open_engine(scheduler: str | None) -> Iterator[Engine]:
    yield Threads()
