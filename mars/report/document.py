"""What a report is made of. All text is plain; each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mars.analysis.rules import Verdict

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
    latex_title: str | None = None  # if it differs from the title


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    caption: str
    png: bytes
    pdf: bytes
    latex_title: str | None = None  # if it differs from the title


class Introduction(NamedTuple):
    """A paragraph under the title. It is markup, and so the one text that no format escapes."""

    markdown: str
    html: str


@dataclass(frozen=True)
class Report:
    """All that a report says. `render` fills in what the general studies give, and a paper then adds its own."""

    title: str
    warnings: dict[str, str]  # the first paragraphs, by their headings
    findings: dict[str, str]  # the paragraphs that follow them
    parts: list[Table | Figure]  # in the order of the pages
    lapsing: set[str]  # names of parts whose files are deleted if this report lacks them
    neighbours: dict[str, str]  # titles of other reports, by the subfolders in which they may lie
    introduction: Introduction | None = None
    verdicts: Sequence[Verdict] = ()  # the pages show them in place of the table named "verdicts"
    method: str = ""  # how the verdicts were reached

    @property
    def opening(self) -> dict[str, str]:
        return self.warnings | self.findings
