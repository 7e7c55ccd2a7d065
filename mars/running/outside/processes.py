"""Starts, watches and ends the processes of an outside solver, and scores what they send."""

import math
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import psutil

from mars.backends.streams import derive
from mars.problem import Problem, digest_of
from mars.running import provenance
from mars.running.local import on_interrupt, scores
from mars.running.outside.names import PEERS, locate
from mars.running.series import CollectedRuns, Job, Limits, Observer, scored
from mars.running.targets import is_reached

PATIENCE = 10.0  # seconds of silence, on top of three time limits, after which a solver has hung
_LOADING_SECONDS = 120.0
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class SolverFailure(ValueError):
    """An outside solver raised, hung, died or returned something other than spins."""


class _Team:
    """One solver's processes, kept between trials because importing and converting can take long."""

    def __init__(self, name: str, threads: int) -> None:
        self.name, self.threads, self.problem = name, threads, ""
        self.members: list[subprocess.Popen[bytes]] = []
        self._folder = tempfile.mkdtemp(prefix="mars-")
        self._inbox: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()

    def start(self) -> None:
        self.length, threaded = self._add(1, 1)
        if threaded and self.threads > 1:  # its libraries must be loaded again with the higher limit
            self._kill()
            self._add(1, self.threads)
        elif self.threads > 1:
            self._add(self.threads - 1, 1)

    def tell(self, k: int, *order: Any) -> None:
        stream = self.members[k].stdin
        assert stream is not None
        with suppress(BrokenPipeError):  # its end is reported by `hear`
            pickle.dump(order, stream, protocol=5)
            stream.flush()

    def hear(self, until: str, count: int, patience: float) -> Iterator[Any]:
        """Yields each message, and None now and then, until `count` messages of one kind have come."""
        heard = time.monotonic()
        while count:
            try:
                k, message = self._inbox.get(timeout=0.1)
            except queue.Empty:
                if time.monotonic() - heard > patience:
                    raise SolverFailure(f"{self.name} hung: no answer for {patience:.0f} s") from None
                yield None
                continue
            if message is None:
                raise SolverFailure(f"{self.name} died with exit status {self.members[k].wait()}")
            if message[0] == "failed":
                raise SolverFailure(f"{self.name} failed: {message[1]}")
            heard, count = time.monotonic(), count - (message[0] == until)
            # A process that has warmed up may take long to convert a large problem.
            patience = max(patience, _LOADING_SECONDS) if message[0] == "warm" else patience
            yield message

    def close(self) -> None:
        self._kill()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _add(self, count: int, threads: int) -> tuple[str | None, bool]:
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
        for _ in range(count):
            command = [sys.executable, "-P", "-m", "mars.running.outside.child", tempfile.mkdtemp(dir=self._folder)]
            pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self.members.append(subprocess.Popen(command, env=environment, start_new_session=True, **pipes))
            k = len(self.members) - 1
            threading.Thread(target=_listen, args=(k, self.members[k].stdout, self._inbox), daemon=True).start()
            self.tell(k, "load", locate(self.name))
        return list(self.hear("ready", count, _LOADING_SECONDS))[-1][1:]

    def _kill(self) -> None:
        for member in self.members:
            with suppress(psutil.Error):
                for process in psutil.Process(member.pid).children(recursive=True):
                    process.kill()
            member.kill()
            member.wait()
            with suppress(OSError):
                member.stdin.close()  # type: ignore[union-attr]
        self.members, self._inbox = [], queue.SimpleQueue()


def _listen(k: int, stream: Any, inbox: Any) -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put((k, pickle.load(stream)))
    inbox.put((k, None))


_teams: list[_Team] = []  # at most one


def close() -> None:
    while _teams:
        _teams.pop().close()


@contextmanager
def _team(name: str, threads: int) -> Iterator[_Team]:
    try:
        if not _teams or (_teams[0].name, _teams[0].threads) != (name, threads):
            close()
            _teams.append(_Team(name, threads))
            _teams[0].start()
        yield _teams[0]
    except BaseException:
        close()
        raise


def length(name: str, threads: int) -> str | None:
    """The parameter that sets the solver's run length, if it has one."""
    with _team(name, threads) as team:
        return team.length


def run_series(
    problem: Problem, job: Job, ranges: Sequence[range], limits: Limits, observer: Observer | None = None
) -> CollectedRuns:
    """Answers that come late count only if none came in time, and are then marked as not finished."""
    collected, reasons, total = CollectedRuns(), list[str](), sum(map(len, ranges))
    collected.parameters = dict(job.parameters)
    # The peers are known to end; a large problem can keep them silent for long.
    slack = _LOADING_SECONDS if job.solver in PEERS else PATIENCE
    patience = slack + 3 * limits.seconds if limits.seconds else math.inf
    with _team(job.solver, limits.threads) as team:
        collected.lanes = size = len(team.members)
        if team.problem != digest_of(problem):
            for k in range(size):
                team.tell(k, "prepare", problem, job.parameters)
            list(team.hear("done", size, patience))
            team.problem = digest_of(problem)
        score = _scorer(problem, limits)
        with on_interrupt(lambda: reasons.append("interrupt")):
            for k in range(size):
                share = (total + size - 1 - k) // size
                team.tell(k, "go", share, limits.seconds, derive(job.seed, k), limits.threads, job.parameters)
            for message in team.hear("done", size, patience):
                chunk = None
                if message and message[0] == "runs":
                    collected.seconds = max(collected.seconds, message[2])
                    collected.add(chunk := score(*message[1:3]), collected.seconds)
                    collected.recall([(seconds, chunk.best.energy + above) for seconds, above in message[3]])
                    collected.own_history |= bool(message[3])
                    collected.efforts = {provenance.machine(): (collected.count, collected.seconds * limits.threads)}
                    if collected.best and is_reached(problem, collected.best, limits.target):
                        reasons.append("target")
                if observer:
                    observer(collected, chunk)
                if reasons or collected.cancelled:
                    close()
                    break
    collected.end(reasons, total)
    return collected


def _scorer(problem: Problem, limits: Limits) -> Callable[[np.ndarray, float], Any]:
    made = 0

    def score(spins: np.ndarray, seconds: float) -> Any:
        nonlocal made
        made += len(spins)
        runs = np.arange(made - len(spins), made)
        return scored(runs, spins, scores(problem, spins), np.nan, np.nan, not limits.is_late(seconds), limits)

    return score
