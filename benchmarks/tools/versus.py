"""`auto` and the command's start against those of the first release, with the two sides taking turns.

Run as a module, it is one side: it reads a graph and a seed from each line, and answers with its hit and its time.
"""

import copy
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from benchmarks.common import load, solve
from benchmarks.tools.paired import side
from benchmarks.tools.trees import ROOT, tree

RELEASE = "e6cf498"
GRAPHS = [*(f"G{k}" for k in range(1, 55)), "K2000"]
LIMIT, HITS, PATIENCE = 10.0, 12, 4.0  # a side's trials on a graph end at these hits, or once it has had these seconds


def records() -> Iterator[str]:
    waits, missed = np.zeros((len(GRAPHS), 2)), np.zeros((len(GRAPHS), 2), bool)
    with ExitStack() as stack:
        sides = [stack.enter_context(side(code, __name__, {})) for code in (tree(RELEASE), ROOT)]
        for k, name in enumerate(GRAPHS):
            totals = np.zeros((2, 2))
            for seed in range(HITS):
                for turn in (seed % 2, 1 - seed % 2):
                    if totals[turn, 1] < PATIENCE:
                        totals[turn] += [float(word) for word in sides[turn](name, str(seed)).split()]
            waits[k], missed[k] = totals[:, 1] / totals[:, 0].clip(1), totals[:, 0] == 0
            old, new = (
                f"{'over ' if none else ''}{wait:.3f} s" for wait, none in zip(waits[k], missed[k], strict=True)
            )
            yield f"{name}: the mean wait for the record is {new}, against {old}"
    logs = np.log(waits[:, 0] / waits[:, 1])
    low, high = np.exp(
        np.quantile(np.random.default_rng(0).choice(logs, (4000, len(logs))).mean(axis=1), (0.025, 0.975))
    )
    yield (
        f"Time to the record, {RELEASE} against now: {np.exp(logs.mean()):.2f}x [{low:.2f}, {high:.2f}] as a geometric "
        f"mean. With no hit a side counts the time that it had: {missed[:, 0].sum()} graphs then, "
        f"{missed[:, 1].sum()} now"
    )


def start() -> Iterator[str]:
    """The whole command, with next to no work to do."""
    load("G22"), load("SK500")
    for words in ("G22 --runs 1", "SK500 --solver sa --runs 1 -p sweeps=9", "G22 --time-limit 0.01"):
        times = np.empty((3, 2, 2))
        for turn, k in np.ndindex(3, 2):
            with tempfile.TemporaryDirectory() as cache:
                for again in range(2):
                    command, began = [sys.executable, "-m", "mars", "solve", *words.split()], time.perf_counter()
                    place, environment = ROOT if k else tree(RELEASE), os.environ | {"NUMBA_CACHE_DIR": cache}
                    subprocess.run(command, cwd=place, env=environment, capture_output=True, check=True)
                    times[turn, k, again] = time.perf_counter() - began
        old, new = times.min(axis=0)
        first, later = (f"{new[k] / old[k]:.2f}x ({new[k]:.1f} s)" for k in range(2))
        yield f"mars solve {words}, against {RELEASE}: {first} the first time and {later} later"


if __name__ == "__main__":
    for line in sys.stdin:
        name, seed = line.split()
        problem = copy.copy(load(name))  # so that every trial pays for its set-up
        result = solve(problem, "auto", time_limit=LIMIT, target_cut=problem.best_known, seed=int(seed), threads=None)
        hit = result.best_cut >= problem.best_known
        print(int(hit), result.history[-1, 0] if hit else result.seconds, flush=True)
