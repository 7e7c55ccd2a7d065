"""`mars.solve`."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mars.backends.interface import ENDLESS
from mars.problem import Problem
from mars.result import Result, reaches
from mars.running.engines import open_engine
from mars.running.local import scores
from mars.running.outside import check_solver, named
from mars.running.progress import Progress
from mars.running.series import Chunk, Job, Limits, Tally, cores
from mars.running.top import Top
from mars.solvers import SOLVERS
from mars.solvers.base import cannot_continue, checked


def default_solver(time_limit: float | None, initial: object = None) -> str:
    return "mars" if time_limit is None and initial is None else "auto"


def checked_threads(threads: int | None) -> int:
    return cores() if threads is None else int(checked("threads", threads, int, least=1, most=4096))


def confirm_record(problem: Problem, spins: np.ndarray, energy: float) -> None:
    """A value past the best known is scored again, by NumPy and not by our kernel, before anything mentions it."""
    record = problem._record_energy()
    if record is None or reaches(record, energy):
        return
    if not math.isclose(again := problem.energy(spins), energy, rel_tol=1e-9):
        raise RuntimeError(f"a state of {problem.name} scored {energy!r} and then {again!r}; please report it")


def _initial(problem: Problem, solver: str, spins: ArrayLike) -> np.ndarray:
    if solver not in SOLVERS:
        raise cannot_continue(solver)
    try:
        rows = np.atleast_2d(problem._spins(spins))
    except ValueError as error:
        raise ValueError(f"initial_spins: {error}") from None
    if not len(rows):
        raise ValueError("initial_spins has no rows; give at least one state")
    return rows.astype(np.int8)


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
    initial_spins: ArrayLike | None = None,
    top: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **parameters: Any,
) -> Result:
    """Makes independent runs of a solver until `runs` are done, `time_limit` seconds pass or a target is reached.

    The solver defaults to "auto" with a time limit or initial spins, and else to "mars". With neither `runs` nor
    `time_limit` a solver makes its default number of runs. `threads` defaults to all cores. Other keywords are the
    solver's parameters. Ctrl-C returns what was found. `scheduler` is the address of a Dask scheduler.

    A time limit cannot cut a large problem's set-up short; the result's `setup_seconds` says how long that took.

    Runs start from `initial_spins`, a ±1 vector or rows of them in turn, and end no worse. With `top=k` the result
    has the k best distinct states in `top_spins` and `top_energies`.

    >>> import mars
    >>> r = solve(mars.load("G48"), "sa", sweeps=2000, time_limit=60, target_cut=6000)
    >>> r.best_cut, r.stopped
    (6000.0, 'target')
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"expected a Problem, not {type(problem).__name__}; use mars.load(name) or mars.Problem(J)")
    if time_limit is not None:
        time_limit = checked("time_limit", time_limit, float, above=0)
    solver = default_solver(time_limit, initial_spins) if solver is None else named(solver)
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
    wanted = None if top is None else Top.empty(problem, checked("top", top, int, least=1, most=10**6))
    initial = None if initial_spins is None else _initial(problem, solver, initial_spins)
    limits = Limits(checked_threads(threads), time_limit, target_energy, keep_spins, top=wanted, initial=initial)

    def complete(found: Top) -> Top:
        explores = solver in SOLVERS and SOLVERS[solver].explores
        return found.with_neighbours(problem, lambda spins: scores(problem, spins)[0]) if explores else found

    def observe(tally: Tally, _: Chunk | None) -> None:
        if tally.seconds < 1:  # still compiling, or nearly done
            return
        share = max(tally.count / total, tally.seconds / time_limit if time_limit else 0)
        best = f", best energy {tally.best_energy:.10g}" if tally.count else ""
        left = tally.seconds * (1 - share) / share if share else None
        display.show(f"{solver} on {problem.name}, {tally.count:,} runs{best}", share, left)

    with open_engine(scheduler) as engine, Progress(progress) as display:
        tally = engine.run(problem, job, [range(min(total, ENDLESS))], limits, observe)
    result = tally.result(complete)
    if tally.loss:
        warnings.warn(f"{tally.loss}; these are the {len(result.runs):,} runs that had come in", RuntimeWarning, 2)
    confirm_record(problem, result.best_spins, result.best_energy)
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
