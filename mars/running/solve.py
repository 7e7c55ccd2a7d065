"""`mars.solve`."""

import warnings
from collections.abc import Callable
from typing import Any

from mars.backends.interface import ENDLESS
from mars.problem import Problem
from mars.result import Result, reaches
from mars.running.engines import open_engine
from mars.running.outside import check_solver, named
from mars.running.progress import Progress
from mars.running.series import Chunk, Job, Limits, Tally, cores
from mars.solvers import SOLVERS
from mars.solvers.base import checked


def default_solver(time_limit: float | None) -> str:
    return "auto" if time_limit is not None else "mars"


def checked_threads(threads: int | None) -> int:
    return cores() if threads is None else int(checked("threads", threads, int, least=1, most=4096))


def solve(
    problem: Problem,
    solver: str | Callable[..., Any] | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "cpu",
    time_limit: float | None = None,
    target_cut: float | None = None,
    target_energy: float | None = None,
    keep_spins: bool = False,
    scheduler: str | None = None,
    progress: bool = True,
    **parameters: Any,
) -> Result:
    """Makes independent runs of a solver until `runs` are done, `time_limit` seconds pass or a target is reached.

    The solver defaults to "auto" with a time limit and to "mars" without. With neither `runs` nor `time_limit` a
    solver makes its default number of runs. `threads` defaults to all cores. Other keywords are the solver's
    parameters. Ctrl-C returns what was found. `scheduler` is the address of a Dask scheduler.

    >>> import mars
    >>> r = solve(mars.load("G48"), "sa", sweeps=2000, time_limit=60, target_cut=6000)
    >>> r.best_cut, r.stopped
    (6000.0, 'target')
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"expected a Problem, not {type(problem).__name__}; use mars.load(name) or mars.Problem(J)")
    if time_limit is not None:
        time_limit = checked("time_limit", time_limit, float, above=0)
    solver = default_solver(time_limit) if solver is None else named(solver)
    check_solver(solver)
    if runs is None:
        runs = ENDLESS if time_limit else SOLVERS[solver].default_runs if solver in SOLVERS else 1
    total = checked("runs", runs, int, least=1)
    if target_cut is not None and target_energy is not None:
        raise ValueError("give target_cut or target_energy, not both")
    if target_cut is not None:
        target_energy = problem._energy_of_cut(checked("target_cut", target_cut, float))
    if target_energy is not None:
        target_energy = checked("target_energy", target_energy, float)
    job = Job(solver, parameters, checked("seed", seed, int, least=0), backend)
    limits = Limits(checked_threads(threads), time_limit, target_energy, keep_spins)

    def observe(tally: Tally, _: Chunk | None) -> None:
        if tally.seconds < 1:  # still compiling, or nearly done
            return
        share = max(tally.count / total, tally.seconds / time_limit if time_limit else 0)
        best = f", best energy {tally.best_energy:.10g}" if tally.count else ""
        left = tally.seconds * (1 - share) / share if share else None
        display.show(f"{solver} on {problem.name}, {tally.count:,} runs{best}", share, left)

    with open_engine(scheduler) as engine, Progress(progress) as display:
        result = engine.run(problem, job, [range(min(total, ENDLESS))], limits, observe).result()
    if (
        problem.proven
        and (optimum := problem._record_energy()) is not None
        and not reaches(optimum, result.best_energy)
    ):
        # Not raised, since the state that shows the fault would be lost.
        warnings.warn(
            f"error: a result on {problem.name} is past its proven optimum; please report it", RuntimeWarning, 2
        )
    return result
