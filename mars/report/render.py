"""Writes all that a store holds into its folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mars.analysis.rules import Verdict
from mars.analysis.verdicts import judge
from mars.paths import write_atomically
from mars.report import fairness, formats
from mars.report.certificates import certificates, check_optima, stale
from mars.report.comparison import comparison_table
from mars.report.document import Figure, Table
from mars.report.draws import draws_table
from mars.report.figures import figures
from mars.report.means import means_figure
from mars.report.pages import pages
from mars.report.paper_figures import paper_figures
from mars.report.paper_tables import paper_table
from mars.report.peers import families_table, peers_table
from mars.report.records import library_table, records_table
from mars.report.scaling import findings, scaling_parts
from mars.report.suite import suite_parts
from mars.report.summary import summary
from mars.report.targets import targets_table
from mars.report.verdicts import verdict_table
from mars.store.cells import DRAWS, Section
from mars.store.database import open_store

_ORDER = (
    *("means", "table1", "table2", "table3", "table4", "summary", "profile", "compare", "quality_time", "verdicts"),
    "targets",
    *("table5", "table6", "table7", "table8", "table9", DRAWS, "figure1", "start_temperature", "peers", "families"),
    *("records", "scaling", "scale", "growth"),
)
# These follow from a section only when it has enough cells, so they can lapse while the section stays.
_DERIVED = {"compare": ("summary", "profile", "quality_time", "targets"), "scale": ("growth",), "table1": (DRAWS,)}
_COMPARING = {"compare": comparison_table, "families": families_table}  # these take records from all sections
_ALONE = {"peers": peers_table, "records": records_table}


class Rendered(NamedTuple):
    opening: dict[str, str]  # paragraphs by their headings
    tables: dict[str, Table]


def _parts(sections: dict[str, Section], verdicts: list[Verdict]) -> Iterator[Table | Figure | None]:
    yield from (build(sections[name], sections) for name, build in _COMPARING.items() if name in sections)
    yield from (build(sections[name]) for name, build in _ALONE.items() if name in sections)
    yield from (library_table(name, section) for name, section in sections.items() if name.startswith("records-"))
    yield from (paper_table(k, sections[f"table{k}"]) for k in range(1, 10) if f"table{k}" in sections)
    yield from figures(sections)
    yield from paper_figures(sections)
    if verdicts:
        yield from (verdict_table(verdicts), targets_table(sections), draws_table(sections), means_figure(sections))
    if "compare" in sections:
        yield from suite_parts(sections["compare"], sections)
    if "scale" in sections:
        yield from scaling_parts(sections["scale"])


def _lapsed(sections: dict[str, Section]) -> set[str]:
    """The files that an earlier report of these sections may have had."""
    names = [name for section in sections for name in _DERIVED.get(section, ())]
    kinds = ("tables/{}.md", "tables/{}.tex", "tables/{}.csv", "figures/{}.png", "figures/{}.pdf")
    return {kind.format(name) for name in names for kind in kinds}


def render(folder: Path) -> Rendered:
    with open_store(folder, create=False) as store:
        sections = store.sections()
    if not sections:
        raise ValueError(f"the store in {folder} has no finished cell yet; repeat the command that started it")
    verdicts = judge(sections) if any("profile" in section.info for section in sections.values()) else []
    parts = sorted(filter(None, _parts(sections, verdicts)), key=lambda part: _ORDER.index(part.name.partition("-")[0]))
    # The tables of these two sections show no best values.
    shown = [
        cell for name, each in sections.items() if name not in (DRAWS, "scale") for cell in each.cells if cell.series
    ]
    opening = fairness.opening(sections)
    if verdicts:
        opening |= summary(verdicts)
    if "scale" in sections:
        opening |= findings(sections["scale"])
    files = dict(certificates(shown))
    for part in parts:
        if isinstance(part, Figure):
            files |= {f"figures/{part.name}.png": part.png, f"figures/{part.name}.pdf": part.pdf}
        else:
            texts = {"md": formats.as_markdown(part), "tex": formats.as_latex(part), "csv": formats.as_csv(part.data)}
            files |= {f"tables/{part.name}.{ending}": text.encode() for ending, text in texts.items()}
    files |= pages(folder, sections, shown, verdicts, opening, parts)
    for name, data in files.items():
        write_atomically(folder / name, data)
    for name in _lapsed(sections) - files.keys():
        (folder / name).unlink(missing_ok=True)
    for path in list(stale(folder)):
        path.unlink()
    cells = (cell for section in sections.values() for cell in section.cells if cell.series)
    check_optima((cell.instance, cell.best) for cell in cells)
    return Rendered(opening, {part.name: part for part in parts if isinstance(part, Table)})
