"""The engine that makes a series on Dask workers: connecting to them, checking them and sending them problems.

This program is the *driver*. Workers only compute, and the driver keeps every result. `dispatch.py` hands out the
pieces of one series, and `remote.py` is the workers' side.
"""

import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from mars import sources
from mars.backends import check_backend
from mars.problem import Problem, digest_of
from mars.running.request import Job, Limits
from mars.running.series import CollectedRuns, Observer

try:
    import distributed

    from mars.running import remote
    from mars.running.dispatch import CONNECTION_ERRORS, NO_SCHEDULER, Dispatcher, SchedulerLost, threads_by_worker
except ImportError:
    raise ValueError("--scheduler needs Dask distributed; install the extra mars-ising[cluster]") from None

# A longer wait would reach a slower scheduler, and a shorter one would report a wrong address sooner.
_CONNECT_SECONDS = 4
_CLOSE_SECONDS = 1  # All results are in by then, so a scheduler that is slow to take its leave is not waited for.


class Cluster:
    """An `engines.Engine`, which says what each method is for."""

    remote = True

    def __init__(self, client: distributed.Client) -> None:
        self.client = client
        self._parcels: dict[str, distributed.Future] = {}  # by the digest of the problem
        if not threads_by_worker(client):
            print("waiting for a Dask worker to join; start one with `dask worker ADDRESS`", file=sys.stderr)
            client.wait_for_workers(1)
        self._check_code()

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns:
        """If the cluster is lost on the way, this returns the runs that had come in, and their `loss` says why."""
        check_backend(job.backend)
        return Dispatcher(self.client, self._send(problem), job, ranges, limits).make(observer)

    def threads(self, wanted: int) -> int:
        return min([wanted, *threads_by_worker(self.client).values()])

    def machines(self, backend: str) -> list[str]:
        by_worker = self.client.run(remote.machine, backend)
        return sorted(set(by_worker.values()))

    def slots(self, threads: int) -> int:
        return max(1, sum(threads_by_worker(self.client).values()))

    def _check_code(self) -> None:
        """Refuses a worker whose solvers differ from the driver's, since it would make other runs."""
        for address, code in self.client.run(remote.code_probe(), on_error="return").items():
            if isinstance(code, OSError):  # The worker has just left. If it comes back, each piece checks its code.
                continue
            if code != sources.all_solvers():
                raise remote.other_code_error(address)

    def _send(self, problem: Problem) -> distributed.Future:
        """Sends a problem to the cluster unless it is there already, and returns the future of its `remote.Parcel`.

        It goes as a task and not as scattered data, since Dask can make a task's result again if its workers die.
        """
        digest = digest_of(problem)
        if digest not in self._parcels:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._parcels[digest] = self.client.submit(remote.unpack, remote.pack(problem), pure=False)
        return self._parcels[digest]


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Gives the cluster of the scheduler at `address`. A scheduler that is absent or goes away is a `ValueError`."""
    with _without_dasks_logs():
        client = _client_of(address)
        try:
            yield Cluster(client)
        except CONNECTION_ERRORS as error:
            if client.status == "running" and not isinstance(error, SchedulerLost):
                raise  # The error has another cause, such as a full disk.
            raise ValueError(f"{NO_SCHEDULER}; start it again and repeat the command") from None
        finally:
            with suppress(*CONNECTION_ERRORS):
                client.close(timeout=_CLOSE_SECONDS)


def _client_of(address: str) -> distributed.Client:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = str(error).splitlines()[0] if str(error) else "no answer"
        raise ValueError(f"cannot reach a Dask scheduler at {address} ({cause}); start `dask scheduler`") from None


@contextmanager
def _without_dasks_logs() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks, where we report it in one line."""
    levels = {handler: handler.level for handler in logging.getLogger("distributed").handlers}
    try:
        for handler in levels:
            handler.setLevel(logging.CRITICAL)
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)
