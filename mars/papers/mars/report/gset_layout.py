"""The layout of Tables 3-4, which have one row for each graph of the G-set, with our columns beside the paper's."""

from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import window_of
from mars.papers.mars.report.csv_rows import csv_row
from mars.papers.mars.report.footnotes import Footnotes
from mars.report import numbers
from mars.store.cells import Cell

_MISSING = "–"
_WINDOW_MARKS = {"fitted": " *", "assumed": " ?"}
_INFERRED_WINDOWS = (
    "The paper prints no windows or run counts, so both are inferred from its figures. One window serves a group "
    "of graphs; * was fitted to that graph's mean alone, which is then no evidence, and ? is assumed from its "
    "neighbours."
)
# Only an older store has such windows.
_PILOT_WINDOWS = (
    "A pilot chose these windows, and t includes it. They are not the paper's, so no verdict uses this table."
)
_MEANING_OF_P = "Both sides' P is the share of runs that reach the paper's f_best."


def header() -> list[str]:
    return [
        "Graph",
        "|V|",
        "Paper's\nf_prev",
        "Best\nknown",
        "Our\nf_best",
        "Paper's\nf_best",
        "Our\nf_avg",
        "Paper's\nf_avg",
        "f_avg\noff (%)",
        "Our\nP",
        "Paper's\nP",
        "Our\nt (s)",
        "Paper's\nt (s)",
        "Our\nruns",
        "Inferred\nruns",
        "Window",
    ]


def row(cell: Cell, footnotes: Footnotes) -> list[str]:
    """Returns one graph's texts, in the order of `header`."""
    printed = paper.of(cell)
    data = csv_row(cell)
    as_printed = {column: text or _MISSING for column, text in printed.text.items()}
    has_p = bool(printed.text["p"])
    return [
        cell.instance.name,
        str(cell.instance.n) + footnotes.slip_marks(cell, among=["vertices"]),
        as_printed["f_prev"] + footnotes.slip_marks(cell, among=["old-record", "left-out"]),
        numbers.value(cell.instance.best_known),
        numbers.value(data["best"]),
        as_printed["best"],
        numbers.mean(data["mean"]),
        as_printed["mean"] + footnotes.slip_marks(cell, among=["repeated-mean"]),
        f"{data['mean_off_percent']:+.2f}" if printed.has_mean else _MISSING,
        numbers.short(data["p_paper_best"], 2) if has_p else _MISSING,
        numbers.short(data["paper_p"], 2) if has_p else _MISSING,
        numbers.short(data["seconds_per_run"], 2) + footnotes.machine_mark(cell),
        as_printed["seconds"],
        f"{cell.runs:,}",
        _MISSING if printed.basis == "assumed" else f"{printed.full_runs:,}",
        str(window_of(cell)) + _WINDOW_MARKS.get(data["window_basis"], ""),
    ]


def notes(cells: list[Cell], footnotes: Footnotes) -> list[str]:
    on_windows = _PILOT_WINDOWS if cells[0].pilots else _INFERRED_WINDOWS
    return [on_windows, _MEANING_OF_P, *footnotes.on_times()]
