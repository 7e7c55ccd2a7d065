"""Problems from files. docs/formats.md defines each format's sign and factor."""

import re
from pathlib import Path

from mars.files import arrays, layouts
from mars.files.build import MERGES, Listing, Matrix, ising_problem, qubo_problem
from mars.files.text import Text, read_bytes
from mars.problem import Problem

_LAYOUTS = {
    "rudy": layouts.rudy,
    "edges": layouts.edges,
    "dimacs": layouts.dimacs,
    "mtx": layouts.matrix_market,
    "matrix": layouts.matrix,
    "qbsolv": layouts.qbsolv,
}
FORMATS = (*_LAYOUTS, "numpy", "ising", "qubo", "qubo-min", "qubo-matrix")


def read_problem(path: Path, format: str | None, maximize: bool, merge: str | None) -> Problem:
    kind, _, number = (format or "").partition(":")
    if (format is not None and kind not in FORMATS) or (number and not (kind in FORMATS[-3:-1] and number.isdecimal())):
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if merge not in (None, *MERGES):
        raise ValueError(f"merge must be {' or '.join(MERGES)}, not {merge!r}")
    try:
        kind, content = _parse(read_bytes(path), kind, int(number) if number else None)
        if kind.startswith("q"):
            problem = qubo_problem(content, kind, maximize or kind == "qubo", merge)
        else:
            problem = ising_problem(content, kind == "ising", maximize, merge)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    problem.name = re.sub(r"\.gz$", "", path.name)
    return problem


def _parse(data: bytes, kind: str, number: int | None) -> tuple[str, Listing | Matrix]:
    if kind == "numpy" or data.startswith(arrays.SIGNATURES):
        if kind not in ("", "numpy", "matrix", "ising", "qubo-matrix"):
            raise ValueError(f"this is a NumPy file, not {kind}; drop --format, or use --format qubo-matrix for a QUBO")
        return kind, arrays.read(data)
    text = Text(data)
    if kind in ("qubo", "qubo-min"):
        return kind, layouts.qubo(text, number)
    if kind in _LAYOUTS:
        return kind, _LAYOUTS[kind](text)
    found = layouts.marked(text) or ("matrix" if kind == "qubo-matrix" else layouts.guess(text))
    return (found if found == "qbsolv" else kind), _LAYOUTS[found](text)
