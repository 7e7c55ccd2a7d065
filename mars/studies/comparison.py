"""Solvers side by side at equal wall time and threads."""

import math
import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from mars import rounding
from mars.backends.streams import derive
from mars.loading import Source
from mars.problem import Problem, energy_function, tolerance_of
from mars.running import outside
from mars.running.local import prepared
from mars.solvers import make_solver
from mars.store.cells import Instance
from mars.store.update import TableUpdate
from mars.studies.runner import Runner
from mars.studies.tuning import TRIALS, Tuned, tune, twin

SECTION = "compare"
_FINE = 1e-3  # of the least weight; finer steps hardly ever hide a difference between two solvers


def check_contenders(solvers: Sequence[str], fixed: Mapping[str, dict[str, Any]], backend: str = "cpu") -> None:
    """Finds mistakes in names before any time is spent."""
    if not solvers:
        raise ValueError("there are no solvers; name some, as in --solvers mars,sa")
    if stray := [name for name in fixed if name not in solvers]:
        raise ValueError(
            f"parameters are given for {stray[0]!r}, which is not among the solvers; -p takes SOLVER.KEY=VALUE"
        )
    for name in solvers:
        outside.check_solver(name)
        if not outside.is_outside(name):
            make_solver(name, fixed.get(name, {})).check_backend(backend)


def check_parameters(source: Source, fixed: Mapping[str, dict[str, Any]]) -> None:
    """Finds the mistakes that show only beside a problem's defaults, such as a `t_min` above its `t_max`."""
    if ours := [name for name in fixed if not outside.is_outside(name)]:
        model = prepared(source.load())
        for name in ours:
            make_solver(name, fixed[name]).resolved(model)


def packages(solvers: Sequence[str]) -> tuple[str, ...]:
    return tuple(outside.PEERS[name].package for name in solvers if name in outside.PEERS)


def enter(
    runner: Runner,
    table: TableUpdate,
    problem: Problem,
    solver: str,
    tuned: Tuned,
    seeds: int,
    limit: float,
    **info: Any,
) -> None:
    """Adds a cell of one trial for each seed."""
    jobs = [runner.job(solver, tuned.parameters, derive(runner.seed, "trial", k)) for k in range(seeds)]
    keys = [runner.timed(problem, job, limit, whole=info.get("whole", False)) for job in jobs]
    table.add(Instance.of(problem), solver, keys, tuned.pilots, **info, limit=limit, chosen=tuned.parameters)


def _warn_of_rounding(problem: Problem) -> None:
    """A store keeps each energy as one float64, and a report derives cuts from those."""
    spacing = math.ulp(abs(problem.offset) + energy_function(problem).total)
    if tolerance_of(problem):
        finest = max(tolerance_of(problem), _FINE * rounding.least(problem.J, problem.h))
    else:
        finest = rounding.QUARTER
    if spacing > finest:
        print(
            f"warning: with its offset and weights, the energies of {problem.name} are stored in steps of up to "
            f"{spacing:.2g}, so closer results may tie and values may be off by that much",
            file=sys.stderr,
        )


def run_comparison(
    runner: Runner,
    sources: Sequence[Source],
    seconds: float,
    solvers: Sequence[str],
    seeds: int,
    fixed: Mapping[str, dict[str, Any]],
) -> None:
    """A solver with `fixed` parameters is not tuned."""
    twins = lru_cache(1)(twin)
    wanted = [(source.name, solver) for source in sources for solver in solvers]
    table = runner.begin(SECTION, wanted, packages(solvers), seconds=seconds, twins="family")
    each = seconds * (seeds + TRIALS)
    runner.meter.total += each * len(wanted)
    for problem in (source.load() for source in sources):
        _warn_of_rounding(problem)
        for solver in solvers:
            with runner.meter.step(f"equal time, {solver} on {problem.name}", each):
                try:
                    tuned = (
                        Tuned(fixed[solver], []) if solver in fixed else tune(runner, twins(problem), solver, seconds)
                    )
                    enter(runner, table, problem, solver, tuned, seeds, seconds)
                except outside.SolverFailure as failure:
                    print(f"on {problem.name}, {failure}", file=sys.stderr)
                    table.add(Instance.of(problem), solver, [], limit=seconds, failure=str(failure))
    table.complete()
