"""Hands out the pieces of one series to Dask workers, and collects them.

The driver goes round one loop: it asks the scheduler which workers there are, decides whether to go on, gives pieces to
free threads, and takes in a piece that has ended. Dask itself makes a piece again if its worker dies.

Ctrl-C and the time limit are noticed only between these steps, so no step may wait without end.
"""

import concurrent.futures
import math
import queue
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import distributed

from mars import sources
from mars.backends import ALIGNMENT
from mars.running import outside, remote
from mars.running.pieces import Pieces
from mars.running.request import Job, Limits
from mars.running.scored import ScoredRuns
from mars.running.series import CollectedRuns, Observer
from mars.running.stopping import StopReason, stopping_on_interrupt
from mars.solvers import make_solver

# The driver waits this long for a worker to come back when all are gone, and for pieces that it has told to stop.
PATIENCE_SECONDS = 10.0
# Past a time limit it waits this long if it has no answer at all. A solver may need kernels that its warm-up did not,
# and a worker cannot stop while it compiles them. A longer wait is slower to report a worker that is really stuck.
_FIRST_ANSWER_SECONDS = 120.0
_FETCH_SECONDS = 4  # The driver first waits this long for a piece's result, before it looks at the cluster again.
# A scheduler that takes longer than this to answer counts as gone. Dask gives its own connections as long by default.
_SCHEDULER_SECONDS = 30
# No piece begins in this last share of a time limit. A larger share leaves workers idle for longer, and a smaller one
# starts pieces that have little time for more than their set-up.
_CLOSING_SHARE = 0.1

CONNECTION_ERRORS = (OSError, concurrent.futures.CancelledError, distributed.client.ClosedClientError)
NO_SCHEDULER = "the Dask scheduler went away"
_REASONS_THAT_END_ALL_PIECES = (StopReason.TARGET, StopReason.OPTIMAL, StopReason.SETTLED)

ThreadsByWorker = dict[str, int]  # The keys are the workers' addresses.


class SchedulerLost(ConnectionError):
    """The scheduler has gone or does not answer, whether or not the client has noticed."""


def threads_by_worker(client: distributed.Client) -> ThreadsByWorker:
    if client.status != "running":
        raise SchedulerLost
    try:
        return client.nthreads(callback_timeout=_SCHEDULER_SECONDS)
    except CONNECTION_ERRORS as error:
        raise SchedulerLost from error


class Dispatcher:
    """The driver's side of one series. `parcel` is the future of the problem, as the workers hold it."""

    def __init__(
        self, client: distributed.Client, parcel: distributed.Future, job: Job, ranges: Sequence[range], limits: Limits
    ) -> None:
        self._client = client
        self._parcel = parcel
        self._job = job
        self._limits = limits
        # A trial is compared with others at equal threads, so it stays on one worker and goes by that worker's clock.
        # An outside solver cannot be asked for runs by their numbers, so its series cannot be cut either.
        self._is_one_piece = limits.trial or outside.is_outside(job.solver)
        self._pieces = Pieces(ranges, _alignment(job))
        self._total_runs = self._pieces.runs_left

        self._pending: dict[distributed.Future, str] = {}  # each task not yet received, and the worker it was sent to
        self._done: queue.SimpleQueue[distributed.Future] = queue.SimpleQueue()  # filled by a thread of Dask's
        self._fetch_seconds = _FETCH_SECONDS
        self._collected = CollectedRuns()
        self._busy_seconds: dict[remote.Slot, float] = defaultdict(float)

        self._stop_reasons: list[StopReason] = []
        self._stop_event = distributed.Event(uuid.uuid4().hex, client=client)  # Every running piece polls it.
        # These three are times on `time.monotonic`.
        self._deadline = math.inf
        self._told_to_stop_at = math.inf
        self._last_saw_workers = time.monotonic()

    def make(self, observer: Observer | None) -> CollectedRuns:
        """Makes the series. If the cluster fails, it returns the runs that had come in, or raises if there are none."""
        with stopping_on_interrupt(self._stop_reasons):
            try:
                if self._limits.seconds is not None and not self._is_one_piece:
                    self._warm_up_workers()
                    self._deadline = time.monotonic() + self._limits.seconds
                self._run_pieces(observer)
            except distributed.KilledWorker:
                self._note_loss("a piece of the series killed every worker that tried it")
            except CONNECTION_ERRORS as error:
                self._note_loss(f"a piece of the series raised {error!r}" if self._has_failed_piece() else NO_SCHEDULER)
            finally:
                self._cancel_pending()

        self._collected.end(self._stop_reasons, self._total_runs)
        if self._collected.all_runs() is None and StopReason.INTERRUPT not in self._stop_reasons:
            cause = self._collected.loss or "no worker answered in time"
            raise ValueError(f"{cause}, and no run had ended; see the cluster's logs")
        return self._collected

    def _warm_up_workers(self) -> None:
        """Waits until every worker has the problem and its first kernels, so that the time limit leaves that out."""
        for worker in threads_by_worker(self._client):
            self._submit(worker, remote.warm_up)
        while self._pending and self._should_go_on(threads_by_worker(self._client)):
            self._receive()

    def _run_pieces(self, observer: Observer | None) -> None:
        while self._pending or self._has_runs_to_hand_out():
            workers = threads_by_worker(self._client)
            if not self._should_go_on(workers):
                return
            if workers:
                self._hand_out(workers)
                if not self._pending:
                    return
            piece = self._receive()
            new_runs = None if piece is None else self._take_in(piece)
            if observer:
                observer(self._collected, new_runs)

    # Deciding when to stop.

    def _should_go_on(self, workers: ThreadsByWorker) -> bool:
        """Whether to wait for more pieces. When there is first a reason to stop, this also tells the workers."""
        now = time.monotonic()
        # A piece that began late would end late by its own clock, so the driver keeps the time limit too.
        if now > self._deadline and self._has_begun() and not self._stop_reasons:
            self._stop_reasons.append(StopReason.TIME_LIMIT)

        if workers:
            self._last_saw_workers = now
        elif not self._has_failed_piece():
            is_out_of_patience = now > self._last_saw_workers + PATIENCE_SECONDS
            if self._stop_reasons or is_out_of_patience:
                self._note_loss("all Dask workers went away")
                return False

        if self._stop_reasons and self._told_to_stop_at == math.inf:
            self._told_to_stop_at = now
            self._tell_pieces_to_stop()
        return now < self._told_to_stop_at + self._patience_after_stop()

    def _patience_after_stop(self) -> float:
        has_answer = bool(self._busy_seconds)
        if has_answer or StopReason.INTERRUPT in self._stop_reasons:
            return PATIENCE_SECONDS
        return _FIRST_ANSWER_SECONDS

    def _has_begun(self) -> bool:
        """Whether a piece was handed out. Until then the time limit is ignored, so that any limit gets an answer."""
        return bool(self._pending or self._busy_seconds)

    def _has_failed_piece(self) -> bool:
        """Whether a piece has ended in an error that is still to be received.

        The scheduler keeps an error, so it can be read when no worker is left. A result goes away with its worker.
        """
        return any(future.status == "error" for future in self._pending)

    def _note_loss(self, cause: str) -> None:
        self._collected.loss = cause
        self._stop_reasons.append(StopReason.LOST)

    def _tell_pieces_to_stop(self) -> None:
        self._client.sync(self._stop_event.set, callback_timeout=_SCHEDULER_SECONDS)

    def _cancel_pending(self) -> None:
        if self._pending and self._client.status == "running":
            with suppress(*CONNECTION_ERRORS):
                self._tell_pieces_to_stop()
                self._client.cancel(list(self._pending))

    # Handing pieces out.

    def _hand_out(self, workers: ThreadsByWorker) -> None:
        slots = sum(workers.values())
        while self._has_runs_to_hand_out() and len(self._pending) < self._most_pending(slots):
            seconds_left = self._deadline - time.monotonic()
            if self._is_closing(seconds_left):
                return
            ranges = self._pieces.take_all() if self._is_one_piece else self._pieces.take(slots)
            limits = self._limits_of_piece(seconds_left)
            worker = self._least_loaded(workers)
            self._submit(worker, remote.run_piece, sources.all_solvers(), self._stop_event.name, ranges, limits)

    def _has_runs_to_hand_out(self) -> bool:
        return self._pieces.runs_left > 0 and not self._stop_reasons

    def _most_pending(self, slots: int) -> int:
        """One piece waits behind each that runs, so that no thread idles, unless waiting would eat into a limit."""
        if self._is_one_piece:
            return 1
        if self._limits.seconds is not None:
            return slots
        return 2 * slots

    def _is_closing(self, seconds_left: float) -> bool:
        time_limit = self._limits.seconds
        return time_limit is not None and seconds_left < _CLOSING_SHARE * time_limit and self._has_begun()

    def _limits_of_piece(self, seconds_left: float) -> Limits:
        if self._is_one_piece:
            return self._limits
        if self._limits.seconds is None:
            return replace(self._limits, threads=1)
        return replace(self._limits, threads=1, seconds=max(seconds_left, remote.SHORTEST_LIMIT_SECONDS))

    def _least_loaded(self, workers: ThreadsByWorker) -> str:
        """The driver chooses the worker, since Dask itself would heap the pieces on the one that has the problem."""
        pieces_at = Counter(self._pending.values())
        return min(workers, key=lambda worker: pieces_at[worker] / workers[worker])

    def _submit(self, worker: str, task: Callable[..., remote.MadePiece | None], *arguments: object) -> None:
        """Has that worker, or another if it goes away, call `task(parcel, job, *arguments)`."""
        future = self._client.submit(
            task, self._parcel, self._job, *arguments, workers=[worker], allow_other_workers=True, pure=False
        )
        future.add_done_callback(self._done.put)
        self._pending[future] = worker

    # Taking pieces in.

    def _receive(self) -> remote.MadePiece | None:
        """Returns the next piece that has ended, or raises its error. None means no news, or an ended warm-up."""
        try:
            future = self._done.get(timeout=remote.POLL_SECONDS)
        except queue.Empty:
            return None
        has_failed = future.status == "error"
        try:
            piece = future.result(timeout=self._fetch_seconds)
        except TimeoutError:
            if has_failed:  # The piece itself raised this, and would raise it at every attempt.
                raise
            # Its worker may have died holding the result, and Dask then makes the piece again. Or the result is just
            # too large for the time. Each attempt fetches it from its beginning, so the next one needs longer.
            if future.status == "finished":
                self._fetch_seconds *= 2
            future.add_done_callback(self._done.put)
            return None
        self._fetch_seconds = _FETCH_SECONDS
        del self._pending[future]
        return piece

    def _take_in(self, piece: remote.MadePiece) -> ScoredRuns | None:
        """Adds a piece to the series, whose time is the computing time of its busiest thread, without queueing."""
        made = piece.collected
        new_runs = self._collected.add_piece(made, began=self._busy_seconds[piece.slot])
        self._busy_seconds[piece.slot] += made.seconds
        self._collected.seconds = max(self._busy_seconds.values())
        self._pieces.learn_speed(made.count, made.seconds)
        if self._is_one_piece or made.stopped in _REASONS_THAT_END_ALL_PIECES:
            self._stop_reasons.append(made.stopped)
        return new_runs


def _alignment(job: Job) -> int:
    """Returns the number at whose multiples the job's series may be cut into pieces."""
    if not outside.is_outside(job.solver):
        solver = make_solver(job.solver, job.parameters)
        if solver.runs_per_thread == 1 and not solver.fills_time:  # Its runs share neither a batch nor a plan.
            return 1
    return ALIGNMENT[job.backend]
