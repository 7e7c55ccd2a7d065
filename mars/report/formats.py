"""One table as Markdown, LaTeX and CSV."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import Any

import pandas as pd
from tabulate import tabulate

from mars.report.document import Figure, Table
from mars.report.escaping import markdown, spreadsheet, tex

_LINES_A_PAGE = 48


def as_markdown(table: Table) -> str:
    grid = tabulate(
        [[markdown(cell) for cell in row] for row in table.rows],
        [markdown(name) for name in table.header],
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["left" if k < table.text_columns else "right" for k in range(len(table.header))],
    )
    return "\n".join(
        [f"### {markdown(table.title)}", "", grid, "", *(f"- {markdown(note)}" for note in table.notes), ""]
    )


def as_csv(rows: list[dict[str, Any]]) -> str:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[spreadsheet(row.get(key)) for key in columns] for row in rows]
    return pd.DataFrame(cells, columns=columns, dtype=object).to_csv(index=False, lineterminator="\n")


def latex_caption(part: Table | Figure) -> str:
    return tex(part.latex_title or part.title)


def as_latex(table: Table) -> str:
    """Floats that each fit a page: a long table is continued, and a wide one is scaled down."""
    pages = list(_pages(table))
    caption = latex_caption(table)
    kinds = "".join("l" if k < table.text_columns else "r" for k in range(len(table.header)))
    kinds = "".join(f"p{{{width}\\linewidth}}" for width in table.widths) or kinds
    out = [r"% Needs \usepackage{booktabs} and \usepackage{graphicx}."]
    for number, rows in enumerate(pages):
        out += [r"\begin{table}[!htbp]", r"\centering\footnotesize"]
        first = rf"\caption{{{caption}}}\label{{tab:mars-{table.name}}}"
        out.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{caption} (continued)}}" if number else first)
        out += [r"\smallskip\sbox0{\setlength{\tabcolsep}{4pt}" + rf"\begin{{tabular}}{{{kinds}}}", r"\toprule"]
        out += [*_lines(table.header, table), r"\midrule", *_body(rows, table), r"\bottomrule", r"\end{tabular}}"]
        out += [
            r"\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi",
            r"\ifdim\dimexpr\ht0+\dp0\relax>0.72\textheight\sbox0{\resizebox*{!}{0.72\textheight}{\usebox0}}\fi",
            r"\usebox0\par\smallskip",
        ]
        if number == len(pages) - 1:
            out.append(r"\parbox{\linewidth}{\scriptsize\raggedright " + "\n".join(map(tex, table.notes)) + "}")
        out.append(r"\end{table}")
    return "\n".join(out) + "\n"


def _lines(row: list[str], table: Table) -> list[str]:
    lines = zip_longest(*(cell.split("\n") for cell in row), fillvalue="")
    style = r"\raggedright " if table.widths else ""
    end = r" \tabularnewline" if table.widths else r" \\"
    return [" & ".join(style + tex(part) for part in line) + end for line in lines]


def _body(rows: list[list[str]], table: Table) -> Iterator[str]:
    grouped = len({row[0] for row in table.rows}) < len(table.rows) or bool(table.widths)
    for before, row in pairwise([rows[0], *rows]):
        if grouped and row[0] != before[0]:
            yield r"\midrule"
        yield from _lines(row, table)


def _pages(table: Table) -> Iterator[list[list[str]]]:
    def height(row: list[str]) -> int:
        wrapped = [1 + int(len(cell) / (100 * width)) for cell, width in zip(row, table.widths, strict=False)]
        return max(wrapped or [cell.count("\n") + 1 for cell in row])

    total = sum(map(height, table.rows))
    each, page, used = total / -(-total // _LINES_A_PAGE), list[list[str]](), 0
    for row in table.rows:
        if used >= each:
            yield page
            page, used = [], 0
        page.append(row)
        used += height(row)
    yield page
