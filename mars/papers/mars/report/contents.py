"""Adds the paper's tables, figures and verdicts to the report of a store, each in its place."""

import re
from collections.abc import Iterator
from dataclasses import replace

from mars.papers.mars.claims import METHOD, judge
from mars.papers.mars.report.draws import draws_table
from mars.papers.mars.report.figures import paper_figures
from mars.papers.mars.report.means import means_figure
from mars.papers.mars.report.records import with_printed_cuts
from mars.papers.mars.report.summary import summary
from mars.papers.mars.report.tables import paper_table
from mars.papers.mars.report.targets import targets_table
from mars.report.document import Figure, Introduction, Report, Table
from mars.report.verdicts import verdict_table
from mars.store.cells import DRAWS, Section

_TITLE = "A reproduction of the MARS paper"
_INTRODUCTION = Introduction(
    markdown=(
        "The paper is Yavorsky, Markovich, Polyakov and Rubtsov, "
        '"Highly parallel algorithm for the Ising ground state searching\nproblem". '
        'Figures labelled "paper" are its own, as printed; all others were measured.'
    ),
    html=(
        "The paper is Yavorsky, Markovich, Polyakov and Rubtsov, "
        "“Highly parallel algorithm for the Ising ground state\nsearching problem”. "
        "Figures labelled “paper” are its own, as printed; all others were measured."
    ),
)
# The equal-time comparison stands among the paper's parts. Those of the other studies follow them all.
_ORDER = (
    *("means", "table1", "table2", "table3", "table4"),
    *("summary", "profile", "compare", "quality_time"),
    *("verdicts", "targets", "table5", "table6", "table7", "table8", "table9", DRAWS, "figure1", "start_temperature"),
)
# Each of these tables follows from a section only when that has enough cells, so it can lapse while the section stays.
_DERIVED = {"compare": "targets", "table1": DRAWS}
_NEIGHBOURS = {"paper": "The paper at its full counts", "paper-counts": "MARS at the paper's full counts"}


def add_paper(report: Report, sections: dict[str, Section]) -> Report:
    """Returns the report with all that the paper has to say about these sections."""
    if any("profile" in section.info for section in sections.values()):  # only `mars reproduce` stores a profile
        report = _with_verdicts(report, sections)
    parts = [*map(_beside_the_paper, report.parts), *map(_with_latex_title, _repeated_parts(sections))]
    return replace(
        report,
        parts=sorted(parts, key=_place),
        lapsing=report.lapsing | {table for section, table in _DERIVED.items() if section in sections},
        neighbours=_NEIGHBOURS | report.neighbours,
    )


def _with_verdicts(report: Report, sections: dict[str, Section]) -> Report:
    verdicts = judge(sections)
    parts: list[Table | Figure | None] = [
        verdict_table(verdicts, METHOD),
        targets_table(sections),
        draws_table(sections),
        means_figure(sections),
    ]
    return replace(
        report,
        title=_TITLE,
        introduction=_INTRODUCTION,
        findings=summary(verdicts) | report.findings,
        parts=[*report.parts, *filter(None, parts)],
        verdicts=verdicts,
        method=METHOD,
    )


def _repeated_parts(sections: dict[str, Section]) -> Iterator[Table | Figure]:
    for number in range(1, 10):
        if f"table{number}" in sections:
            yield paper_table(number, sections[f"table{number}"])
    yield from paper_figures(sections)


def _beside_the_paper(part: Table | Figure) -> Table | Figure:
    if isinstance(part, Table) and part.name == "records":
        return with_printed_cuts(part)
    return part


def _with_latex_title(part: Table | Figure) -> Table | Figure:
    """LaTeX numbers floats itself, so the paper's number moves to the end."""
    title = re.sub(r"^((?:Table|Figure) \d): (.*)", r"\2 (after the MARS paper's \1)", part.title)
    return replace(part, latex_title=title)


def _place(part: Table | Figure) -> int:
    return _ORDER.index(part.name) if part.name in _ORDER else len(_ORDER)
