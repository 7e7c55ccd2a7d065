"""The layout of Tables 1-2 and 5-9, which are grids such as solvers against instances.

Each cell takes two columns: its best and mean value, and then either its time or P, the share of its runs that reach
its best. Each row of the grid is printed twice, once with our numbers and once with the paper's.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import window_of
from mars.papers.mars.report.csv_rows import is_below_papers_counts
from mars.papers.mars.report.footnotes import Footnotes
from mars.report import numbers
from mars.report.cells import common_columns
from mars.report.document import label
from mars.store.cells import Cell

_MEANING_OF_COUNTS = "Under each value stand its runs, or its runs × steps; ↓ marks counts below the paper's."
_MEANING_OF_P = "P is the share of runs that equal the series' own best."
_OTHER_MATRICES = (
    "The paper's SK matrices are unpublished. These are our first draws; the table of draws compares the means."
)


class _Grid(NamedTuple):
    row_heading: str
    row_of: Callable[[Cell], str]  # names the row in which a cell stands
    column_of: Callable[[Cell], str]
    second_column: Literal["Time", "P"]


def _solver(cell: Cell) -> str:
    return label(cell.solver)


def _instance(cell: Cell) -> str:
    return cell.instance.name


def _window(cell: Cell) -> str:
    return str(window_of(cell))


def _steps(cell: Cell) -> str:
    return f"Paper's {paper.of(cell).steps:,} steps"


def _runs(cell: Cell) -> str:
    return f"Paper's {paper.of(cell).runs:,} runs"


_GRIDS = {
    1: _Grid("Solver", _solver, _instance, "Time"),
    2: _Grid("Solver", _solver, _instance, "Time"),
    5: _Grid("Solver", _solver, _steps, "Time"),
    6: _Grid("Solver", _solver, _steps, "Time"),
    7: _Grid("Solver", _solver, _steps, "Time"),
    8: _Grid("Matrix", _instance, _runs, "P"),
    9: _Grid("Window", _window, _instance, "P"),
}


def header(table: int, cells: list[Cell]) -> list[str]:
    grid = _GRIDS[table]
    headings = [grid.row_heading, "Source"]
    for column in dict.fromkeys(map(grid.column_of, cells)):
        headings += [f"{column}\nbest (mean)", f"\n{grid.second_column}"]
    return headings


def rows(table: int, cells: list[Cell], footnotes: Footnotes) -> list[list[str]]:
    grid = _GRIDS[table]
    columns = dict.fromkeys(map(grid.column_of, cells))
    placed = {(grid.row_of(cell), grid.column_of(cell)): cell for cell in cells}
    lines = []
    for row in dict.fromkeys(map(grid.row_of, cells)):
        ours = [row, "ours"]
        theirs = [row, "paper"]
        for column in columns:
            if cell := placed.get((row, column)):
                ours += _our_texts(cell, grid, footnotes)
                theirs += _papers_texts(cell, grid, footnotes)
            else:
                ours += ["", ""]
                theirs += ["", ""]
        lines += [ours, theirs]
    return lines


def _counts(runs: int | None, steps: int | None) -> str:
    if steps:
        return f"{runs:,} × {steps:,}"
    if runs:
        return f"{runs:,} runs"
    return "runs not given"


def _our_texts(cell: Cell, grid: _Grid, footnotes: Footnotes) -> list[str]:
    data = common_columns(cell)
    values = f"{numbers.value(data['best'])} ({numbers.mean(data['mean'])})\n{_counts(cell.runs, cell.steps)}"
    if is_below_papers_counts(cell):
        values += " ↓"
    if grid.second_column == "P":
        return [values, numbers.short(data["p"], 2)]
    time = f"{numbers.short(float(np.median(cell.seconds)))} s{footnotes.machine_mark(cell)}"
    if len(cell.seconds) > 1:
        half_range = (max(cell.seconds) - min(cell.seconds)) / 2
        time += f"\n± {numbers.short(half_range, 2)}"
    return [values, time]


def _papers_texts(cell: Cell, grid: _Grid, footnotes: Footnotes) -> list[str]:
    printed = paper.of(cell)
    text = printed.text
    if not text["best"]:
        return ["–", "–"]
    mean = text["mean"] or "–"
    values = f"{text['best']} ({mean})\n{_counts(printed.runs, printed.steps)}{footnotes.slip_marks(cell)}"
    if grid.second_column == "P":
        return [values, text["p"]]
    time = f"{numbers.short(60 * float(text['minutes']))} s"
    if "mars-time" in printed.slips:
        time += f"\n(text: {numbers.short(float(text['seconds']))} s)"
    return [values, time]


def notes(table: int, cells: list[Cell], footnotes: Footnotes) -> list[str]:
    texts = [_MEANING_OF_COUNTS]
    if _GRIDS[table].second_column == "Time":
        texts += footnotes.on_times()
    else:
        texts.append(_MEANING_OF_P)

    mars_cells = [cell for cell in cells if cell.solver == "mars"]
    if timed := [cell for cell in mars_cells if "timing" in cell.info]:
        samples = ", ".join(f"{cell.info['timed_runs']:,} ({cell.instance.name})" for cell in timed)
        texts.append(
            f"A sample of MARS is {samples} runs. One of NMFA or SimCIM may have fewer steps, and is then scaled."
        )

    windows = ", ".join(dict.fromkeys(f"{cell.instance.name} {_window(cell)}" for cell in mars_cells))
    if windows and table in paper.MAIN_TABLES:
        texts.append(f"MARS has the paper's windows: {windows}.")
    elif windows and table == paper.RUNS_TABLE:
        texts.append(f"The paper names no windows here; ours are its Table 1's: {windows}.")

    if table == 1:
        texts.append(_OTHER_MATRICES)
    elif table not in paper.MAIN_TABLES:
        texts.append(f"{_OTHER_MATRICES} The paper prints |E| here.")
    return texts
