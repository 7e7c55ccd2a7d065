"""Tables 1-9, in the paper's shape, with the paper's figures beside ours."""

from collections import Counter
from collections.abc import Callable
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from mars.papers.mars import paper
from mars.papers.mars.claims.figures import excess, paper_hits
from mars.report import numbers
from mars.report.cells import common_data, origin
from mars.report.document import Table, label
from mars.store.cells import Cell, Section

_Body = tuple[list[str], list[list[str]], list[str]]  # header, rows and notes


class Grid(NamedTuple):
    """A table whose cells each have a best, a mean and one more figure."""

    title: str
    corner: str
    row: Callable[[Cell], str]
    column: Callable[[Cell], str]
    figure: str  # "Time" or "P"


def _solver(cell: Cell) -> str:
    return label(cell.solver)


def _instance(cell: Cell) -> str:
    return cell.instance.name


def _window(cell: Cell) -> str:
    return "[{t_min:g}, {t_max:g}]".format(**cell.series[0].parameters)


def _steps(cell: Cell) -> str:
    return f"Paper's {paper.of(cell).steps:,} steps"


def _runs(cell: Cell) -> str:
    return f"Paper's {paper.of(cell).runs:,} runs"


GRIDS = {
    1: Grid("Lowest and mean energy on SK matrices", "Solver", _solver, _instance, "Time"),
    2: Grid("Best and mean cut on 2000-vertex graphs", "Solver", _solver, _instance, "Time"),
    5: Grid("The baselines against the number of steps, SK500", "Solver", _solver, _steps, "Time"),
    6: Grid("The baselines against the number of steps, SK1000", "Solver", _solver, _steps, "Time"),
    7: Grid("The baselines against the number of steps, SK2000", "Solver", _solver, _steps, "Time"),
    8: Grid("MARS against the number of runs", "Matrix", _instance, _runs, "P"),
    9: Grid("MARS against the temperature window", "Window", _window, _instance, "P"),
}
LISTS = {3: "MARS on G1 to G42", 4: "MARS on G43 to G81"}

_OWN_BEST = "P is the share of runs that equal the series' own best."
_OTHER_DRAWS = (
    "The paper's SK matrices are unpublished. These are our first draws; the table of draws compares the means."
)


class _Slips:
    """Gives each slip that a table touches a letter."""

    def __init__(self, cells: list[Cell]) -> None:
        names = dict.fromkeys(slip for cell in cells for slip in paper.of(cell).slips)
        self._letters = dict(zip(names, ascii_lowercase, strict=False))
        self.notes = [f"[{letter}] {paper.SLIPS[slip]}" for slip, letter in self._letters.items()]

    def marks(self, cell: Cell, *only: str) -> str:
        letters = [self._letters[slip] for slip in paper.of(cell).slips if not only or slip in only]
        return f" [{','.join(letters)}]" if letters else ""


class _Machines:
    """Tells times apart, in a table that was resumed on another machine."""

    def __init__(self, cells: list[Cell]) -> None:
        main, *others = (name for name, _ in Counter(cell.timed_on for cell in cells).most_common())
        self._marks = {name: f" [M{k}]" for k, name in enumerate(others, 2)}
        text = "".join(f";{mark} marks those from {name}" for name, mark in self._marks.items())
        several = others or any(cell.series[0].machine != main for cell in cells)
        self.notes = [f"Our times are from {main}{text}."] if several else []

    def mark(self, cell: Cell) -> str:
        return self._marks.get(cell.timed_on, "")


def paper_table(number: int, section: Section) -> Table:
    slips, machines = _Slips(section.cells), _Machines(section.cells)
    build = _grid if number in GRIDS else _listing
    header, rows, notes = build(number, section.cells, slips, machines)
    title = f"Table {number}: {GRIDS[number].title if number in GRIDS else LISTS[number]}"
    if section.info["planned"] < (printed := sum(cell.table == number for cell in paper.printed())):
        notes.append(f"Only {section.info['planned']} of the paper's {printed} cells were asked for.")
    notes = [*notes, *slips.notes, origin(section)]
    return Table(f"table{number}", title, header, rows, notes, list(map(_data, section.cells)), 1 + (number in GRIDS))


def _grid(number: int, cells: list[Cell], slips: _Slips, machines: _Machines) -> _Body:
    grid = GRIDS[number]
    columns = list(dict.fromkeys(map(grid.column, cells)))
    placed = {(grid.row(cell), grid.column(cell)): cell for cell in cells}
    header = [
        grid.corner,
        "Source",
        *(text for name in columns for text in (f"{name}\nbest (mean)", f"\n{grid.figure}")),
    ]
    rows = []
    for name in dict.fromkeys(map(grid.row, cells)):
        ours, theirs = [name, "ours"], [name, "paper"]
        for cell in (placed.get((name, column)) for column in columns):
            ours += _ours(cell, grid.figure, machines) if cell else ["", ""]
            theirs += _theirs(cell, grid.figure, slips) if cell else ["", ""]
        rows += [ours, theirs]
    notes = ["Under each value stand its runs, or its runs × steps; ↓ marks counts below the paper's."]
    notes += [_clock(cells), *machines.notes] if grid.figure == "Time" else [_OWN_BEST]
    if timed := [
        f"{c.info['timed_runs']:,} ({c.instance.name})" for c in cells if c.solver == "mars" and "timing" in c.info
    ]:
        notes.append(
            f"A sample of MARS is {', '.join(timed)} runs. One of NMFA or SimCIM may have fewer steps, and is then "
            "scaled."
        )
    if number <= 2 or number == 8:
        windows = dict.fromkeys(f"{cell.instance.name} {_window(cell)}" for cell in cells if cell.solver == "mars")
        whose = (
            "The paper names no windows here; ours are its Table 1's" if number == 8 else "MARS has the paper's windows"
        )
        notes += [f"{whose}: {', '.join(windows)}."] if windows else []
    if number != 2:
        notes.append(_OTHER_DRAWS + (" The paper prints |E| here." if number >= 5 else ""))
    return header, rows, notes


def _counts(runs: int | None, steps: int | None) -> str:
    return f"{runs:,} × {steps:,}" if steps else f"{runs:,} runs" if runs else "runs not given"


def _below(cell: Cell) -> bool:
    printed = paper.of(cell)
    runs = printed.full_runs if printed.table in (3, 4) and not cell.pilots else printed.runs or 0
    return cell.runs < runs or (cell.steps or 0) < (printed.steps or 0)


def _ours(cell: Cell, figure: str, machines: _Machines) -> list[str]:
    data, seconds = common_data(cell), cell.seconds
    counts = _counts(cell.runs, cell.steps) + (" ↓" if _below(cell) else "")
    time = f"{numbers.short(float(np.median(seconds)))} s{machines.mark(cell)}"
    time += f"\n± {numbers.short((max(seconds) - min(seconds)) / 2, 2)}" if len(seconds) > 1 else ""
    shown = f"{numbers.value(data['best'])} ({numbers.mean(data['mean'])})\n{counts}"
    return [shown, time if figure == "Time" else numbers.short(data["p"], 2)]


def _theirs(cell: Cell, figure: str, slips: _Slips) -> list[str]:
    text = paper.of(cell).text
    if not text["best"]:
        return ["–", "–"]
    counts = _counts(paper.of(cell).runs, paper.of(cell).steps)
    shown = f"{text['best']} ({text['mean'] or '–'})\n{counts}{slips.marks(cell)}"
    if figure != "Time":
        return [shown, text["p"]]
    in_text = f"\n(text: {numbers.short(float(text['seconds']))} s)" if "mars-time" in paper.of(cell).slips else ""
    return [shown, f"{numbers.short(60 * float(text['minutes']))} s{in_text}"]


def _clock(cells: list[Cell]) -> str:
    meaning = "Our time is per run on one thread: wall time × threads / runs, without compiling or loading."
    meaning += " The paper's is from its own machine" + (
        ", converted from minutes." if paper.of(cells[0]).text["minutes"] else "."
    )
    if all("timing" in cell.info for cell in cells):
        return f"{meaning} Clock: asv; the median ± half the range of {len(cells[0].seconds)} samples."
    return f"{meaning} Clock: the harness's own."


def _listing(number: int, cells: list[Cell], slips: _Slips, machines: _Machines) -> _Body:
    figures = [f"{side}\n{name}" for name in ("f_best", "f_avg") for side in ("Our", "Paper's")]
    figures += ["f_avg\noff (%)", *(f"{side}\n{name}" for name in ("P", "t (s)") for side in ("Our", "Paper's"))]
    header = ["Graph", "|V|", "Paper's\nf_prev", "Best\nknown", *figures, "Our\nruns", "Inferred\nruns", "Window"]
    rows = []
    for cell in cells:
        printed, data = paper.of(cell), _data(cell)
        text = {key: value or "–" for key, value in printed.text.items()}
        row = [cell.instance.name, f"{cell.instance.n}{slips.marks(cell, 'vertices')}"]
        row += [text["f_prev"] + slips.marks(cell, "old-record", "left-out"), numbers.value(cell.instance.best_known)]
        row += [numbers.value(data["best"]), text["best"]]
        row += [numbers.mean(data["mean"]), text["mean"] + slips.marks(cell, "repeated-mean")]
        row.append(f"{data['mean_off_percent']:+.2f}" if printed.has_mean else "–")
        row += [numbers.short(data[key], 2) if printed.text["p"] else "–" for key in ("p_paper_best", "paper_p")]
        row += [numbers.short(data["seconds_per_run"], 2) + machines.mark(cell), text["seconds"], f"{cell.runs:,}"]
        mark = {"fitted": " *", "assumed": " ?"}.get(data["window_basis"], "")
        rows.append([*row, "–" if printed.basis == "assumed" else f"{printed.full_runs:,}", _window(cell) + mark])
    windows = (
        "The paper prints no windows or run counts, so both are inferred from its figures. One window serves a group "
        "of graphs; * was fitted to that graph's mean alone, which is then no evidence, and ? is assumed from its "
        "neighbours."
    )
    if cells[0].pilots:
        windows = (
            "A pilot chose these windows, and t includes it. They are not the paper's, so no verdict uses this table."
        )
    rate = "Both sides' P is the share of runs that reach the paper's f_best."
    return header, rows, [windows, rate, _clock(cells), *machines.notes]


def _data(cell: Cell) -> dict[str, Any]:
    data, printed, parameters = common_data(cell), paper.of(cell), cell.series[0].parameters
    data |= {"seconds_per_run": float(np.median(cell.seconds)), "clock": "asv" if "timing" in cell.info else "harness"}
    data |= {
        "seconds_low": min(cell.seconds),
        "seconds_high": max(cell.seconds),
        "timed_runs": cell.info.get("timed_runs"),
    }
    data |= {"steps": cell.steps, "t_min": parameters.get("t_min"), "t_max": parameters.get("t_max")}
    data |= {f"paper_{key}": printed.number(key) for key in ("best", "mean", "p", "minutes", "seconds", "f_prev")}
    data |= {"paper_runs": printed.runs, "paper_steps": printed.steps, "below_paper_counts": _below(cell)}
    if cell.instance.measure == "energy":
        for side in ("", "paper_"):
            best, mean = data[f"{side}best"], data[f"{side}mean"]
            data[f"{side}best_per_n15"] = best and best / cell.instance.n**1.5
            data[f"{side}mean_over_best"] = mean and mean / best
    data["paper_slips"] = " ".join(printed.slips)
    data["mean_off_percent"] = excess([cell]).value if printed.has_mean else None
    if not printed.is_sk:
        hits = paper_hits(cell) if printed.text["best"] else None
        data |= {"hits_paper_best": hits, "p_paper_best": None if hits is None else hits / cell.runs}
    if printed.table in (3, 4):
        data |= {"inferred_runs": printed.full_runs, "window_basis": "pilot" if cell.pilots else printed.basis}
    return data | {"timed_on": cell.timed_on}
