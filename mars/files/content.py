"""What a format's reader returns, and what its numbers stand for."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mars import limits
from mars.files.rows import Rows


class Meaning(NamedTuple):
    about: str
    binary: bool = False
    diagonal: bool = True  # it holds linear terms; otherwise an entry there is a self-loop
    pairs: int = 1  # times that a listed pair counts, in a QUBO
    maximize: bool = False
    merge: str | None = None  # what a repeated pair means in this format


GRAPH = Meaning("the weights of a graph", diagonal=False)
ISING = Meaning("an Ising problem")
QUBO = Meaning("a QUBO", binary=True)


class Listing(NamedTuple):
    """Entries as the file numbers them."""

    u: np.ndarray
    v: np.ndarray
    w: np.ndarray
    n: int | None
    place: Callable[[int], str]  # of an entry, in the file
    claim: tuple[int, str, str] | None = None  # the header's count, where it says so, and what else would settle it
    base: int | None = None  # the first vertex's number, where the format fixes it
    entries: str = "edges"  # or a matrix's: "general" or "symmetric"
    labels: Sequence[Hashable] | None = None  # with these, the vertices are counted from 0
    offset: float = 0.0
    meaning: Meaning | None = None  # where the file states it


class Matrix(NamedTuple):
    values: Any
    place: Callable[[int, int], str] | None = None  # of an entry, in the file
    labels: Sequence[Hashable] | None = None
    h: np.ndarray | None = None
    offset: Any = 0.0
    rounded: bool = False  # float64 does not hold the file's numbers


def sizes(rows: Rows, count: int, shape: str) -> list[int]:
    """The header's numbers."""
    head = rows.head
    if len(head) != count or any(value < 0 or value != int(value) for value in head):
        raise ValueError(f"line {rows.line(0) if head else 1}: expected the header '{shape}'; check --format")
    return [int(value) for value in head]


def listing(rows: Rows, n: int | None, claimed: int | None = None, header: int = 0, fix: str = "") -> Listing:
    if n is not None:
        try:
            limits.check_size(n, claimed or 0)
        except ValueError as error:
            raise ValueError(f"line {header}: {error}") from None
    if len(rows.head) not in (0, 2, 3):
        raise ValueError(
            f"line {rows.line(0)}: expected 'i j' or 'i j weight', not {len(rows.head)} numbers; check --format, "
            "or add --columns"
        )
    values = rows.values if rows.head else np.empty((0, 2))
    weights = values[:, 2] if values.shape[1] == 3 else np.ones(len(values))
    claim = None if claimed is None else (claimed, f"line {header}: the header says {claimed:,} entries", fix)
    return Listing(values[:, 0], values[:, 1], weights, n, lambda k: f"line {rows.line(k)}", claim)
