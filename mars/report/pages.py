"""The whole report as one HTML file, as Markdown and as a LaTeX document."""

import base64
from pathlib import Path

import jinja2

from mars.report import escaping, formats
from mars.report.cells import machines, provenances
from mars.report.certificates import above_record, certificate_name
from mars.report.document import Figure, Report, Table
from mars.report.verdicts import earlier_outcomes, rule_changes, tally
from mars.store.cells import DRAWS, Cell, Section

PAGES = ("index.html", "README.md", "report.tex")
SIGNATURE = "Written by mars-ising"


def check_writable(folder: Path) -> None:
    """A report replaces only pages that a report wrote."""
    for path in (folder / name for name in PAGES):
        if path.is_file() and SIGNATURE.encode() not in path.read_bytes()[:300]:
            raise ValueError(f"the report would overwrite {path}, which it did not write; name another --out")


def pages(folder: Path, report: Report, sections: dict[str, Section], cells: list[Cell]) -> dict[str, bytes]:
    check_writable(folder)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mars.report"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "md": escaping.markdown,
        "tex": escaping.tex,
        "md_table": formats.as_markdown,
        "tally": tally,
        "earlier_outcomes": earlier_outcomes,
        "rule_changes": rule_changes,
    }
    environment.filters["caption"] = formats.latex_caption
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests["figure"] = lambda part: isinstance(part, Figure)
    news = _news(cells)
    context = {
        "signature": SIGNATURE,
        "title": report.title,
        "introduction": report.introduction,
        "verdicts": report.verdicts,
        "method": report.method,
        "summary": report.opening,
        "parts": report.parts,
        "short": {part.name: part.title.partition(":")[0] for part in report.parts if isinstance(part, Table)}
        | ({"verdicts": "Verdicts"} if report.verdicts else {}),
        "news": news,
        "example": (cells[0].instance.name, certificate_name(cells[0])) if cells else None,
        "facts": _facts(sections),
        "neighbours": {
            name: title for name, title in report.neighbours.items() if (folder / name / PAGES[0]).is_file()
        },
    }
    return {name: environment.get_template(f"{name}.j2").render(context).encode() for name in PAGES}


def _news(cells: list[Cell]) -> dict[str, str]:
    """By its certificate, the best value past the best known on each problem."""
    best = {cell.instance: cell for cell in sorted(cells, key=lambda cell: -cell.best)}
    news = {}
    for instance, cell in best.items():
        if text := above_record(instance, cell.best):
            news[certificate_name(cell)] = text if instance.proven else f"{text} A comparison takes it as the record."
    return news


def _facts(sections: dict[str, Section]) -> dict[str, str]:
    settings = [section.info for name, section in sections.items() if name != DRAWS]
    made = provenances(*sections.values())
    packages = (package for each in made + settings for package in each["versions"].items())
    versions = dict.fromkeys(f"{name} {number}" for name, number in packages)
    facts = {
        "Profile": [info["profile"] for info in settings if "profile" in info],
        "Machine": [machines(*sections.values())],
        "Threads": [info["threads"] for info in settings],
        "Backend": [info["backend"] for info in settings],
        "Seed": [info["seed"] for info in settings],
        "Commit": [each["commit"] or "none (an installed copy)" for each in made],
        "Solver code": [each["code"] for each in made],
        "Versions": [", ".join(versions)],
        "Date": sorted(each["date"] for each in made),
    }
    return {key: " / ".join(dict.fromkeys(map(str, values))) for key, values in facts.items() if values}
