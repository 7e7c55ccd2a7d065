"""Running a series on Dask workers, in pieces. Workers only compute; the driver keeps every result."""

import logging
import pickle
import platform
import queue
import sys
import threading
import time
import uuid
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mars import sources
from mars.backends import ALIGNMENT, check_backend
from mars.problem import Problem
from mars.running import outside, provenance
from mars.running.local import on_interrupt
from mars.running.series import Chunk, Job, Limits, Observer, Tally
from mars.running.this_machine import ThisMachine
from mars.solvers import make_solver

try:
    import distributed
except ImportError:
    raise ValueError("--scheduler needs Dask distributed; install the extra mars-ising[cluster]") from None

_CONNECT_SECONDS = 4
_PIECE_SECONDS = 4.0  # at least; little is lost with a worker, and lanes seldom run empty
_POLL_SECONDS = 0.25
_OTHER_CODE = "has other solver code than this program; install the same mars-ising on every worker"


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = str(error).splitlines()[0] if str(error) else "no answer"
        raise ValueError(f"cannot reach a Dask scheduler at {address} ({cause}); start `dask scheduler`") from None
    with client:
        yield Cluster(client)


class Cluster:
    remote = True

    def __init__(self, client: Any) -> None:
        self._client = client
        self._problems: dict[str, Any] = {}
        if not client.nthreads():
            print("waiting for a Dask worker to join; start one with `dask worker ADDRESS`", file=sys.stderr)
            client.wait_for_workers(1)
        for worker, code in client.run(_code_probe(), on_error="return").items():
            if code != sources.all_solvers():
                raise ValueError(f"the worker {worker} {_OTHER_CODE}")

    def threads(self, wanted: int) -> int:
        return min([wanted, *self._client.nthreads().values()])

    def machines(self, backend: str) -> list[str]:
        return sorted(set(self._client.run(_machine, backend).values()))

    def slots(self, threads: int) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def run(
        self, problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
    ) -> Tally:
        check_backend(job.backend)
        ours = not outside.is_outside(job.solver)
        solver = make_solver(job.solver, job.parameters) if ours else None
        stop = distributed.Event(uuid.uuid4().hex, client=self._client)
        shared = (self._send(problem), job, sources.all_solvers(), stop.name)
        # A trial is compared with others at equal threads, so it stays on one worker.
        whole = limits.trial or not ours
        unit = 1 if solver and solver.runs_per_thread == 1 and not solver.fills_time else ALIGNMENT[job.backend]
        pieces, tally = _Pieces(ranges, unit), Tally()
        busy: dict[Any, float] = defaultdict(float)  # compute time of each worker thread
        arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        pending, reasons, began = set[Any](), list[str](), time.monotonic()
        with on_interrupt(lambda: reasons.append("interrupt")):
            try:
                while True:
                    slots = 1 if whole else self.slots(1)
                    left = None if limits.seconds is None else limits.seconds - (time.monotonic() - began)
                    # One piece waits behind each that runs, unless waiting would eat into a time limit.
                    while pieces.left and not reasons and len(pending) < slots * (2 if left is None else 1):
                        if left is not None and left < 0.1 * (limits.seconds or 0) and (pending or busy):
                            break
                        part = pieces.take(None if whole else slots)
                        allowed = limits if whole else replace(limits, threads=1, seconds=left and max(left, 1e-3))
                        future = self._client.submit(_run_piece, *shared, part, allowed, pure=False)
                        future.add_done_callback(arrivals.put)
                        pending.add(future)
                    if not pending:
                        break
                    if reasons:
                        stop.set()
                    try:
                        future = arrivals.get(timeout=_POLL_SECONDS)
                    except queue.Empty:
                        if observer:
                            observer(tally, None)
                        continue
                    pending.remove(future)
                    slot, piece = _result(future)
                    chunk = tally.absorb(piece, busy[slot])
                    busy[slot] += piece.seconds
                    tally.seconds = max(busy.values())
                    pieces.learn(piece.count, piece.seconds)
                    if piece.stopped in ("target", "optimal") or whole:
                        reasons.append(piece.stopped)
                    if observer:
                        observer(tally, chunk)
            finally:
                if pending and self._client.status == "running":
                    stop.set()
        tally.end(reasons, sum(map(len, ranges)))
        return tally

    def _send(self, problem: Problem) -> Any:
        """As a task's result and not by scatter, so that it outlives the workers that hold it."""
        if problem._digest not in self._problems:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                payload = pickle.dumps(problem, protocol=5)
                self._problems[problem._digest] = self._client.submit(_unpack, payload, pure=False)
        return self._problems[problem._digest]


class _Pieces:
    """Cuts ranges at multiples of `unit`, into pieces that grow as their speed becomes known."""

    def __init__(self, ranges: Sequence[range], unit: int) -> None:
        self._ranges, self._unit, self._size = [r for r in ranges if r], unit, unit
        self._seconds: float | None = None
        self.left = sum(map(len, ranges))

    def learn(self, runs: int, seconds: float) -> None:
        if runs:
            # The first piece is the smallest, so its time shows what a piece loses to half-empty lanes.
            self._seconds = self._seconds or max(_PIECE_SECONDS, 8 * seconds * (self._unit > 1))
            self._size = int(min(runs * self._seconds / max(seconds, 1e-4), 16 * runs))

    def take(self, slots: int | None) -> list[range]:
        """Everything, if `slots` is None."""
        size = self.left if slots is None else min(self._size, self.left // (2 * slots))
        part: list[range] = []
        while self._ranges and (not part or size > 0):
            first = self._ranges.pop(0)
            end = min(first.stop, -(-(first.start + max(size, 1)) // self._unit) * self._unit)
            part.append(range(first.start, end))
            if end < first.stop:
                self._ranges.insert(0, range(end, first.stop))
            size -= len(part[-1])
            self.left -= len(part[-1])
        return part


def _result(future: Any) -> tuple[Any, Tally]:
    try:
        return future.result()
    except distributed.KilledWorker:
        raise ValueError("a piece of the series killed every worker that tried it; see the workers' logs") from None
    except distributed.CancelledError:
        raise ValueError("the Dask scheduler went away; start it again and repeat the command") from None


def _code_probe() -> Any:
    # A nested function travels by value, so it also runs where the package is missing or lacks this module.
    def probe() -> str:
        from mars import sources

        return sources.all_solvers()

    return probe


def _unpack(payload: bytes) -> Problem:
    return pickle.loads(payload)


def _machine(backend: str) -> str:
    return f"{platform.node()}: {provenance.machine(backend)}"


def _run_piece(problem: Problem, job: Job, code: str, stop: str, ranges: Any, limits: Limits) -> tuple[Any, Tally]:
    worker = distributed.get_worker()
    if code != sources.all_solvers():  # it joined after the first check
        raise ValueError(f"the worker {worker.address} {_OTHER_CODE}")
    event, due = distributed.Event(stop), 0.0

    def observe(tally: Tally, _: Chunk | None) -> None:
        nonlocal due
        if time.monotonic() >= due:
            tally.cancelled, due = event.is_set(), time.monotonic() + _POLL_SECONDS

    tally = ThisMachine().run(problem, job, ranges, limits, observe)
    tally.efforts = {f"{platform.node()}: {machine}": effort for machine, effort in tally.efforts.items()}
    return (worker.address, threading.get_ident()), tally
