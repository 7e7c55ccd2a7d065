"""`mars.load`: a built-in problem or a file."""

import os
from pathlib import Path

from mars.instances import built_in, is_built_in
from mars.problem import Problem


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
        return built_in(source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"expected a name or a path, not {type(source).__name__}; wrap a matrix in mars.Problem")
    if not Path(source).exists():
        raise ValueError(f"{source} is neither a file nor a known name such as G22 or SK500; see `mars instances list`")
    from mars.files import read_problem

    return read_problem(Path(source), format, maximize, merge)
