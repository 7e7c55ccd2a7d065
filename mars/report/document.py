"""What a report is made of. All text is plain; each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

_LABELS = {
    "mars": "MARS",
    "sa": "SA",
    "nmfa": "NMFA",
    "simcim": "SimCIM",
    "mfa": "MFA",
    "sb": "SB",
    "gsb": "GSB",
    "cosm": "Cosm",
    "pt": "PT",
    "mars-tuned": "MARS-tuned",
}


def label(solver: str) -> str:
    return _LABELS.get(solver, solver)


def listed(items: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    header: list[str]
    rows: list[list[str]]  # a cell may have several lines
    notes: list[str]
    data: list[dict[str, Any]]  # the CSV's rows
    text_columns: int = 1  # from the left; the others hold numbers
    widths: list[float] = field(default_factory=list)  # shares of the page, for columns of running text


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    caption: str
    png: bytes
    pdf: bytes
