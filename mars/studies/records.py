"""How close `auto` comes to the best known values of a library, and how soon."""

from collections.abc import Sequence

from mars.loading import load
from mars.problem import best_known_energy
from mars.store.cells import Instance
from mars.studies.runner import Runner

HITS = 20  # a graph whose record comes quickly gets more trials, up to this many, for its time to solution
_EXTRA_SHARE = 0.1  # of the limit, for those


def run_records(runner: Runner, library: str, names: Sequence[str], seconds: float, seeds: int) -> None:
    """The record only ends a trial that has reached it; the solver never sees it."""
    section = "records" if library == "gset" else f"records-{library}"
    runner.meter.total += len(names) * seeds * seconds / 4
    table = runner.begin(section, [(name, "auto") for name in names], seconds=seconds, seeds=seeds)
    for name in names:
        with runner.meter.step(f"auto on {name}", seeds * seconds / 4):
            problem, keys, spent = load(name), list[str](), 0.0
            while len(keys) < seeds or (library == "gset" and len(keys) < HITS and spent < _EXTRA_SHARE * seconds):
                job = runner.job("auto", {}, runner.seed + len(keys))
                keys.append(runner.timed(problem, job, seconds, best_known_energy(problem)))
                spent += runner.store.series(keys[-1]).trial["seconds"]
            table.add(Instance.of(problem), "auto", keys)
    table.complete()
