"""Options that several commands share."""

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
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Format = Annotated[
    str | None,
    Option(help="Of a file: rudy, edges, dimacs, mtx, matrix, numpy, ising, qubo, qubo-min, qubo-matrix or qbsolv."),
]
Maximize = Annotated[bool, Option("--maximize", help="The file is written for H = -sum J s s, or a QUBO to maximise.")]
Merge = Annotated[str | None, Option(help="sum or mean: combine repeated edges, or an asymmetric matrix's halves.")]


def listed(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(",") if item.strip()))


def settings(pairs: list[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or not key:
            raise ValueError(f"-p takes KEY=VALUE, not {pair!r}")
        found[key] = text
        for kind in (float, int):
            with suppress(ValueError):
                found[key] = kind(text)
    return found
