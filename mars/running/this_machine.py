"""The engine that runs a series here. A Dask worker uses it for its pieces."""

from collections.abc import Sequence

from mars.backends import get_backend
from mars.problem import Problem
from mars.running import local, outside, provenance
from mars.running.series import CollectedRuns, Job, Limits, Observer


class ThisMachine:
    remote = False

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns:
        return (outside if outside.is_outside(job.solver) else local).run_series(problem, job, ranges, limits, observer)

    def threads(self, wanted: int) -> int:
        return wanted

    def machines(self, backend: str) -> list[str]:
        return [provenance.machine(get_backend(backend).name)]

    def slots(self, threads: int) -> int:
        return threads
