"""The equal-time comparison on the paper's instances, with limits in which every solver finishes several batches."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from mars.analysis.rules import Need
from mars.backends.cpu.machine import WIDTH
from mars.backends.streams import derive
from mars.papers.mars.series.cost import kernel, reference_seconds
from mars.papers.mars.series.profiles import PAPERS_SOLVERS, Contest
from mars.papers.mars.series.steps import THREADS, Step, drawn
from mars.papers.mars.series.tables import loaded
from mars.problem import Problem
from mars.store.cells import Series
from mars.studies.comparison import SECTION, enter
from mars.studies.runner import Runner
from mars.studies.tuning import TRIALS, Tuned, tune, tune_window, twin

BATCHES = 3


class Contests:
    def __init__(self, runner: Runner, profile: str, contests: Mapping[str, Contest]) -> None:
        self._runner, self._contests = runner, contests
        self._limits: dict[str, float] = {}
        self._tuned: dict[tuple[str, str], Tuned] = {}
        self._made: set[tuple[str, str, int]] = set()  # instance, solver and draw
        if wanted := [(name, solver) for name, contest in contests.items() for solver in contest.solvers]:
            self._table = runner.begin(SECTION, wanted, profile=profile, batches=BATCHES, twins="family")

    def first(self) -> Iterator[Step]:
        for name, contest in self._contests.items():
            label, seconds = f"equal time, tuning for {name}", reference_seconds(name, "mars", contest.pilot_runs)
            yield Step(label, TRIALS * seconds, partial(self._set_limit, name), kernel=kernel(name))
            tuned = sum(solver not in ("mars", "auto") for solver in contest.solvers)
            yield self._trials(label, partial(self._tune, name), name, tuned)
            yield from (self._step(name, solver, 0, contest.seeds_of(solver)) for solver in contest.solvers)
            for draw in range(1, contest.draws):
                yield from (self._step(name, solver, draw, 1) for solver in contest.solvers if solver in PAPERS_SOLVERS)

    def more(self, need: Need) -> Iterator[Step]:
        """Twice the seeds on a graph, or twice the draws of an SK matrix."""
        for cell in need.cells:
            name, solver, seeds = cell.instance.name, cell.solver, len(cell.series)
            if (name, solver, 0) not in self._made:
                continue
            if need.what == "seeds":
                yield self._step(name, solver, 0, 2 * seeds, stored=seeds)
            else:
                count, paired = sum(key[:2] == (name, solver) for key in self._made), len(need.cells) // 2
                yield from (self._step(name, solver, draw, 1) for draw in range(count, 2 * paired))

    def _trials(self, label: str, make: Callable[[], None], name: str, trials: int) -> Step:
        """A step of that many trials, whose limit MARS's batches set."""
        work, limit = THREADS * BATCHES * reference_seconds(name, "mars", WIDTH), self._contests[name].seconds
        return Step(label, trials * work, make, kernel=kernel(name), limit=trials * limit)

    def _step(self, name: str, solver: str, draw: int, seeds: int, stored: int = 0) -> Step:
        label, place = f"equal time, {solver} on {drawn(name, draw)}", -1 - self._contests[name].solvers.index(solver)
        make = partial(self._make, name, solver, draw, seeds)
        return self._trials(label, make, name, seeds - stored)._replace(place=(drawn(name, draw), place))

    def _set_limit(self, name: str) -> None:
        """MARS's runs take longest, so it sets the limit. Its pilots are counted, or its long runs would be lost."""
        runner, contest, other, pilots = self._runner, self._contests[name], twin(loaded(name)), list[str]()

        def pilot(problem: Problem, parameters: dict[str, Any]) -> Series:
            job = runner.job("mars", parameters, derive(runner.seed, "tuning", len(pilots)))
            pilots.append(runner.counted(problem, job, contest.pilot_runs))
            return runner.store.series(pilots[-1], contest.pilot_runs)

        self._tuned[name, "mars"] = Tuned(tune_window(other, pilot), pilots)
        last = runner.store.series(pilots[-1])
        if runner.backend == "cpu":
            batch = WIDTH * last.thread_seconds_per_run
        else:  # all of a pilot's runs were one batch
            batch = last.thread_seconds / (runner.threads if runner.backend == "numpy" else 1)
        self._limits[name] = max(contest.seconds, math.ceil(10 * BATCHES * batch) / 10)

    def _tune(self, name: str) -> None:
        other, seconds = twin(loaded(name)), self._limits[name] / BATCHES
        for solver in self._contests[name].solvers:
            if solver != "mars":
                self._tuned[name, solver] = tune(self._runner, other, solver, seconds)

    def _make(self, name: str, solver: str, draw: int, seeds: int) -> None:
        tuned, limit = self._tuned[name, solver], self._limits[name]
        enter(self._runner, self._table, loaded(drawn(name, draw)), solver, tuned, seeds, limit, whole=True, draw=draw)
        self._made.add((name, solver, draw))
