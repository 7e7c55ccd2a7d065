"""`mars solve` and `mars verify`, which work on one problem and need no store."""

import inspect
import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mars
from mars.cli.options import (
    Backend,
    Columns,
    DropLoops,
    Encoding,
    Format,
    Json,
    Maximize,
    Merge,
    ProblemName,
    Scheduler,
    Seed,
    Threads,
    parse_parameters,
)


def solve(
    source: ProblemName,
    solver: Annotated[
        str | None,
        Option(
            help="mars, sa, nmfa, simcim, mfa, sb, gsb, cosm, pt, tabu, mars-tuned, auto, or an outside solver. "
            "Default: auto with a time limit, else mars."
        ),
    ] = None,
    runs: Annotated[int | None, Option(help="Independent runs.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")] = None,
    target_cut: Annotated[float | None, Option(help="Stop at this cut.")] = None,
    target_energy: Annotated[
        float | None, Option(help="Stop at this energy or below. A maximised problem's energy is minus its objective.")
    ] = None,
    target_objective: Annotated[
        float | None, Option(help="Stop at this value of the problem's own objective, or of a graph's cut.")
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    backend: Backend = "cpu",
    scheduler: Scheduler = None,
    parameter: Annotated[
        list[str] | None, Option("-p", "--parameter", metavar="KEY=VALUE", help="Of the solver.")
    ] = None,
    format: Format = None,
    maximize: Maximize = False,
    merge: Merge = None,
    columns: Columns = None,
    drop_loops: DropLoops = False,
    encoding: Encoding = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the spins, runs, summary and histogram here.")
    ] = None,
    as_json: Json = False,
    initial: Annotated[
        Path | None, Option(metavar="FILE", help="Continue from these spins, with auto, tabu, sa or pt.")
    ] = None,
    top: Annotated[int | None, Option(metavar="K", help="Also give the K best distinct states.")] = None,
) -> None:
    """Solve one problem."""
    from mars.cli.printing import print_note_on_sign, print_result
    from mars.files.spins import read_spins
    from mars.problem import goal_of, origin_of
    from mars.report.certificates import check_optima
    from mars.report.solution import summary, write_solution
    from mars.running.solve import default_solver
    from mars.store.cells import Instance

    parameters: dict[str, Any] = parse_parameters(parameter)
    solver = solver or default_solver(time_limit, initial)
    _refuse_options_as_parameters(parameters)
    problem = mars.load(
        source, format, maximize=maximize, merge=merge, columns=columns, drop_loops=drop_loops, encoding=encoding
    )
    if out:
        out.mkdir(parents=True, exist_ok=True)  # fails now, and not after the work
    if reading := origin_of(problem).reading:
        _check_solver(solver, parameters)  # first, so that a mistake gets its one line alone
        print(f"read {source} as {reading}", file=sys.stderr)
    if target_energy is not None and goal_of(problem).sense < 0:
        print_note_on_sign(target_energy)

    result = mars.solve(
        problem,
        solver,
        runs=runs,
        seed=seed,
        time_limit=time_limit,
        target_cut=target_cut,
        target_energy=target_energy,
        target_objective=target_objective,
        threads=threads,
        backend=backend,
        scheduler=scheduler,
        initial_spins=read_spins(initial, problem) if initial else None,
        top=top,
        **parameters,
    )

    figures = summary(problem, result, solver=solver, seed=seed, backend=backend)
    if as_json:
        print(json.dumps(figures))
    else:
        print_result(problem, result, figures, time_limit)
    if out:
        write_solution(out, problem, result, figures)
    check_optima([(Instance.of(problem), result.best_energy)])


def _refuse_options_as_parameters(parameters: dict[str, Any]) -> None:
    """`mars.solve` would take `-p runs=5` for its own argument, which has an option."""
    clashes = sorted(parameters.keys() & inspect.signature(mars.solve).parameters)
    if clashes:
        raise ValueError(f"{clashes[0]} is not a solver's parameter; see the options in `mars solve --help`")


def _check_solver(solver: str, parameters: dict[str, Any]) -> None:
    from mars.running.outside import check_solver
    from mars.solvers import SOLVERS, make_solver

    if solver in SOLVERS:
        make_solver(solver, parameters)
    check_solver(solver)


def verify(
    source: ProblemName,
    spins: Annotated[Path, Argument(metavar="SPINS_FILE", help="+1 and -1, or 1 and 0.")],
    format: Format = None,
    maximize: Maximize = False,
    merge: Merge = None,
    columns: Columns = None,
    drop_loops: DropLoops = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Rescore a file of spins from the problem alone."""
    from mars.cli.printing import print_scores
    from mars.files.spins import read_spins
    from mars.report.certificates import check_optima
    from mars.report.solution import scores
    from mars.store.cells import Instance

    problem = mars.load(
        source, format, maximize=maximize, merge=merge, columns=columns, drop_loops=drop_loops, encoding=encoding
    )
    figures = scores(problem, read_spins(spins, problem))
    if as_json:
        print(json.dumps({"problem": problem.name, **figures}))
    else:
        print_scores(problem, figures)
    check_optima([(Instance.of(problem), figures["energy"])])
