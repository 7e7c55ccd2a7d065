"""`mars solve` and `mars verify`."""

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
    settings,
)

_STOPPED = {
    "time_limit": "the time limit",
    "target": "the target",
    "interrupt": "Ctrl-C",
    "lost": "the loss of the cluster",
}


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
    target_energy: Annotated[float | None, Option(help="Stop at this energy.")] = None,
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
    from mars.files.spins import read_spins
    from mars.report.certificates import check_optima
    from mars.report.solution import overrun, summary, write_solution
    from mars.running.outside import check_solver
    from mars.running.solve import default_solver
    from mars.solvers import SOLVERS, make_solver
    from mars.store.cells import Instance

    parameters, solver = settings(parameter), solver or default_solver(time_limit, initial)
    if taken := sorted(parameters.keys() & inspect.signature(mars.solve).parameters):
        raise ValueError(f"{taken[0]} is not a solver's parameter; see the options in `mars solve --help`")
    problem = mars.load(
        source, format, maximize=maximize, merge=merge, columns=columns, drop_loops=drop_loops, encoding=encoding
    )
    if out:
        out.mkdir(parents=True, exist_ok=True)  # fails now, and not after the work
    if problem._reading:
        if solver in SOLVERS:  # a mistake gets its one line alone
            make_solver(solver, parameters)
        check_solver(solver)
        print(f"read {source} as {problem._reading}", file=sys.stderr)
    stops: dict[str, Any] = {"time_limit": time_limit, "target_cut": target_cut, "target_energy": target_energy}
    where: dict[str, Any] = {"threads": threads, "backend": backend, "scheduler": scheduler}
    states: dict[str, Any] = {"initial_spins": read_spins(initial, problem) if initial else None, "top": top}
    result = mars.solve(problem, solver, runs=runs, seed=seed, **stops, **where, **states, **parameters)
    described = summary(problem, result, solver=solver, seed=seed, backend=backend)
    if as_json:
        print(json.dumps(described))
    else:
        stopped = f", stopped by {_STOPPED[result.stopped]}" if result.stopped in _STOPPED else ""
        short = "" if result.finished else " that did not end in time"
        print(f"{solver} on {problem.name}: {len(result.runs):,} runs{short} in {result.seconds:.3g} s{stopped}")
        if late := overrun(result, time_limit):
            print(late)
        measure = Instance.of(problem).measure
        figures = [f"best_{measure}", f"mean_{measure}", *(["best_energy"] if measure == "cut" else [])]
        _show(described, *figures, "hits", "best_known", "above_best_known")
        if result.top_energies is not None:
            values = ", ".join(f"{value:.12g}" for value in Instance.of(problem).value(result.top_energies))
            print(f"{f'top {len(result.top_energies)}':<15}{values}")
        if result.optimal:
            print("The best state is proven optimal.")
    if out:
        write_solution(out, problem, result, described)
    check_optima([(Instance.of(problem), result.best_energy)])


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
    from mars.files.spins import read_spins
    from mars.report.certificates import check_optima
    from mars.report.solution import scores
    from mars.store.cells import Instance

    problem = mars.load(
        source, format, maximize=maximize, merge=merge, columns=columns, drop_loops=drop_loops, encoding=encoding
    )
    found = scores(problem, read_spins(spins, problem))
    if as_json:
        print(json.dumps({"problem": problem.name, **found}))
    else:
        _show(found, *(["objective"] if problem._binary else ["energy", "cut"]), "best_known", "above_best_known")
    check_optima([(Instance.of(problem), found["energy"])])


def _show(values: dict[str, Any], *keys: str) -> None:
    for key in keys:
        if (value := values.get(key)) is not None:
            name = "optimum" if key == "best_known" and values["best_known_proven"] else key.replace("_", " ")
            print(value if isinstance(value, str) else f"{name:<15}{value:.12g}")
