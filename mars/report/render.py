"""Writes all that a store holds into its folder."""

from pathlib import Path

from mars.analysis.verdicts import judge
from mars.paths import write_atomically
from mars.report import formats
from mars.report.certificates import certificates
from mars.report.document import Table
from mars.report.figures import figures
from mars.report.pages import pages
from mars.report.paper_tables import paper_table
from mars.report.study_tables import STUDIES, verdict_table
from mars.store.database import open_store


def render(folder: Path) -> list[Table]:
    with open_store(folder, create=False) as store:
        sections = store.sections()
    if not sections:
        raise ValueError(f"the store in {folder} has no finished cell yet; repeat the command that started it")
    numbered = [
        paper_table(number, sections[f"table{number}"]) for number in range(1, 10) if f"table{number}" in sections
    ]
    tables = [build(sections[name], sections) for name, build in STUDIES.items() if name in sections] + numbered
    verdicts = judge(sections) if any("profile" in section.info for section in sections.values()) else []
    drawn = list(figures(sections))
    files = dict(certificates(cell for section in sections.values() for cell in section.cells if cell.series))
    for table in [*tables, verdict_table(verdicts)] if verdicts else tables:
        texts = {"md": formats.as_markdown(table), "tex": formats.as_latex(table), "csv": formats.as_csv(table.data)}
        files |= {f"tables/{table.name}.{ending}": text.encode() for ending, text in texts.items()}
    for figure in drawn:
        files |= {f"figures/{figure.name}.png": figure.png, f"figures/{figure.name}.pdf": figure.pdf}
    files |= pages(folder, sections, verdicts, drawn, tables)
    for name, data in files.items():
        write_atomically(folder / name, data)
    return tables
