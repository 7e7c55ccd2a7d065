"""The study behind `mars compare`: solvers side by side, at equal wall time and threads.

Each solver is tuned on a twin of the problem (see tuning.py), and then makes one trial on the problem for each seed.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from mars import rounding
from mars.backends.streams import derive
from mars.loading import LazyProblem
from mars.problem import Problem, energy_function, tolerance_of
from mars.running import outside
from mars.running.local import prepared
from mars.solvers import make_solver
from mars.store.cells import Instance
from mars.store.update import TableUpdate
from mars.studies.runner import Runner
from mars.studies.tuning import TRIALS, Tuned, tune, twin

SECTION = "compare"
# Rounding to steps below this share of the least weight hardly ever hides a difference between two solvers.
_HARMLESS_STEP = 1e-3


def check_contenders(solvers: Sequence[str], fixed: Mapping[str, dict[str, Any]], backend: str = "cpu") -> None:
    """Finds mistakes in the names of solvers, and in the `fixed` parameters of each, before any time is spent."""
    if not solvers:
        raise ValueError("there are no solvers; name some, as in --solvers mars,sa")
    stray = [name for name in fixed if name not in solvers]
    if stray:
        raise ValueError(
            f"parameters are given for {stray[0]!r}, which is not among the solvers; -p takes SOLVER.KEY=VALUE"
        )
    for name in solvers:
        outside.check_solver(name)
        if not outside.is_outside(name):
            make_solver(name, fixed.get(name, {})).check_backend(backend)


def check_parameters(source: LazyProblem, fixed: Mapping[str, dict[str, Any]]) -> None:
    """Finds the mistakes that show only beside a problem's defaults, such as a `t_min` above its `t_max`."""
    ours = [name for name in fixed if not outside.is_outside(name)]
    if ours:
        model = prepared(source.load())
        for name in ours:
            make_solver(name, fixed[name]).resolved(model)


def packages(solvers: Sequence[str]) -> tuple[str, ...]:
    """The other packages that these solvers come from, whose versions a table records."""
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
    """Makes a trial of `limit` seconds for each seed, and adds these to the table as one cell with the fields `info`.

    If `info` has `whole=True`, runs that the limit cut short do not count.
    """
    keys = []
    for trial in range(seeds):
        job = runner.job(solver, tuned.parameters, derive(runner.seed, "trial", trial))
        keys.append(runner.timed(problem, job, limit, finished_only=info.get("whole", False)))
    table.add(Instance.of(problem), solver, keys, tuned.pilots, **info, limit=limit, chosen=tuned.parameters)


def _warn_of_rounding(problem: Problem) -> None:
    """Warns if results could differ by less than a store can hold, since it keeps each energy as one float64."""
    spacing = math.ulp(abs(problem.offset) + energy_function(problem).total)
    if tolerance_of(problem):
        finest = max(tolerance_of(problem), _HARMLESS_STEP * rounding.smallest_nonzero(problem.J, problem.h))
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
    sources: Sequence[LazyProblem],
    seconds: float,
    solvers: Sequence[str],
    seeds: int,
    fixed: Mapping[str, dict[str, Any]],
) -> None:
    """Gives each solver `seconds` for each seed on each problem. A solver with `fixed` parameters is not tuned."""
    twin_of = lru_cache(maxsize=1)(twin)  # made when the first solver needs it, and kept for the others
    wanted = [(source.name, solver) for source in sources for solver in solvers]
    table = runner.begin(SECTION, wanted, packages(solvers), seconds=seconds, twins="family")
    cell_seconds = seconds * (seeds + TRIALS)
    runner.meter.total += cell_seconds * len(wanted)

    def make_cell(problem: Problem, solver: str) -> None:
        try:
            if solver in fixed:
                tuned = Tuned(fixed[solver], pilots=[])
            else:
                tuned = tune(runner, twin_of(problem), solver, seconds)
            enter(runner, table, problem, solver, tuned, seeds, seconds)
        except outside.SolverFailure as failure:
            print(f"on {problem.name}, {failure}", file=sys.stderr)
            table.add(Instance.of(problem), solver, [], limit=seconds, failure=str(failure))

    for source in sources:
        problem = source.load()
        _warn_of_rounding(problem)
        for solver in solvers:
            with runner.meter.step(f"equal time, {solver} on {problem.name}", cell_seconds):
                make_cell(problem, solver)
    table.complete()
