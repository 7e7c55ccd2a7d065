"""Estimates of how long series will take, from a probe of this machine."""

import math

from mars.instances.catalog import catalog
from mars.loading import load
from mars.running.series import Limits
from mars.studies.runner import Runner

_PROBES = {False: "random2000", True: "SK700"}


def _work(n: int, edges: float, dense: bool) -> float:
    """Of one sweep."""
    return n * n + 200.0 * n if dense else 2.0 * edges + 10 * n


def _size(name: str) -> tuple[int, bool, float]:
    """Spins, density and a sweep's work, without building the instance."""
    n, edges = (catalog()[name].recipe.n, catalog()[name].recipe.m) if name in catalog() else (int(name[2:]), math.inf)
    dense = 4 * edges > n * n
    return n, dense, _work(n, edges, dense)


class Cost:
    def __init__(self, runner: Runner) -> None:
        self._slots, self._rates = runner.engine.slots(runner.threads), dict[bool, float]()
        for dense, name in _PROBES.items():
            problem, job = load(name), runner.job("nmfa", {"steps": 100})
            tallies = [runner.engine.run(problem, job, [range(32)], Limits(1)) for _ in range(2)]
            if any(tally.stopped == "interrupt" for tally in tallies):
                raise KeyboardInterrupt
            work = _work(problem.n, (problem.J != 0).sum() / 2, dense)
            self._rates[dense] = min(tally.seconds for tally in tallies) / (32 * 100 * work)

    def seconds(self, instance: str, solver: str, runs: int, steps: int = 0) -> float:
        n, dense, work = _size(instance)
        rounds = math.ceil(runs / 32 / self._slots)
        if solver == "mars":
            # A typical run's sweeps, and the wait of a series' last lanes for the longest.
            sweeps = (rounds + 1.5) * (1.8 * n if dense else 800)
        else:
            sweeps = rounds * (4 * steps / n if solver == "sa" else steps)
        return 0.1 + 32 * sweeps * work * self._rates[dense]
