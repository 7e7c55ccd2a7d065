"""Solvers side by side at equal wall time and threads."""

import sys
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from mars.backends.streams import derive
from mars.instances import is_built_in
from mars.loading import load
from mars.problem import Problem
from mars.running import outside
from mars.solvers import make_solver
from mars.store.cells import Instance
from mars.studies.runner import Runner
from mars.studies.tuning import TRIALS, tune, twin

SECTION = "compare"


def estimate(limits: Sequence[float], solvers: int, seeds: int) -> float:
    return sum(limits) * solvers * (seeds + TRIALS)


def check_contenders(solvers: Sequence[str], fixed: Mapping[str, dict[str, Any]]) -> None:
    """Finds mistakes in names before any time is spent."""
    if not solvers:
        raise ValueError("--solvers is empty; name some, as in --solvers mars,sa")
    if stray := [name for name in fixed if name not in solvers]:
        raise ValueError(f"-p takes SOLVER.KEY=VALUE with a solver from --solvers, which {stray[0]!r} is not")
    for name in solvers:
        outside.check_solver(name)
        if not outside.is_outside(name):
            make_solver(name, fixed.get(name, {}))


def load_problems(sources: Sequence[str], format: str | None, maximize: bool, merge: str | None) -> list[Problem]:
    """The options for reading apply to the files among the sources. Files of one name are told apart by their paths."""
    problems = {s: load(s) if is_built_in(s) else load(s, format, maximize=maximize, merge=merge) for s in sources}
    names = [problem.name for problem in problems.values()]
    for source, problem in problems.items():
        problem.name = source if names.count(problem.name) > 1 else problem.name
    return list(problems.values())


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
                    if solver in fixed:
                        parameters, pilots = fixed[solver], list[str]()
                    else:
                        parameters, pilots = tune(runner, twins(problem), solver, seconds)
                    jobs = [runner.job(solver, parameters, derive(runner.seed, "trial", k)) for k in range(seeds)]
                    keys = [runner.timed(problem, job, seconds) for job in jobs]
                    runner.store.add_cell(SECTION, instance, solver, keys, pilots, limit=seconds, chosen=parameters)
                except outside.SolverFailure as failure:
                    print(f"on {problem.name}, {failure}", file=sys.stderr)
                    runner.store.add_cell(SECTION, instance, solver, [], limit=seconds, failure=str(failure))
