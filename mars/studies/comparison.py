"""Solvers side by side at equal wall time and threads."""

import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from mars.backends.streams import derive
from mars.instances import is_built_in
from mars.loading import load
from mars.problem import Problem
from mars.running import outside
from mars.solvers import make_solver
from mars.store.cells import Instance
from mars.studies.runner import Runner
from mars.studies.tuning import TRIALS, Tuned, tune, twin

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


def enter(
    runner: Runner, section: str, problem: Problem, solver: str, tuned: Tuned, seeds: int, limit: float, **info: Any
) -> int:
    """Adds a cell of one trial for each seed, and returns its number."""
    jobs = [runner.job(solver, tuned.parameters, derive(runner.seed, "trial", k)) for k in range(seeds)]
    keys = [runner.timed(problem, job, limit, whole=info.get("whole", False)) for job in jobs]
    info |= {"limit": limit, "chosen": tuned.parameters}
    return runner.store.add_cell(section, Instance.of(problem), solver, keys, tuned.pilots, **info)


def run_comparison(
    runner: Runner,
    problems: Sequence[tuple[Problem, float]],
    solvers: Sequence[str],
    seeds: int,
    fixed: Mapping[str, dict[str, Any]],
) -> None:
    """Each problem comes with its time limit. A solver with `fixed` parameters is not tuned."""
    twins = lru_cache(1)(twin)
    packages = tuple(outside.PEERS[name].package for name in solvers if name in outside.PEERS)
    runner.begin(SECTION, len(problems) * len(solvers), packages, seeds=seeds, twins="family")
    for problem, seconds in problems:
        for solver in solvers:
            with runner.meter.step(f"equal time, {solver} on {problem.name}", estimate([seconds], 1, seeds)):
                try:
                    tuned = (
                        Tuned(fixed[solver], []) if solver in fixed else tune(runner, twins(problem), solver, seconds)
                    )
                    enter(runner, SECTION, problem, solver, tuned, seeds, seconds)
                except outside.SolverFailure as failure:
                    print(f"on {problem.name}, {failure}", file=sys.stderr)
                    runner.store.add_cell(
                        SECTION, Instance.of(problem), solver, [], limit=seconds, failure=str(failure)
                    )
