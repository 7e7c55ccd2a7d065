"""What runs on a Dask worker."""

import pickle
import platform
import threading
import time
from collections.abc import Callable
from typing import Any

import distributed

from mars import sources
from mars.problem import Problem
from mars.running import provenance
from mars.running.series import CollectedRuns, Job, Limits, ScoredRuns
from mars.running.this_machine import ThisMachine

POLL_SECONDS = 0.1
OTHER_CODE = "has other solver code than this program; install the same mars-ising on every worker"


def code_probe() -> Any:
    # A nested function travels by value, so it also runs where the package is missing or lacks this module.
    def probe() -> str:
        from mars import sources

        return sources.all_solvers()

    return probe


class Parcel:
    """A problem as a worker holds it. It goes to another worker as plain bytes, and is unpacked there on arrival.

    Dask would send a bare problem's arrays apart and leave them where they land in its receive buffer, often unaligned.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __reduce__(self) -> tuple[Callable[[bytes], "Parcel"], tuple[bytes]]:
        return unpack, (pack(self.problem),)


def pack(problem: Problem) -> bytes:
    # Protocol 5 keeps read-only arrays read-only, and spares a copy of each.
    return pickle.dumps(problem, protocol=5)


def unpack(payload: bytes) -> Parcel:
    return Parcel(pickle.loads(payload))


def machine(backend: str) -> str:
    return f"{platform.node()}: {provenance.machine(backend)}"


def run_piece(parcel: Parcel, job: Job, code: str, stop: str, ranges: Any, limits: Limits) -> tuple[Any, CollectedRuns]:
    worker = distributed.get_worker()
    if code != sources.all_solvers():  # it joined after the first check
        raise ValueError(f"the worker {worker.address} {OTHER_CODE}")
    event, due = distributed.Event(stop), 0.0

    def observe(collected: CollectedRuns, _: ScoredRuns | None) -> None:
        nonlocal due
        if time.monotonic() >= due:
            collected.cancelled, due = event.is_set(), time.monotonic() + POLL_SECONDS

    collected = ThisMachine().run(parcel.problem, job, ranges, limits, observe)
    collected.efforts = {f"{platform.node()}: {machine}": effort for machine, effort in collected.efforts.items()}
    return (worker.address, threading.get_ident()), collected


def warm_up(parcel: Parcel, job: Job) -> None:
    """Loads or compiles the kernels, which no time limit counts."""
    ThisMachine().run(parcel.problem, job, [range(1)], Limits(seconds=1e-3))
