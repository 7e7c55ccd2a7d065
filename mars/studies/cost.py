"""How long series take: on a reference core, which decides what a profile can afford, and on this machine."""

import math

from mars.instances.catalog import catalog
from mars.loading import load
from mars.running.series import Limits
from mars.studies.runner import Runner

_PROBES = ("G22", "SK700")


def sweep_seconds(instance: str) -> float:
    """Of one run on float lanes, fitted on a core with AVX-512. It does not build the instance."""
    name = instance.partition(":")[0]
    n, edges = (catalog()[name].recipe.n, catalog()[name].recipe.m) if name in catalog() else (int(name[2:]), math.inf)
    return 6e-12 * n * (n + 100) if 4 * edges > n * n else 3e-11 * (2 * edges + 12 * n) * (1 + n / 20_000)


def reference_seconds(instance: str, solver: str, runs: int, steps: int = 0) -> float:
    name = instance.partition(":")[0]
    n = catalog()[name].recipe.n if name in catalog() else int(name[2:])
    if solver == "sa":
        return runs * steps * 3e-11 * max(n, 400)
    sweeps = steps or (700 if name[0] == "G" else 1500 if name[0] == "K" else 2.4 * n)  # of a typical descent
    return (runs + 16) * sweeps * sweep_seconds(name)  # idle lanes cost something too


def pace(runner: Runner) -> float:
    """This runner's wall seconds for each second of the reference core."""
    ratios = []
    for name in _PROBES:
        problem, job = load(name), runner.job("nmfa", {"steps": 200})
        tallies = [runner.engine.run(problem, job, [range(32)], Limits(1)) for _ in range(2)]
        if any(tally.stopped == "interrupt" for tally in tallies):
            raise KeyboardInterrupt
        ratios.append(min(tally.seconds for tally in tallies) / (32 * 200 * sweep_seconds(name)))
    return sum(ratios) / len(ratios) / runner.engine.slots(runner.threads)
