"""Stores of the paper's tables and contests that no solver made, for testing its claims."""

import numpy as np
from made_up import series

from mars.analysis import references
from mars.instances.catalog import catalog
from mars.papers.mars import paper
from mars.papers.mars.series.profiles import PROFILES
from mars.store.cells import Cell, Instance, Section

FULL = PROFILES["paper"]


def instance(name, draw=0):
    """Graphs get cut = −energy."""
    if name not in catalog():
        name = f"{name}:seed={draw}" if draw else name
        return Instance(name, name, int(name[2:].partition(":")[0]))
    known = catalog()[name]
    return Instance(name, name, known.recipe.n, "cut", -1.0, 0.0, known.best_known, known.recipe.family)


def tables(runs, numbers=range(1, 10), seconds=lambda cell: [1.0], steps=lambda cell: cell.steps):
    """The paper profile's cells. `runs(cell, draw)` gives values without signs, and the runs of each or None."""
    sections = {}
    for number, cell in enumerate(paper.printed()):
        for draw in range(FULL.draws_of(cell) if cell.table in numbers and cell.text["best"] else 0):
            values, counts = runs(cell, draw)
            window = dict(zip(("t_min", "t_max"), cell.full_window or (), strict=False))
            made = series(-np.abs(values), counts, steps=steps(cell), **window)
            info = {"paper": number, "draw": draw, "timing": seconds(cell)}
            section = sections.setdefault("draws" if draw else f"table{cell.table}", Section({}, []))
            section.cells.append(Cell(instance(cell.instance, draw), cell.solver, [made], info))
    return sections


def on_our_matrix(trial, cell, draw):
    """Scales a trial on the paper's SK matrix, so that the paper's best energy becomes the lowest listed for ours."""
    if cell.is_sk:
        printed = min(c.number("best") for c in paper.printed() if c.table == 1 and c.instance == cell.instance)
        trial.records["energy"] *= references.reference(instance(cell.instance, draw)) / printed
    return trial


def comparison(trial, whole=True):
    """The paper profile's trials. `trial(cell)` makes one for a printed cell of Tables 1-2."""
    cells = []
    for cell in (cell for cell in paper.printed() if cell.table <= 2):
        contest = FULL.contests[cell.instance]
        for draw in range(contest.draws):
            trials = [on_our_matrix(trial(cell), cell, draw) for _ in range(1 if draw else contest.seeds)]
            cells.append(Cell(instance(cell.instance, draw), cell.solver, trials, {"whole": whole, "draw": draw}))
    return {"compare": Section({}, cells)}
