"""What runs on a Dask worker."""

import pickle
import platform
import threading
import time
from typing import Any

import distributed

from mars import sources
from mars.problem import Problem
from mars.running import provenance
from mars.running.series import Chunk, Job, Limits, Tally
from mars.running.this_machine import ThisMachine

POLL_SECONDS = 0.1
OTHER_CODE = "has other solver code than this program; install the same mars-ising on every worker"


def code_probe() -> Any:
    # A nested function travels by value, so it also runs where the package is missing or lacks this module.
    def probe() -> str:
        from mars import sources

        return sources.all_solvers()

    return probe


def unpack(payload: bytes) -> Problem:
    return pickle.loads(payload)


def machine(backend: str) -> str:
    return f"{platform.node()}: {provenance.machine(backend)}"


def run_piece(problem: Problem, job: Job, code: str, stop: str, ranges: Any, limits: Limits) -> tuple[Any, Tally]:
    worker = distributed.get_worker()
    if code != sources.all_solvers():  # it joined after the first check
        raise ValueError(f"the worker {worker.address} {OTHER_CODE}")
    event, due = distributed.Event(stop), 0.0

    def observe(tally: Tally, _: Chunk | None) -> None:
        nonlocal due
        if time.monotonic() >= due:
            tally.cancelled, due = event.is_set(), time.monotonic() + POLL_SECONDS

    tally = ThisMachine().run(problem, job, ranges, limits, observe)
    tally.efforts = {f"{platform.node()}: {machine}": effort for machine, effort in tally.efforts.items()}
    return (worker.address, threading.get_ident()), tally


def warm_up(problem: Problem, job: Job) -> None:
    """Loads or compiles the kernels, which no time limit counts."""
    ThisMachine().run(problem, job, [range(1)], Limits(seconds=1e-3))
