"""Stores of the paper's tables and contests that no solver made, for testing its claims."""

from functools import cache

import numpy as np
from made_up import series

from mars.analysis import references
from mars.instances.catalog import catalog
from mars.papers.mars import paper
from mars.papers.mars.claims import judge
from mars.papers.mars.series.profiles import PROFILES
from mars.store.cells import Cell, Instance, Section

FULL = PROFILES["paper"]


def verdict(sections, claim):
    return next(verdict for verdict in judge(sections) if verdict.claim == claim)


def instance(name, draw=0):
    """Returns an instance of the paper. A graph's cut is minus its energy, to keep made-up values simple."""
    if paper.is_sk(name):
        drawn = paper.with_draw(name, draw)
        return Instance(drawn, drawn, int(name.removeprefix("SK")))
    known = catalog()[name]
    return Instance(name, name, known.recipe.n, "cut", -1.0, 0.0, known.best_known, known.recipe.family)


def tables(runs, numbers=paper.TABLES, seconds=lambda cell: [1.0], steps=lambda cell: cell.steps):
    """Returns sections with the paper profile's cells of these tables.

    `runs(cell, draw)` gives a cell's values, whose signs do not matter, and how many runs have each (None for one).
    """
    sections = {}
    for cell in paper.printed():
        if cell.table not in numbers or not cell.text["best"]:
            continue
        window = cell.full_window._asdict() if cell.full_window else {}
        for draw in range(FULL.draws_of(cell)):
            values, counts = runs(cell, draw)
            made = series(-np.abs(values), counts, steps=steps(cell), **window)
            info = {"paper": cell.row, "draw": draw, "timing": seconds(cell)}
            section = sections.setdefault("draws" if draw else f"table{cell.table}", Section({}, []))
            section.cells.append(Cell(instance(cell.instance, draw), cell.solver, [made], info))
    return sections


def on_our_matrix(trial, cell, draw):
    """Scales a trial on the paper's SK matrix, so that the paper's best energy becomes the lowest listed for ours."""
    if cell.is_sk:
        printed = min(other.number("best") for other in main_cells(cell.instance))
        trial.records["energy"] *= references.reference(instance(cell.instance, draw)) / printed
    return trial


@cache
def main_cells(name):
    """Returns the cells of all solvers on one instance in Tables 1-2."""
    return [cell for cell in paper.printed() if cell.table in paper.MAIN_TABLES and cell.instance == name]


def comparison(trial, whole=True):
    """Returns a section with the paper profile's trials. `trial(cell)` makes one for a printed cell of Tables 1-2."""
    cells = []
    for cell in paper.printed():
        if cell.table not in paper.MAIN_TABLES:
            continue
        contest = FULL.contests[cell.instance]
        for draw in range(contest.draws):
            seeds = 1 if draw else contest.seeds
            trials = [on_our_matrix(trial(cell), cell, draw) for _ in range(seeds)]
            cells.append(Cell(instance(cell.instance, draw), cell.solver, trials, {"whole": whole, "draw": draw}))
    return {"compare": Section({}, cells)}
