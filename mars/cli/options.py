"""The options that several commands share, as types for their arguments, and the parsing of lists and of `-p`."""

import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ProblemName = Annotated[str, Argument(metavar="PROBLEM", help="A name such as G22 or SK500, or a file.")]
Seed = Annotated[int, Option(help="Seed of the runs.")]
Threads = Annotated[int | None, Option(help="Threads to use; by default all cores.")]
Backend = Annotated[str, Option(help="cpu, numpy or cupy.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder of the store and the report.")]
Replace = Annotated[
    bool, Option("--replace", help="Start each table afresh: once it is complete, it has only this command's cells.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Format = Annotated[
    str | None,
    Option(
        help="Of a file that does not say: rudy, edges, dimacs, mtx, matrix, numpy, ising, qubo (maximised, as "
        "OR-Library's), qubo-min (as Biq Mac's), qubo-matrix, qubo-edges, qbsolv, lp or qplib."
    ),
]
Maximize = Annotated[bool, Option("--maximize", help="The file is written for H = -sum J s s, or a QUBO to maximise.")]
Merge = Annotated[str | None, Option(help="sum or mean: combine repeated edges, or an asymmetric matrix's halves.")]
Columns = Annotated[str | None, Option(metavar="U,V[,W]", help="Of the ends and the weight, by name or from 1.")]
DropLoops = Annotated[bool, Option("--drop-loops", help="Leave out a graph's self-loops, which no cut holds.")]
Encoding = Annotated[str | None, Option(help="Of a file that is not Unicode, such as cp1252, shift_jis or gbk.")]


Value = int | float | str


def listed(text: str) -> list[str]:
    """The distinct items of a list such as "a, b,a", in their order."""
    items = [item.strip() for item in text.split(",")]
    return list(dict.fromkeys(item for item in items if item))


def parse_parameters(pairs: list[str] | None) -> dict[str, Value]:
    """The values of the pairs KEY=VALUE that were given with `-p`."""
    parameters: dict[str, Value] = {}
    for pair in pairs or ():
        key, equals, text = pair.partition("=")
        key = key.strip()
        if not equals or not key:
            raise ValueError(f"-p takes KEY=VALUE, not {pair!r}")
        value = _number_or_text(text.strip())
        if key in parameters and parameters[key] != value:
            warnings.warn(f"-p gives {key} as {parameters[key]} and as {value}; only the last counts", stacklevel=2)
        parameters[key] = value
    return parameters


def _number_or_text(text: str) -> Value:
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        return float(text)
    return text


def fixed_parameters(solvers: str, pairs: list[str] | None) -> dict[str, dict[str, Value]]:
    """Each solver's parameters, from the text of `--solvers` and the pairs SOLVER.KEY=VALUE of `-p`."""
    times_named = Counter(name.strip() for name in solvers.split(","))
    _refuse_two_settings_of_one_solver(times_named, pairs or [])

    fixed: dict[str, dict[str, Value]] = {}
    for key, value in parse_parameters(pairs).items():
        solver, _, name = key.rpartition(".")
        fixed.setdefault(solver, {})[name] = value
    for solver in listed(solvers):
        if times_named[solver] > 1:
            warnings.warn(f"--solvers names {solver} more than once; it gets one row", stacklevel=2)
    return fixed


def _refuse_two_settings_of_one_solver(times_named: Counter[str], pairs: list[str]) -> None:
    """A user who names a solver twice, with two values of a parameter, expects two rows."""
    values_per_key = Counter(pair.partition("=")[0].strip() for pair in set(pairs))
    for key, count in values_per_key.items():
        solver, _, _ = key.rpartition(".")
        if count > 1 and times_named[solver] > 1:
            raise ValueError(
                f"a table has one row for {solver}, so it cannot have {count} values of {key}; "
                "compare each value in an --out of its own"
            )
