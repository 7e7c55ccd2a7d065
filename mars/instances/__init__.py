"""Problems by name or from a file."""

import io
import os
from pathlib import Path

import numpy as np

from mars.instances import cache, generated
from mars.instances.catalog import Entry, catalog
from mars.problem import Problem


def is_built_in(name: str) -> bool:
    return name.upper() in catalog() or generated.is_generated(name)


def load(
    source: str | os.PathLike[str], format: str | None = None, *, maximize: bool = False, merge: str | None = None
) -> Problem:
    """A catalog graph (`"G22"`, `"K2000"`), a seeded problem (`"SK300:seed=3,dist=gaussian"`) or a file.

    A name wins over a file of the same name; write `./G22` for the file. `format` settles what a file
    holds where its content does not. `maximize` serves files written for H = −Σ J s s. `merge`, "sum" or
    "mean", combines repeated edges and the two halves of an asymmetric matrix.

    >>> p = load("G11")
    >>> p.n, p.best_known
    (800, 564)
    """
    if isinstance(source, str) and is_built_in(source):
        if format is not None or maximize or merge:
            raise ValueError(f"{source} is a built-in problem; options for reading are for files (./{source})")
        return _published(catalog()[source.upper()]) if source.upper() in catalog() else generated.generate(source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"expected a name or a path, not {type(source).__name__}; wrap a matrix in mars.Problem")
    if not Path(source).exists():
        raise ValueError(f"{source} is neither a file nor a known name such as G22 or SK500; see `mars instances list`")
    from mars.instances.files import read_problem

    return read_problem(Path(source), format, maximize, merge)


def _published(entry: Entry) -> Problem:
    u, v, w = np.loadtxt(io.BytesIO(cache.content(entry)), dtype=np.int32, skiprows=1).T
    n = entry.recipe.n
    J = generated.symmetric(n, u - 1, v - 1, w)
    return Problem(J, name=entry.name, labels=range(1, n + 1), best_known=entry.best_known)
