"""Problems from files. docs/formats.md defines each format's sign and factor."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from scipy import sparse

from mars.files.build import MERGES, build
from mars.files.content import GRAPH, ISING, QUBO, Listing, Meaning
from mars.files.formats import excel, orlib
from mars.files.recognition import recognise
from mars.files.source import Options, Source
from mars.files.unpacking import SUFFIXES, read_bytes
from mars.problem import Origin, Problem, goal_of, set_origin

# What `--format` takes: how the numbers are laid out, what they mean, or both.
NAMED: dict[str, tuple[str | None, Meaning | None]] = {
    **{name: (name, None) for name in ("rudy", "edges", "dimacs", "mtx", "matrix", "qbsolv", "numpy", "lp", "qplib")},
    "ising": (None, ISING),
    "qubo": ("orlib", orlib.MAXIMISED),
    "qubo-min": ("orlib", orlib.MINIMISED),
    "qubo-matrix": ("matrix", orlib.MINIMISED),
    "qubo-edges": ("edges", QUBO),
}


def read_problem(path: Path, format: str | None, options: Options) -> Problem:
    kind, _, number = (format or "").partition(":")
    if (format is not None and kind not in NAMED) or (
        number and not (NAMED[kind][0] == "orlib" and number.isdecimal())
    ):
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(NAMED)}")
    if options.merge not in (None, *MERGES):
        raise ValueError(f"merge must be {' or '.join(MERGES)}, not {options.merge!r}")
    options = options._replace(format=kind, number=int(number) if number else None)
    try:
        data = read_bytes(path)
        sheet = excel.is_workbook(data)
        source = Source(excel.as_text(data), options._replace(encoding=None)) if sheet else Source(data, options)
        problem = _read(source)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if source.code_page and not isinstance(problem.labels, range) and not "".join(map(str, problem.labels)).isascii():
        example = next(label for label in map(str, problem.labels) if not label.isascii())
        source.notes.append(
            f"it is not UTF-8, so names such as {example!r} are read as {source.code_page}; else add --encoding"
        )
    for note in source.notes:
        warnings.warn(f"{path}: {note}", stacklevel=3)
    problem.name = SUFFIXES.sub("", path.name)
    return problem


def _read(source: Source) -> Problem:
    options = source.options
    layout, asked = NAMED.get(options.format, (None, None))
    format = recognise(source, layout)
    if isinstance(format.read, str):
        raise ValueError(f"this is {format.title}, which is not read; {format.read}")
    content = format.read(source)
    stated = content.meaning if isinstance(content, Listing) else None
    if stated and asked and stated.binary != asked.binary:
        raise ValueError(f"it says that it is {stated.about}, not {asked.about}; drop --format")
    meaning = (asked if format.read is orlib.read else None) or stated or asked or GRAPH
    if options.drop_loops and meaning.diagonal:
        raise ValueError(f"in {meaning.about} the diagonal holds terms, not loops; leave out --drop-loops")
    table = source.table_so_far
    if options.columns and not (table and table.holds == "edges") and not format.attributes:
        raise ValueError(f"--columns is for a table of edges, and this is {format.title}; leave it out")
    problem = build(content, meaning, source)
    reading = _described(problem, [format.title, *([table.about] if table and table.about else [])], meaning)
    set_origin(problem, Origin(reading=reading))
    return problem


def _described(problem: Problem, layout: Sequence[str], meaning: Meaning) -> str:
    pairs = (problem.J.nnz if sparse.issparse(problem.J) else int((problem.J != 0).sum())) // 2
    if goal_of(problem).is_binary:
        sizes = f"{problem.n:,} binary variables and {pairs:,} pairs"
        goal = f"{'maximising' if goal_of(problem).sense < 0 else 'minimising'} the QUBO, each pair counted "
        goal += "once" if meaning.pairs == 1 else "in both triangles"
    elif problem.h.any() or problem.offset or goal_of(problem).has_negated_couplings:
        sizes = f"{problem.n:,} spins, {pairs:,} couplings and {int((problem.h != 0).sum()):,} fields"
        goal = (
            "minimising -sum J s s - sum h s"
            if goal_of(problem).has_negated_couplings
            else "minimising sum J s s + sum h s"
        )
    else:
        sizes, goal = f"{problem.n:,} vertices and {pairs:,} edges", "maximising the cut, which minimises sum J s s"
    return f"{', '.join(layout)}: {sizes}; {goal}"
