"""Times two versions of the package against each other on a machine whose speed drifts.

Each version runs in a process of its own, called a *side*. The sides take turns call by call, so that both calls of a
pair meet nearly the same load. Run as a module, this file is one side: it reads a case from each line of standard
input, and answers with the seconds that it took.
"""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from benchmarks.tools.commits import ROOT

Case = tuple[str, str]  # a solver and an instance of benchmarks.speed.Solvers
Ask = Callable[..., str]  # sends its arguments to a side as one line, and returns the line that the side answers
T = TypeVar("T")

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Times(NamedTuple):
    """The seconds for one case on each side. NaN means that the side skipped the case, and infinity that it failed."""

    base: float
    new: float


@contextmanager
def start_side(package_folder: Path, module: str, variables: dict[str, str]) -> Iterator[Ask]:
    """Runs one of this checkout's modules in a new process, in which `mars` is the package in `package_folder`."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(package_folder), str(ROOT)]),
        "MARS_EXPECTED_TREE": str(package_folder / "mars"),
        **variables,
    }
    command = [sys.executable, "-P", "-m", module]  # without -P, a package in the working folder would come first
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as side:

        def ask(*words: str) -> str:
            assert side.stdin and side.stdout
            print(*words, file=side.stdin, flush=True)
            return side.stdout.readline()

        yield ask


def in_turn(turn: int, first: T, second: T) -> tuple[T, T]:
    """Swaps the two on every other turn, so that neither gains from always going first."""
    if turn % 2 == 0:
        return first, second
    return second, first


def compare(base: Path, new: Path, cases: Sequence[Case], pairs: int) -> dict[Case, Times]:
    """Times each case in that many pairs of calls, on the packages in the folders `base` and `new`."""
    times = {}
    with start_side(base, __name__, _ONE_THREAD) as ask_base, start_side(new, __name__, _ONE_THREAD) as ask_new:
        for case in cases:
            base_samples: list[float] = []
            new_samples: list[float] = []
            for turn in range(pairs):
                for ask, samples in in_turn(turn, (ask_base, base_samples), (ask_new, new_samples)):
                    samples.append(float(ask(*case)))
            times[case] = _typical_times(base_samples, new_samples)
    return times


def _typical_times(base_samples: list[float], new_samples: list[float]) -> Times:
    """The new time is the base's median scaled by the median ratio within a pair, from which the drift cancels."""
    base_seconds = statistics.median(base_samples)
    if not math.isfinite(base_seconds):
        # There is no ratio, but the gate must still see whether the new code ran.
        return Times(base_seconds, statistics.median(new_samples))
    ratios = [new / base for base, new in zip(base_samples, new_samples, strict=True)]
    return Times(base_seconds, base_seconds * statistics.median(ratios))


def _serve() -> None:
    from benchmarks.speed import Solvers

    # Both sides use the same core, since cores differ in the load that their neighbours put on them.
    if hasattr(os, "sched_setaffinity"):
        last_core = max(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {last_core})

    for line in sys.stdin:
        case = line.split()
        benchmark = Solvers()
        try:
            benchmark.setup(*case)
            began = time.perf_counter()
            benchmark.time_solve(*case)
            seconds = time.perf_counter() - began
        except NotImplementedError:
            seconds = math.nan
        except Exception as error:
            print(f"{case} failed: {error!r}", file=sys.stderr)
            seconds = math.inf
        print(seconds, flush=True)


if __name__ == "__main__":
    _serve()
