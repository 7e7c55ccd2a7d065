"""The parts of `make speed` that set this checkout against the first release, with the two taking turns.

`records` compares how soon `auto` reaches the best known cuts, and `start` how soon the command gives an answer.
Run as a module, this file is one side of `records` (see paired.py). It reads a graph and a seed from each line, and
answers with 1 for a hit or 0 for a miss, and with the seconds that the trial took.
"""

import copy
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.common import load, solve
from benchmarks.tools.commits import FIRST_RELEASE, ROOT, export
from benchmarks.tools.paired import Ask, in_turn, start_side

_GRAPHS = [*(f"G{number}" for number in range(1, 55)), "K2000"]
_TRIAL_SECONDS = 10.0  # the time limit of one trial
# A side begins no new trial on a graph once it has had this many, or this much time. More would narrow the interval.
_MOST_TRIALS = 12
_SECONDS_PER_GRAPH = 4.0
_BOOTSTRAP_SAMPLES = 4000

# These are arguments of `mars solve` that leave it next to no work to do.
_QUICK_SOLVES = ("G22 --runs 1", "SK500 --solver sa --runs 1 -p sweeps=9", "G22 --time-limit 0.01")
_START_ROUNDS = 3  # the least time of these counts


@dataclass
class _Trials:
    """One side's trials on one graph."""

    ask: Ask
    hits: int = 0
    seconds: float = 0.0

    def add_one(self, graph: str, seed: int) -> None:
        hit, seconds = self.ask(graph, str(seed)).split()
        self.hits += int(hit)
        self.seconds += float(seconds)

    @property
    def mean_wait(self) -> float:
        """The seconds per hit. With no hit it is all the time that was spent, which is a lower bound."""
        return self.seconds / max(self.hits, 1)

    def describe_wait(self) -> str:
        wait = f"{self.mean_wait:.3f} s"
        return wait if self.hits else f"over {wait}"


def records() -> Iterator[str]:
    """Compares the mean wait for the best known cut, graph by graph and then over all graphs."""
    speedups = []
    old_misses = 0
    new_misses = 0
    with start_side(export(FIRST_RELEASE), __name__, {}) as ask_old, start_side(ROOT, __name__, {}) as ask_new:
        for graph in _GRAPHS:
            old = _Trials(ask_old)
            new = _Trials(ask_new)
            for seed in range(_MOST_TRIALS):
                for trials in in_turn(seed, old, new):
                    if trials.seconds < _SECONDS_PER_GRAPH:
                        trials.add_one(graph, seed)
            yield f"{graph}: the mean wait for the record is {new.describe_wait()}, against {old.describe_wait()}"

            speedups.append(old.mean_wait / new.mean_wait)
            if not old.hits:
                old_misses += 1
            if not new.hits:
                new_misses += 1

    yield (
        f"Time to the record, {FIRST_RELEASE} against now: {_describe_geometric_mean(speedups)} as a geometric mean. "
        f"With no hit a side counts the time that it had: {old_misses} graphs then, {new_misses} now"
    )


def _describe_geometric_mean(ratios: list[float]) -> str:
    """Gives the geometric mean with its 95% bootstrap interval."""
    logs = np.log(ratios)
    resampled = np.random.default_rng(0).choice(logs, (_BOOTSTRAP_SAMPLES, len(logs)))
    low, high = np.exp(np.quantile(resampled.mean(axis=1), (0.025, 0.975)))
    return f"{np.exp(logs.mean()):.2f}x [{low:.2f}, {high:.2f}]"


def start() -> Iterator[str]:
    """Compares the time of the whole command, the first time, when it compiles its kernels, and later."""
    for name in ("G22", "SK500"):
        load(name)  # so that no timed command is the first to need the instance
    release_folder = export(FIRST_RELEASE)
    for arguments in _QUICK_SOLVES:
        old_samples = []
        new_samples = []
        for _ in range(_START_ROUNDS):
            old_samples.append(_first_and_later_seconds(release_folder, arguments))
            new_samples.append(_first_and_later_seconds(ROOT, arguments))
        old_first, old_later = np.min(old_samples, axis=0)
        new_first, new_later = np.min(new_samples, axis=0)
        yield (
            f"mars solve {arguments}, against {FIRST_RELEASE}: {new_first / old_first:.2f}x ({new_first:.1f} s) "
            f"the first time and {new_later / old_later:.2f}x ({new_later:.1f} s) later"
        )


def _first_and_later_seconds(package_folder: Path, arguments: str) -> tuple[float, float]:
    """Times `mars solve` with an empty cache of kernels, and then with the cache that this filled."""
    command = [sys.executable, "-m", "mars", "solve", *arguments.split()]
    with tempfile.TemporaryDirectory() as kernel_cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": kernel_cache}

        def time_command() -> float:
            began = time.perf_counter()
            subprocess.run(command, cwd=package_folder, env=environment, capture_output=True, check=True)
            return time.perf_counter() - began

        first = time_command()
        later = time_command()
    return first, later


def _serve() -> None:
    for line in sys.stdin:
        graph, seed = line.split()
        problem = copy.copy(load(graph))  # so that every trial pays for its set-up
        record = problem.best_known
        assert record is not None
        result = solve(problem, "auto", time_limit=_TRIAL_SECONDS, target_cut=record, seed=int(seed), threads=None)
        if result.best_cut >= record:
            seconds_to_best, _energy = result.history[-1]
            print(1, seconds_to_best, flush=True)
        else:
            print(0, result.seconds, flush=True)


if __name__ == "__main__":
    _serve()
