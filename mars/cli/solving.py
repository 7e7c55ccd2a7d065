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
from mars.problem import goal_of, origin_of, tolerance_of

_MEAN_ROUNDING = 0.1  # a mean is printed with 12 digits, or with more if those do not reach its tenths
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
    from mars.files.spins import read_spins
    from mars.report import numbers
    from mars.report.certificates import check_optima
    from mars.report.solution import overrun, summary, top_values, write_solution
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
    if origin_of(problem).reading:
        if solver in SOLVERS:  # a mistake gets its one line alone
            make_solver(solver, parameters)
        check_solver(solver)
        print(f"read {source} as {origin_of(problem).reading}", file=sys.stderr)
    stops: dict[str, Any] = {"time_limit": time_limit, "target_cut": target_cut, "target_energy": target_energy}
    stops["target_objective"] = target_objective
    if target_energy is not None and goal_of(problem).sense < 0:
        print(_sign_of_target(target_energy), file=sys.stderr)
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
        _show(described, tolerance_of(problem), *figures, "hits", "best_known", "above_best_known")
        if result.top_energies is not None:
            best = top_values(problem, result)
            values = ", ".join(numbers.precise(value, tolerance_of(problem)) for value in best)
            print(f"{f'top {len(result.top_energies)}':<15}{values}")
        if result.optimal:
            print("The best state is proven optimal.")
        elif result.stopped == "settled":
            print("No state is better by more than rounding, but float64 cannot prove this one optimal.")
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
        figures = ["objective"] if goal_of(problem).is_binary else ["energy", "cut"]
        _show(found, tolerance_of(problem), *figures, "best_known", "above_best_known")
    check_optima([(Instance.of(problem), found["energy"])])


def _sign_of_target(energy: float) -> str:
    return (
        f"note: this problem is maximised, so its energy is minus its objective, and --target-energy {energy:.15g} "
        f"stops at an objective of {0 - energy:.15g} or more; --target-objective takes the objective's own sign"
    )


def _show(values: dict[str, Any], tolerance: float, *keys: str) -> None:
    from mars.report import numbers

    for key in keys:
        value = values.get(key)
        if isinstance(value, str):
            print(value)
        elif value is not None:
            name = "optimum" if key == "best_known" and values["best_known_proven"] else key.replace("_", " ")
            allowed = _MEAN_ROUNDING if key.startswith("mean") else tolerance
            print(f"{name:<15}{numbers.precise(value, allowed)}")
