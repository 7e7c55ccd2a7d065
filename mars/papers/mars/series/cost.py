"""How long series take: on a reference core, which decides what a profile can afford, and on this machine."""

import math
from collections.abc import Collection
from statistics import fmean
from typing import Any

import numpy as np

from mars.backends.cpu.machine import WIDTH
from mars.instances.catalog import catalog
from mars.loading import load
from mars.running.series import Job, Limits
from mars.studies.runner import Runner

_PROBE_SHARE = 1 / 500  # of the plan, and at most 10 s: a shared machine's speed swings from second to second
# Runs that only the clock ends, so that every lane stays busy.
_PROBES: dict[str, tuple[str, dict[str, Any], tuple[str, ...]]] = {
    "sparse": ("mars", {"t_min": 3, "t_max": 3, "c_step": 1e-7}, ("G22", "G55")),
    "dense": ("nmfa", {"steps": 10**7}, ("SK1500",)),
}


def _size(instance: str) -> tuple[int, float]:
    """Spins and edges, without building the instance."""
    name = instance.partition(":")[0]
    return (catalog()[name].recipe.n, catalog()[name].recipe.m) if name in catalog() else (int(name[2:]), math.inf)


def kernel(instance: str) -> str:
    """On the reference core, which has AVX-512. Other machines differ from it by kernel."""
    n, edges = _size(instance)
    return "sparse" if 4 * edges <= n * n else "dense"


def sweep_seconds(instance: str, solver: str) -> float:
    """Of one run, fitted on the reference core."""
    (n, edges), used = _size(instance), kernel(instance)
    if used == "sparse":
        return 3e-11 * (2 * edges + (17 if solver == "mars" else 13) * n)
    return 1e-11 * n * (n + 100)


def _descent_sweeps(instance: str, window: tuple[float, float] | None) -> float:
    """Fitted on the paper's instances. The default is a window as tuning finds it on the large ones."""
    n, edges = _size(instance)
    if 4 * edges < n * n:
        return 250 if n <= 1000 and 2 * edges < 13 * n else 650
    coupling = 1 if instance[0] == "K" else 1 / math.sqrt(3)
    t_c = 2 * coupling * math.sqrt(n)
    starts = np.linspace(*window or (0.5 * t_c, 0.7 * t_c), 21).clip(max=0.85 * t_c)
    return float(20 / coupling * np.mean(starts**1.39))


def reference_seconds(
    instance: str, solver: str, runs: int, steps: int = 0, window: tuple[float, float] | None = None
) -> float:
    if solver == "sa":
        return runs * steps * 3e-11 * max(_size(instance)[0], 400)
    idle = 6 if steps else 16  # lanes, which cost something too
    return (runs + idle) * (steps or _descent_sweeps(instance, window)) * sweep_seconds(instance, solver)


def _pace(runner: Runner, instance: str, job: Job, seconds: float) -> float:
    problem = load(instance)
    remote = runner.engine.remote  # there a trial goes by one worker's clock, so queueing is left out
    threads = 1 if remote else runner.threads
    for limit in (0.001, seconds):  # the first pays for the set-up
        collected = runner.engine.run(problem, job, [range(WIDTH * threads)], Limits(threads, limit, trial=remote))
        if collected.stopped == "interrupt":
            raise KeyboardInterrupt
    return threads * collected.seconds / (max(collected.sweeps, 1) * sweep_seconds(instance, job.solver))


def paces(runner: Runner, kernels: Collection[str], planned: float) -> dict[str, float]:
    """By kernel, the seconds that one of this runner's threads takes, beside the others, for one of the reference's."""

    seconds = min(max(0.3, _PROBE_SHARE * planned), 10)

    def probed(probe: str) -> float:
        solver, parameters, names = _PROBES[probe]
        return fmean(_pace(runner, name, runner.job(solver, parameters), seconds / len(names)) for name in names)

    return {used: probed(used) for used in sorted(kernels)}
