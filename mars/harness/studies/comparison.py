"""Solvers side by side at equal wall time and threads."""

import sys
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from mars.backends.streams import derive
from mars.harness import outside
from mars.harness.runner import Runner
from mars.harness.stored import Instance
from mars.harness.studies.tuning import TRIALS, tune, twin
from mars.problem import Problem

SECTION = "compare"


def estimate(limits: Sequence[float], solvers: int, seeds: int) -> float:
    return sum(limits) * solvers * (seeds + TRIALS)


def run_comparison(
    runner: Runner,
    problems: Sequence[tuple[Problem, float]],
    solvers: Sequence[str],
    seeds: int,
    fixed: Mapping[str, dict[str, Any]] | None = None,
    **info: Any,
) -> None:
    """Each problem comes with its time limit. A solver with `fixed` parameters is not tuned."""
    fixed, twins = fixed or {}, cache(twin)
    packages = tuple(outside.PEERS[name].package for name in solvers if name in outside.PEERS)
    runner.begin(SECTION, len(problems) * len(solvers), packages, seeds=seeds, **info)
    for problem, seconds in problems:
        instance = Instance.of(problem)
        for solver in solvers:
            with runner.meter.step(f"equal time, {solver} on {problem.name}", estimate([seconds], 1, seeds)):
                try:
                    given = (fixed[solver], list[str]()) if solver in fixed else None
                    parameters, pilots = given or tune(runner, twins(problem), solver, seconds)
                    jobs = [runner.job(solver, parameters, derive(runner.seed, "trial", k)) for k in range(seeds)]
                    keys = [runner.timed(problem, job, seconds) for job in jobs]
                    runner.store.add_cell(SECTION, instance, solver, keys, pilots, limit=seconds, chosen=parameters)
                except outside.SolverFailure as failure:
                    print(f"on {problem.name}, {failure}", file=sys.stderr)
                    runner.store.add_cell(SECTION, instance, solver, [], limit=seconds, failure=str(failure))
