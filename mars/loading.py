"""`mars.load`: built-in problems and files, singly or by the library or folder."""

import copy
import csv
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mars.instances import built_in, is_built_in, suites
from mars.instances.catalog import catalog
from mars.instances.families import family_of
from mars.objects.advice import constructor_for
from mars.problem import Problem, as_problem, is_complete

_ABOUT = re.compile(r"\.|readme|licen[cs]e|.*\.(md|pdf)$", re.IGNORECASE)  # files of a folder that are no problems


def load(
    source: str | os.PathLike[str],
    format: str | None = None,
    *,
    maximize: bool = False,
    merge: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    drop_loops: bool = False,
    encoding: str | None = None,
) -> Problem:
    """A published problem (`"G22"`, `"gka5f"`), a seeded one (`"SK300:seed=3,dist=gaussian"`) or a file.

    An existing file wins over a name, but for those of the G-set and its families and of SK; write `./G22` for
    such a file. `format` settles what a file holds where its content does not. `maximize` serves files written for
    H = −Σ J s s. `merge`, "sum" or "mean", combines repeated edges and the two halves of an asymmetric matrix.
    `columns` are those of an edge's ends and weight, by name or counted from 1. `drop_loops` leaves out a graph's
    self-loops, and `encoding` names a code page.

    >>> p = load("G11")
    >>> p.n, p.best_known
    (800, 564)
    """
    if isinstance(source, str) and is_built_in(source):
        if format is not None or maximize or merge or columns or drop_loops or encoding:
            raise ValueError(f"{source} is a built-in problem; options for reading are for files (./{source})")
        return built_in(source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"expected a name or a path, not {type(source).__name__}; {constructor_for(source)}")
    if not Path(source).exists() and str(source).lower() in suites():
        raise ValueError(f"{source} is a library; `mars compare` takes it, and `mars instances list {source}` shows it")
    if not Path(source).exists():
        raise ValueError(f"{source} is neither a file nor a known name such as G22 or SK500; see `mars instances list`")
    from mars.files import Options, read_problem

    if isinstance(columns, str):
        columns = [name.strip() for name in next(csv.reader([columns]), [])]
    options = Options(maximize=maximize, merge=merge, columns=columns, drop_loops=drop_loops, encoding=encoding)
    return read_problem(Path(source), format, options)


class Source(NamedTuple):
    """A problem that is built when its turn comes, since a library may not fit the memory."""

    name: str
    load: Callable[[], Problem]


def _expanded(source: str | os.PathLike[str]) -> Iterator[str | os.PathLike[str]]:
    if isinstance(source, str) and is_built_in(source):
        yield source
    elif Path(source).is_dir():
        files = [path for path in Path(source).iterdir() if path.is_file() and not _ABOUT.match(path.name)]
        if not files:
            raise ValueError(f"the folder {source} holds no problem files")
        yield from sorted(files, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name))
    else:
        yield from [source] if Path(source).exists() else suites().get(str(source).lower(), [source])


def _maker(source: Any, reading: dict[str, Any]) -> Source:
    if isinstance(source, str) and is_built_in(source):
        if not family_of(source):
            return Source(source.upper() if source.upper() in catalog() else source.lower(), partial(load, source))
        reading = {}
    problem = source if isinstance(source, Problem) else load(source, **reading)
    return Source(problem.name, partial(copy.copy, problem))


def listed(given: Any) -> list[Any]:
    """One problem or several, as a list. Graphs, matrices and dicts can be iterated too, but each is one thing."""
    is_matrix = len(getattr(given, "shape", ())) == 2
    if isinstance(given, str) or is_complete(given) or is_matrix or not isinstance(given, Iterable):
        return [given]
    members = list(given)
    is_dict_of_terms = isinstance(given, Mapping) and any(isinstance(member, tuple | int) for member in members)
    return [given] if is_dict_of_terms else members


def load_all(sources: Iterable[Any], **reading: Any) -> list[Source]:
    """Problems, graphs, BQMs, names, files, libraries and folders. Mistakes show at once, and no two get one name."""
    found: dict[object, Source] = {}
    for given in sources:
        for source in _expanded(given) if isinstance(given, str | os.PathLike) else [as_problem(given)]:
            made = _maker(source, reading)
            found[source] = made
    repeats, result = Counter(made.name for made in found.values()), []
    for number, (key, (name, make)) in enumerate(found.items(), 1):
        if repeats[name] > 1:
            name = f"{name} {number}" if isinstance(key, Problem) else str(key)
        result.append(Source(name, partial(_renamed, make, name)))
    return result


def _renamed(make: Callable[[], Problem], name: str) -> Problem:
    problem = make()
    problem.name = name
    return problem
