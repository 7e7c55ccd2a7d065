"""Running a series on this machine's threads."""

import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from threadpoolctl import ThreadpoolController

from mars import limits as sizes
from mars.backends import MODULES, get_backend
from mars.backends.interface import EndedRuns, RunQueue
from mars.backends.jit import clock
from mars.backends.model import Model
from mars.backends.scoring import scorer_of
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.energy import Scores
from mars.problem import Problem, conversion_of, energy_function, scores_of
from mars.running import provenance
from mars.running.series import CollectedRuns, Job, Limits, Observer, ScoredRuns, scored
from mars.running.targets import is_reached
from mars.solvers import SOLVERS, make_solver
from mars.solvers.base import Solver

_BYTES_PER_SPIN_AND_THREAD = 700  # four float32 arrays of 32 lanes, and the answers
_prepared: WeakKeyDictionary[Problem, Model] = WeakKeyDictionary()


@cache
def _blas(with_scipys: bool) -> ThreadpoolController:
    """It sees only the libraries that are loaded, and SciPy's is loaded for the first eigenvalue."""
    return ThreadpoolController()


def prepared(problem: Problem) -> Model:
    if problem not in _prepared:
        _prepared[problem] = Model(
            problem.J, problem.h, conversion_of(problem).uncertainty, grid=energy_function(problem).grid
        )
    return _prepared[problem]


def scores(problem: Problem, spins: np.ndarray) -> Scores:
    """Of the rows of an int8 matrix."""
    return scores_of(problem, spins, scorer_of(prepared(problem)).sums(spins))


def modules_of(job: Job) -> tuple[str, ...]:
    """With their imports, these are all the code that decides what the job's runs return."""
    return __name__, SOLVERS[job.solver].__module__, *MODULES[job.backend]


def run_series(
    problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
) -> CollectedRuns:
    """Makes the runs in `ranges`. Ctrl-C, like a limit, ends the series and keeps what was found."""
    solver = make_solver(job.solver, job.parameters)
    solver.check_backend(job.backend)
    backend = get_backend(job.backend)
    run_queue, collected, blas = RunQueue(ranges), CollectedRuns(), _blas("scipy.linalg" in sys.modules)
    arrivals: queue.SimpleQueue[tuple[ScoredRuns, float] | None] = queue.SimpleQueue()
    reasons: list[str] = []
    if limits.trial:
        _prepared.pop(problem, None)
        _ = energy_function(problem)  # it is worked out only once, so the first solver alone would pay for it
    machine, began = provenance.machine(job.backend), clock()

    def stopped() -> bool:
        if not collected.setup_seconds and not worker.shared.is_building:
            collected.setup_seconds = clock() - began
        if not reasons and limits.seconds is not None and clock() - began >= limits.seconds:
            reasons.append("time_limit")
        return bool(reasons) or collected.cancelled

    def report(found: EndedRuns) -> None:
        if len(found.runs):
            starts = np.nan if found.starts is None else found.starts * model.unit
            spins = found.spins
            first = worker.starts(found.runs)
            if first is not None and not found.optimal:
                spins = np.where((scorer(first) < scorer(spins))[:, None], first, spins)
            finished = found.finished and not (limits.trial and limits.is_late(clock() - began))
            chunk = scored(found.runs, spins, scores(problem, spins), found.sweeps, starts, finished, limits)
            if chunk.top and found.others is not None:
                others = scores(problem, found.others)
                chunk = replace(chunk, top=chunk.top.adding(others.energies, others.rests, found.others))
            if finished and is_reached(problem, chunk.best, limits.target):
                reasons.append("target")
            if found.settled:
                collected.optimal = found.optimal
                if (
                    limits.seconds is not None and len(found.runs) < run_queue.total
                ):  # runs that were asked for are given
                    reasons.append("optimal" if found.optimal else "settled")
            arrivals.put((chunk, clock() - began))

    def search() -> None:
        try:
            solver.search(worker)
        except BaseException:
            reasons.append("error")
            raise
        finally:
            arrivals.put(None)

    with blas.limit(limits=limits.threads, user_api="blas"):
        model = prepared(problem)
        scorer = scorer_of(model)
        solver = (solver if limits.initial is None else solver.continuing(model)).resolved(model)
    collected.parameters = asdict(solver)
    time_left = None if (allowed := limits.seconds) is None else lambda: began + allowed - clock()
    wishes = (limits.initial, limits.top is not None and limits.top.size > 1)
    worker = Worker(model, backend, derive(job.seed), run_queue, report, stopped, time_left, *wishes)
    running = _threads(solver, model, run_queue.total, limits.threads) if backend.threaded else 1
    if model.dense and backend.threaded:
        run_queue.share = -(-run_queue.total // running)
    threads = limits.threads if backend.name == "numpy" else running
    with (
        blas.limit(limits=1 if backend.threaded else limits.threads, user_api="blas"),
        on_interrupt(lambda: reasons.append("interrupt")),
        ThreadPoolExecutor(running) as pool,
    ):
        futures = [pool.submit(search) for _ in range(running)]
        try:
            left = running
            while left:
                arrival = _receive(arrivals)
                left -= arrival is None
                if arrival:
                    collected.add(*arrival)
                collected.seconds = clock() - began
                collected.efforts = {machine: (collected.count, collected.seconds * threads)}
                if observer:
                    observer(collected, arrival[0] if arrival else None)
        finally:
            reasons.append("runs")  # releases the threads if an observer raised
    for future in futures:
        future.result()
    if limits.trial and not limits.whole:
        collected.admit_best_cut_short(limits)
    collected.lanes = running * max(worker.batch_widths, default=1)
    collected.end(reasons, run_queue.total)
    return collected


def _threads(solver: Solver, model: Model, runs: int, allowed: int) -> int:
    # Idle lanes cost a dense sweep little, so there a short series is worth spreading thinly.
    each = min(solver.runs_per_thread, 4) if model.dense else solver.runs_per_thread
    return max(1, min(allowed, -(-runs // each), sizes.memory() // 2 // (_BYTES_PER_SPIN_AND_THREAD * model.n)))


def _receive(arrivals: Any) -> Any:
    """A chunk with its time, None for a thread's end, or () if nothing came for a moment."""
    try:
        return arrivals.get(timeout=0.1)
    except queue.Empty:
        return ()


@contextmanager
def on_interrupt(handle: Callable[[], None]) -> Iterator[None]:
    """Turns Ctrl-C into a call, so that it never lands in the middle of recording a result."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: handle())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
