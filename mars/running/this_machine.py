"""The engine that makes a series on the machine that calls it. A Dask worker uses it for its pieces."""

from collections.abc import Sequence

from mars.backends import get_backend
from mars.problem import Problem
from mars.running import local, outside, provenance
from mars.running.request import Job, Limits
from mars.running.series import CollectedRuns, Observer


class ThisMachine:
    """An `engines.Engine`, which says what each method is for."""

    remote = False

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns:
        if outside.is_outside(job.solver):
            return outside.run_series(problem, job, ranges, limits, observer)
        return local.run_series(problem, job, ranges, limits, observer)

    def threads(self, wanted: int) -> int:
        return wanted

    def machines(self, backend: str) -> list[str]:
        started = get_backend(backend)  # This raises if the backend cannot run here.
        return [provenance.machine(started.name)]

    def slots(self, threads: int) -> int:
        return threads
