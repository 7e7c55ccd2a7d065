"""`mars.solve`."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from mars.backends.interface import ENDLESS
from mars.problem import Problem, State, as_problem, as_spins, best_known_energy, tolerance_of
from mars.result import Result
from mars.rounding import are_equal, reaches
from mars.running.engines import open_engine
from mars.running.local import scores
from mars.running.outside import check_solver, named
from mars.running.progress import Progress
from mars.running.series import CollectedRuns, Job, Limits, ScoredRuns, cores
from mars.running.targets import target_of
from mars.running.top import Top
from mars.solvers import SOLVERS
from mars.solvers.base import cannot_continue, checked


def default_solver(time_limit: float | None, initial: object = None) -> str:
    return "mars" if time_limit is None and initial is None else "auto"


def checked_threads(threads: int | None) -> int:
    return cores() if threads is None else int(checked("threads", threads, int, least=1, most=4096))


def confirm_record(problem: Problem, spins: np.ndarray, energy: float) -> None:
    """A value past the best known is scored again, by NumPy and not by our kernel, before anything mentions it."""
    record = best_known_energy(problem)
    if record is None or reaches(record, energy, tolerance_of(problem)):
        return
    again = problem.energy(spins)
    if not are_equal(again, energy, tolerance_of(problem) + math.ulp(energy)):
        raise RuntimeError(f"a state of {problem.name} scored {energy!r} and then {again!r}; please report it")


def _initial(problem: Problem, solver: str, spins: State) -> np.ndarray:
    if solver not in SOLVERS:
        raise cannot_continue(solver)
    try:
        rows = np.atleast_2d(as_spins(problem, spins))
    except ValueError as error:
        raise ValueError(f"initial_spins: {error}") from None
    if not len(rows):
        raise ValueError("initial_spins has no rows; give at least one state")
    return rows.astype(np.int8)


def solve(
    problem: Any,
    solver: str | Callable[..., Any] | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "cpu",
    time_limit: float | None = None,
    target_cut: float | None = None,
    target_energy: float | None = None,
    target_objective: float | None = None,
    keep_spins: bool = False,
    initial_spins: State | None = None,
    top: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **parameters: Any,
) -> Result:
    """Makes independent runs of a solver until `runs` are done, `time_limit` seconds pass or a target is reached.

    `problem` is a `Problem`, a NetworkX graph or a binary quadratic model. A target is a cut, an energy, or a value of
    the user's own objective: a QUBO's with its own sign, or a graph's cut.

    The solver defaults to "auto" with a time limit or initial spins, and else to "mars". With neither `runs` nor
    `time_limit` a solver makes its default number of runs. `threads` defaults to all cores. Other keywords are the
    solver's parameters. Ctrl-C returns what was found. `scheduler` is the address of a Dask scheduler.

    A time limit cannot cut a large problem's set-up short; the result's `setup_seconds` says how long that took.

    Runs start from `initial_spins`, one state or several in turn, and end no worse. A state is a ±1 vector, or a dict
    as from `Problem.assignment`. With `top=k` the result has the k best distinct states in `top_spins`.

    >>> import mars
    >>> r = solve(mars.load("G48"), "sa", sweeps=2000, time_limit=60, target_cut=6000)
    >>> r.best_cut, r.stopped
    (6000.0, 'target')
    """
    problem = as_problem(problem)
    if time_limit is not None:
        time_limit = checked("time_limit", time_limit, float, above=0)
    solver = default_solver(time_limit, initial_spins) if solver is None else named(solver)
    check_solver(solver)
    if runs is None:
        runs = ENDLESS if time_limit else SOLVERS[solver].default_runs if solver in SOLVERS else 1
    total = checked("runs", runs, int, least=1)
    target = target_of(problem, target_cut, target_energy, target_objective)
    job = Job(solver, parameters, checked("seed", seed, int, least=0), backend)
    wanted = None if top is None else Top.empty(problem, checked("top", top, int, least=1, most=10**6))
    initial = None if initial_spins is None else _initial(problem, solver, initial_spins)
    limits = Limits(checked_threads(threads), time_limit, target, keep_spins, top=wanted, initial=initial)

    def complete(found: Top) -> Top:
        explores = solver in SOLVERS and SOLVERS[solver].explores
        return found.with_neighbours(problem, lambda spins: scores(problem, spins)) if explores else found

    def observe(collected: CollectedRuns, _: ScoredRuns | None) -> None:
        if collected.seconds < 1:  # still compiling, or nearly done
            return
        share = max(collected.count / total, collected.seconds / time_limit if time_limit else 0)
        best = f", best energy {collected.best_energy:.10g}" if collected.count else ""
        left = collected.seconds * (1 - share) / share if share else None
        display.show(f"{solver} on {problem.name}, {collected.count:,} runs{best}", share, left)

    with open_engine(scheduler) as engine, Progress(progress) as display:
        collected = engine.run(problem, job, [range(min(total, ENDLESS))], limits, observe)
    result = collected.result(complete)
    if collected.loss:
        warnings.warn(f"{collected.loss}; these are the {len(result.runs):,} runs that had come in", RuntimeWarning, 2)
    confirm_record(problem, result.best_spins, result.best_energy)
    optimum = best_known_energy(problem) if problem.proven else None
    if optimum is not None and not reaches(optimum, result.best_energy, tolerance_of(problem)):
        # Not raised, since the state that shows the fault would be lost.
        warnings.warn(
            f"error: a result on {problem.name} is past its proven optimum; please report it", RuntimeWarning, 2
        )
    return result
