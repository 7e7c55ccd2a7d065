"""The reasons for which a series stops, and the way that Ctrl-C becomes one of them.

Whatever makes a series keeps a list of reasons. Any thread may append to it, the work winds down once it has an entry,
and `CollectedRuns.end` decides from the first entry what is reported. Such lists are kept in `local.py`,
`dispatch.py` and `outside/harness.py`, so a new reason goes into each of these that can detect it.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum


class StopReason(StrEnum):
    """Why a series stopped. Users see the values, in `Result.stopped` and in the command's JSON."""

    ALL_RUNS_MADE = "runs"
    TIME_LIMIT = "time_limit"
    TARGET = "target"  # A run reached the target.
    OPTIMAL = "optimal"  # The solver proved that no state is better.
    SETTLED = "settled"  # Exact methods solved the problem, so no search can do better but for rounding.
    INTERRUPT = "interrupt"  # The user pressed Ctrl-C.
    LOST = "lost"  # The cluster failed.
    ERROR = "error"  # One thread raised, so the others stop. The caller gets the exception, and no result.


@contextmanager
def stopping_on_interrupt(reasons: list[StopReason]) -> Iterator[None]:
    """Makes Ctrl-C append to `reasons` and raise nothing, so that it never lands in the middle of recording a run.

    Only the main thread can handle signals, and a handler that the program has set itself is left in place.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: reasons.append(StopReason.INTERRUPT))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
