"""Options that several commands share."""

import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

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


def listed(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(",") if item.strip()))


def settings(pairs: list[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or not key:
            raise ValueError(f"-p takes KEY=VALUE, not {pair!r}")
        value: Any = text
        for kind in (float, int):
            with suppress(ValueError):
                value = kind(text)
        if key in found and found[key] != value:
            warnings.warn(f"-p gives {key} as {found[key]} and as {value}; only the last counts", stacklevel=2)
        found[key] = value
    return found


def fixed_parameters(solvers: str, pairs: list[str] | None) -> dict[str, dict[str, Any]]:
    """Of each solver, from `--solvers` and the pairs SOLVER.KEY=VALUE of `-p`."""
    named = Counter(name.strip() for name in solvers.split(","))
    given = Counter(pair.partition("=")[0].strip() for pair in set(pairs or ()))
    for key, count in given.items():
        solver = key.rpartition(".")[0]
        if count > 1 and named[solver] > 1:
            raise ValueError(
                f"a table has one row for {solver}, so it cannot have {count} values of {key}; "
                "compare each value in an --out of its own"
            )
    fixed: dict[str, dict[str, Any]] = {}
    for key, value in settings(pairs).items():
        solver, _, name = key.rpartition(".")
        fixed.setdefault(solver, {})[name] = value
    for solver in listed(solvers):
        if named[solver] > 1:
            warnings.warn(f"--solvers names {solver} more than once; it gets one row", stacklevel=2)
    return fixed
