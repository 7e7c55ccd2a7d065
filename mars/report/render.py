"""Writes all that a store holds into its folder."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from mars.paths import write_atomically
from mars.report import fairness, formats
from mars.report.certificates import certificates, check_optima, stale
from mars.report.comparison import comparison_table
from mars.report.document import Figure, Report, Table
from mars.report.figures import figures
from mars.report.pages import pages
from mars.report.peers import families_table, peers_table
from mars.report.records import library_table, records_table
from mars.report.scaling import findings, scaling_parts
from mars.report.suite import suite_parts
from mars.store.cells import DRAWS, Section
from mars.store.database import open_store

_ORDER = ("summary", "profile", "compare", "quality_time", "peers", "families", "records", "scaling", "scale", "growth")
# These follow from a section only when it has enough cells, so they can lapse while the section stays.
_DERIVED = {"compare": ("summary", "profile", "quality_time"), "scale": ("growth",)}
_COMPARING = {"compare": comparison_table, "families": families_table}  # these take records from all sections
_ALONE = {"peers": peers_table, "records": records_table}
_NEIGHBOURS = {
    "peers": "Our solvers against other packages",
    "records": "auto against the best known values",
    "scale": "How the time to solution grows on SK",
}

# Takes the report of the general studies and the store's sections, and returns it with a paper's own parts.
AddPaper = Callable[[Report, dict[str, Section]], Report]


class Rendered(NamedTuple):
    opening: dict[str, str]  # paragraphs by their headings
    tables: dict[str, Table]


def _parts(sections: dict[str, Section]) -> Iterator[Table | Figure | None]:
    yield from (build(sections[name], sections) for name, build in _COMPARING.items() if name in sections)
    yield from (build(sections[name]) for name, build in _ALONE.items() if name in sections)
    yield from (library_table(name, section) for name, section in sections.items() if name.startswith("records-"))
    yield from figures(sections)
    if "compare" in sections:
        yield from suite_parts(sections["compare"], sections)
    if "scale" in sections:
        yield from scaling_parts(sections["scale"])


def _general_report(sections: dict[str, Section]) -> Report:
    return Report(
        title="Solver benchmark",
        warnings=fairness.opening(sections),
        findings=findings(sections["scale"]) if "scale" in sections else {},
        parts=sorted(filter(None, _parts(sections)), key=lambda part: _ORDER.index(part.name.partition("-")[0])),
        lapsing={name for section in sections for name in _DERIVED.get(section, ())},
        neighbours=_NEIGHBOURS,
    )


def _lapsed(report: Report) -> set[str]:
    """The files that an earlier report of the same sections may have had."""
    kinds = ("tables/{}.md", "tables/{}.tex", "tables/{}.csv", "figures/{}.png", "figures/{}.pdf")
    return {kind.format(name) for name in report.lapsing for kind in kinds}


def render(folder: Path, add_paper: AddPaper) -> Rendered:
    with open_store(folder, create=False) as store:
        sections = store.sections()
    if not sections:
        raise ValueError(f"the store in {folder} has no finished cell yet; repeat the command that started it")
    report = add_paper(_general_report(sections), sections)
    # The tables of these two sections show no best values.
    shown = [
        cell for name, each in sections.items() if name not in (DRAWS, "scale") for cell in each.cells if cell.series
    ]
    files = dict(certificates(shown))
    for part in report.parts:
        if isinstance(part, Figure):
            files |= {f"figures/{part.name}.png": part.png, f"figures/{part.name}.pdf": part.pdf}
        else:
            texts = {"md": formats.as_markdown(part), "tex": formats.as_latex(part), "csv": formats.as_csv(part.data)}
            files |= {f"tables/{part.name}.{ending}": text.encode() for ending, text in texts.items()}
    files |= pages(folder, report, sections, shown)
    for name, data in files.items():
        write_atomically(folder / name, data)
    for name in _lapsed(report) - files.keys():
        (folder / name).unlink(missing_ok=True)
    for path in list(stale(folder)):
        path.unlink()
    cells = (cell for section in sections.values() for cell in section.cells if cell.series)
    check_optima((cell.instance, cell.best) for cell in cells)
    return Rendered(report.opening, {part.name: part for part in report.parts if isinstance(part, Table)})
