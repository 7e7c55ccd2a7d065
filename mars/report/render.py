"""Writes all that a store holds into its folder."""

from pathlib import Path

from mars.analysis.verdicts import judge
from mars.analysis.verdicts.evidence import DRAWS
from mars.paths import write_atomically
from mars.report import formats
from mars.report.certificates import certificates, stale
from mars.report.document import Figure, Table
from mars.report.figures import figures
from mars.report.means import means_figure
from mars.report.pages import pages
from mars.report.paper_tables import paper_table
from mars.report.study_tables import STUDIES
from mars.report.verdict_tables import draws_table, verdict_table
from mars.store.database import open_store

_ORDER = (
    *("means", "table1", "table2", "table3", "table4", "compare", "quality_time", "verdicts"),
    *("table5", "table6", "table7", "table8", "table9", DRAWS, "figure1", "start_temperature", "peers", "records"),
)


def render(folder: Path) -> list[Table]:
    with open_store(folder, create=False) as store:
        sections = store.sections()
    if not sections:
        raise ValueError(f"the store in {folder} has no finished cell yet; repeat the command that started it")
    tables = {name: build(sections[name], sections) for name, build in STUDIES.items() if name in sections}
    tables |= {f"table{k}": paper_table(k, sections[f"table{k}"]) for k in range(1, 10) if f"table{k}" in sections}
    verdicts = judge(sections) if any("profile" in section.info for section in sections.values()) else []
    more = [verdict_table(verdicts), draws_table(sections)] if verdicts else []
    tables |= {table.name: table for table in more if table}
    parts: list[Table | Figure] = [*tables.values(), *figures(sections), *filter(None, [means_figure(sections)])]
    parts.sort(key=lambda part: _ORDER.index(part.name))
    shown = [cell for name, section in sections.items() if name != DRAWS for cell in section.cells if cell.series]
    files = dict(certificates(shown))
    for part in parts:
        if isinstance(part, Figure):
            files |= {f"figures/{part.name}.png": part.png, f"figures/{part.name}.pdf": part.pdf}
        else:
            texts = {"md": formats.as_markdown(part), "tex": formats.as_latex(part), "csv": formats.as_csv(part.data)}
            files |= {f"tables/{part.name}.{ending}": text.encode() for ending, text in texts.items()}
    files |= pages(folder, sections, shown, verdicts, parts)
    for name, data in files.items():
        write_atomically(folder / name, data)
    for path in list(stale(folder)):
        path.unlink()
    return list(tables.values())
