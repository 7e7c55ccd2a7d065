"""Running a series on Dask workers, in pieces. Workers only compute; the driver keeps every result."""

import concurrent.futures
import logging
import math
import queue
import sys
import time
import uuid
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from mars import sources
from mars.backends import ALIGNMENT, check_backend
from mars.problem import Problem, digest_of
from mars.running import outside
from mars.running.local import on_interrupt
from mars.running.pieces import Pieces
from mars.running.series import CollectedRuns, Job, Limits, Observer
from mars.solvers import make_solver

try:
    import distributed

    from mars.running import remote
except ImportError:
    raise ValueError("--scheduler needs Dask distributed; install the extra mars-ising[cluster]") from None

_CONNECT_SECONDS = 4
PATIENCE = 10.0  # seconds for a worker to come back, or to answer once it is told to stop
_BROKEN = (OSError, concurrent.futures.CancelledError, distributed.client.ClosedClientError)
_NO_SCHEDULER = "the Dask scheduler went away"


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks; we report it in one line."""
    levels = {handler: handler.level for handler in logging.getLogger("distributed").handlers}
    try:
        for handler in levels:
            handler.setLevel(logging.CRITICAL)
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    with _quiet(), _connected(address) as client:
        yield Cluster(client)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = str(error).splitlines()[0] if str(error) else "no answer"
        raise ValueError(f"cannot reach a Dask scheduler at {address} ({cause}); start `dask scheduler`") from None
    try:
        yield client
    except _BROKEN:
        if client.status == "running":
            raise
        raise ValueError(f"{_NO_SCHEDULER}; start it again and repeat the command") from None
    finally:
        with suppress(*_BROKEN):
            client.close(timeout=1)


class Cluster:
    remote = True

    def __init__(self, client: Any) -> None:
        self.client = client
        self._problems: dict[str, Any] = {}
        if not client.nthreads():
            print("waiting for a Dask worker to join; start one with `dask worker ADDRESS`", file=sys.stderr)
            client.wait_for_workers(1)
        for worker, code in client.run(remote.code_probe(), on_error="return").items():
            if code != sources.all_solvers():
                raise ValueError(f"the worker {worker} {remote.OTHER_CODE}")

    def workers(self) -> dict[str, int]:
        """The threads of each."""
        if self.client.status != "running":
            raise ConnectionError
        return self.client.nthreads()

    def threads(self, wanted: int) -> int:
        return min([wanted, *self.workers().values()])

    def machines(self, backend: str) -> list[str]:
        return sorted(set(self.client.run(remote.machine, backend).values()))

    def slots(self, threads: int) -> int:
        return max(1, sum(self.workers().values()))

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> CollectedRuns:
        """If the cluster is lost on the way, the collected says so and has what had come in."""
        check_backend(job.backend)
        series = _Series(self, self._send(problem), job, ranges, limits)
        with on_interrupt(lambda: series.reasons.append("interrupt")):
            try:
                series.make(observer)
            except distributed.KilledWorker:
                series.lose("a piece of the series killed every worker that tried it")
            except _BROKEN:
                series.lose(_NO_SCHEDULER)
            finally:
                series.abandon()
        series.collected.end(series.reasons, sum(map(len, ranges)))
        if series.collected.chunk() is None and "interrupt" not in series.reasons:
            raise ValueError(
                f"{series.collected.loss or 'no worker answered in time'}, and no run had ended; see the cluster's logs"
            )
        return series.collected

    def _send(self, problem: Problem) -> Any:
        """The future of a `remote.Parcel`. Unlike scattered data, a task's result outlives the workers holding it."""
        if digest_of(problem) not in self._problems:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                payload = remote.pack(problem)
                self._problems[digest_of(problem)] = self.client.submit(remote.unpack, payload, pure=False)
        return self._problems[digest_of(problem)]


class _Series:
    def __init__(self, cluster: Cluster, parcel: Any, job: Job, ranges: Sequence[range], limits: Limits) -> None:
        self._cluster, self._parcel, self._job, self._limits = cluster, parcel, job, limits
        solver = None if outside.is_outside(job.solver) else make_solver(job.solver, job.parameters)
        # A trial is compared with others at equal threads, so it stays on one worker and goes by that worker's clock.
        self._whole = limits.trial or solver is None
        unit = 1 if solver and solver.runs_per_thread == 1 and not solver.fills_time else ALIGNMENT[job.backend]
        self._pieces, self.collected, self.reasons = Pieces(ranges, unit), CollectedRuns(), list[str]()
        self._stop = distributed.Event(uuid.uuid4().hex, client=cluster.client)
        self._pending: dict[Any, str] = {}  # with the worker that each was sent to
        self._arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._busy: dict[Any, float] = defaultdict(float)  # compute time of each worker thread
        self._deadline = self._give_up = math.inf
        self._last_worker = time.monotonic()

    def make(self, observer: Observer | None) -> None:
        if self._limits.seconds is not None and not self._whole:
            for worker in self._cluster.workers():
                self._submit(worker, remote.warm_up)
            while self._pending and self._is_worth_waiting(self._cluster.workers()):
                self._receive()
            self._deadline = time.monotonic() + self._limits.seconds
        while self._is_worth_waiting(workers := self._cluster.workers()):
            self._hand_out(workers)
            if workers and not self._pending:
                return
            chunk = None
            if arrival := self._receive():
                slot, piece = arrival
                chunk = self.collected.absorb(piece, self._busy[slot])
                self._busy[slot] += piece.seconds
                self.collected.seconds = max(self._busy.values())
                self._pieces.learn(piece.count, piece.seconds)
                if piece.stopped in ("target", "optimal", "settled") or self._whole:
                    self.reasons.append(piece.stopped)
            if observer:
                observer(self.collected, chunk)

    def lose(self, how: str) -> None:
        self.collected.loss = how
        self.reasons.append("lost")

    def abandon(self) -> None:
        if self._pending and self._cluster.client.status == "running":
            with suppress(*_BROKEN):
                self._stop.set()
                self._cluster.client.cancel(list(self._pending))

    def _is_worth_waiting(self, workers: dict[str, int]) -> bool:
        now = time.monotonic()
        # A piece that began late would end late. But even the shortest limit gets one piece, and so an answer.
        if now > self._deadline and (self._pending or self._busy) and not self.reasons:
            self.reasons.append("time_limit")
        if workers:
            self._last_worker = now
        elif not self._has_failed_piece() and (self.reasons or now > self._last_worker + PATIENCE):
            self.lose("all Dask workers went away")
            return False
        if self.reasons and self._give_up == math.inf:
            self._give_up = now + PATIENCE
            self._stop.set()
        return now < self._give_up

    def _has_failed_piece(self) -> bool:
        """The scheduler keeps an error, so it can still be read. A result goes away with the worker that holds it."""
        return any(future.status == "error" for future in self._pending)

    def _hand_out(self, workers: dict[str, int]) -> None:
        """To the least loaded by name, since Dask itself would heap the pieces on the worker that has the problem."""
        limit, slots = self._limits.seconds, sum(workers.values())
        # One piece waits behind each that runs, unless waiting would eat into a time limit.
        most = 1 if self._whole else slots * (2 if limit is None else 1)
        while workers and self._pieces.left and not self.reasons and len(self._pending) < most:
            left, loads = self._deadline - time.monotonic(), Counter(self._pending.values())
            if limit is not None and left < 0.1 * limit and (self._pending or self._busy):
                return
            allowed = (
                self._limits if self._whole else replace(self._limits, threads=1, seconds=limit and max(left, 1e-3))
            )
            part = self._pieces.take(None if self._whole else slots)
            worker = min(workers, key=lambda name: loads[name] / workers[name])
            self._submit(worker, remote.run_piece, sources.all_solvers(), self._stop.name, part, allowed)

    def _submit(self, worker: str, task: Any, *arguments: Any) -> None:
        where = {"workers": [worker], "allow_other_workers": True, "pure": False}
        future = self._cluster.client.submit(task, self._parcel, self._job, *arguments, **where)
        future.add_done_callback(self._arrivals.put)
        self._pending[future] = worker

    def _receive(self) -> Any:
        """A task's result, or None. One that its worker took along is waited for again."""
        try:
            future = self._arrivals.get(timeout=remote.POLL_SECONDS)
        except queue.Empty:
            return None
        try:
            result = future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:
            future.add_done_callback(self._arrivals.put)
            return None
        del self._pending[future]
        return result
