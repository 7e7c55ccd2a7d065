"""The whole report as one HTML file, as Markdown and as a LaTeX document."""

import base64
from pathlib import Path

import jinja2

from mars.analysis.verdicts import METHOD
from mars.analysis.verdicts.rules import Verdict
from mars.report import escaping, formats
from mars.report.cells import machines
from mars.report.certificates import above_record, certificate_name
from mars.report.document import Figure, Table
from mars.report.verdict_tables import tally
from mars.store.cells import Cell, Section

PAGES = ("index.html", "README.md", "report.tex")
SIGNATURE = "Written by mars-ising"
_NEIGHBOURS = {
    "paper": "The paper at its full counts",
    "paper-counts": "MARS at the paper's full counts",
    "peers": "Our solvers against other packages",
    "records": "auto against the best known values",
    "scale": "How the time to solution grows on SK",
}


def check_writable(folder: Path) -> None:
    """A report replaces only pages that a report wrote."""
    for path in (folder / name for name in PAGES):
        if path.is_file() and SIGNATURE.encode() not in path.read_bytes()[:300]:
            raise ValueError(f"the report would overwrite {path}, which it did not write; name another --out")


def pages(
    folder: Path,
    sections: dict[str, Section],
    cells: list[Cell],
    verdicts: list[Verdict],
    opening: dict[str, str],
    parts: list[Table | Figure],
) -> dict[str, bytes]:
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
    }
    environment.filters["caption"] = formats.latex_caption
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests["figure"] = lambda part: isinstance(part, Figure)
    news = {certificate_name(cell): text for cell in cells if (text := above_record(cell.instance, cell.best))}
    context = {
        "signature": SIGNATURE,
        "title": "A reproduction of the MARS paper" if verdicts else "Solver benchmark",
        "verdicts": verdicts,
        "method": METHOD,
        "summary": opening,
        "parts": parts,
        "short": {part.name: part.title.partition(":")[0] for part in parts if isinstance(part, Table)}
        | ({"verdicts": "Verdicts"} if verdicts else {}),
        "news": news,
        "example": (cells[0].instance.name, certificate_name(cells[0])) if cells else None,
        "facts": _facts(sections),
        "neighbours": {name: title for name, title in _NEIGHBOURS.items() if (folder / name / PAGES[0]).is_file()},
    }
    return {name: environment.get_template(f"{name}.j2").render(context).encode() for name in PAGES}


def _facts(sections: dict[str, Section]) -> dict[str, str]:
    machine = machines(*sections.values())
    described = [
        {
            "Profile": section.info.get("profile"),
            "Machine": machine,
            "Threads": section.info["threads"],
            "Backend": section.info["backend"],
            "Seed": section.info["seed"],
            "Commit": section.info["commit"] or "none (an installed copy)",
            "Solver code": section.info["code"],
            "Versions": ", ".join(f"{name} {version}" for name, version in section.info["versions"].items()),
            "Date": section.info["date"],
        }
        for section in sections.values()
    ]
    facts = {key: dict.fromkeys(str(one[key]) for one in described if one[key] is not None) for key in described[0]}
    return {key: " / ".join(values) for key, values in facts.items() if values}
