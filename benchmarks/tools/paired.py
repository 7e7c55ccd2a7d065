"""Times two trees' code call by call in turn, so that both see the same moods of a noisy machine.

Run as a module, it is one side: it reads a case from each line of standard input, and answers with its time.
"""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.tools.trees import ROOT

Case = tuple[str, str]  # solver and instance, of benchmarks.speed.Solvers
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def side(code: Path, module: str, settings: dict[str, str]) -> Iterator[Callable[..., str]]:
    """Runs a module on the package in `code`, and gives a function that sends it a line and returns its answer."""
    places = {"PYTHONPATH": os.pathsep.join(map(str, (code, ROOT))), "MARS_EXPECTED_TREE": str(code / "mars")}
    command, pipe = [sys.executable, "-P", "-m", module], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=os.environ | places | settings) as process:

        def call(*words: str) -> str:
            assert process.stdin and process.stdout
            print(*words, file=process.stdin, flush=True)
            return process.stdout.readline()

        yield call


def compare(base: Path, new: Path, cases: Sequence[Case], pairs: int) -> dict[Case, tuple[float, float]]:
    """The base's median time, and that times the median of the pairs' ratios. NaN is a skip, and infinity a failure."""
    found = {}
    with ExitStack() as stack:
        sides = [stack.enter_context(side(code, __name__, _ONE_THREAD)) for code in (base, new)]
        for case in cases:
            times: tuple[list[float], list[float]] = ([], [])
            for turn in range(pairs):
                for k in (turn % 2, 1 - turn % 2):
                    times[k].append(float(sides[k](*case)))
            typical = statistics.median(times[0])
            if math.isfinite(typical):
                found[case] = typical, typical * statistics.median(b / a for a, b in zip(*times, strict=True))
            else:  # there is no ratio, but the gate must still see whether the new code ran
                found[case] = typical, statistics.median(times[1])
    return found


def _serve() -> None:
    from benchmarks.speed import Solvers

    if hasattr(os, "sched_setaffinity"):  # cores differ in their neighbours
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for line in sys.stdin:
        benchmark, case = Solvers(), line.split()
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
