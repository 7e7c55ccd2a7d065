"""How close `auto` comes to the best known cuts."""

from collections.abc import Sequence

from mars.loading import load
from mars.store.cells import Instance
from mars.studies.runner import Runner


def run_records(runner: Runner, names: Sequence[str], seconds: float) -> None:
    """One trial a graph. The record only ends a trial that has reached it; the solver never sees it."""
    runner.meter.total += len(names) * seconds / 2
    runner.begin("records", len(names), seconds=seconds)
    for name in names:
        with runner.meter.step(f"auto on {name}", seconds / 2):
            problem = load(name)
            key = runner.timed(
                problem, runner.job("auto", {}), seconds, problem._energy_of_cut(problem.best_known or 0)
            )
            runner.store.add_cell("records", Instance.of(problem), "auto", [key])
