"""Results that no solver made, for testing what is computed from results."""

import numpy as np

from mars.analysis import paper
from mars.instances.catalog import catalog
from mars.running.series import RECORD
from mars.store.cells import Cell, Instance, Section, Series


def series(energies, seconds=1.0, lanes=1, **parameters):
    records = np.zeros(len(energies), RECORD)
    records["energy"] = energies
    trial = {"seconds": seconds, "until_last_run": seconds, "lanes": lanes, "finished": True}
    return Series(records, np.ones(1, np.int8), parameters, 0, "machine", seconds / len(energies), trial)


def instance(name):
    """Graphs get cut = −energy."""
    if name not in catalog():
        return Instance(name, name, int(name[2:]))
    known = catalog()[name]
    return Instance(name, name, known.recipe.n, "cut", -1.0, 0.0, known.best_known, known.recipe.family)


def tables(values, seconds=lambda cell: 1.0, steps=lambda cell: cell.steps):
    """Every table of the paper. `values` gives the energies or cuts of a printed cell's runs."""
    sections = {}
    for number, cell in enumerate(paper.printed()):
        if cell.text["best"]:
            of = instance(cell.instance)
            runs = series(of.energy(np.array(values(cell), float)), steps=steps(cell))
            info = {"paper": number, "timing": [seconds(cell), 1.1 * seconds(cell)]}
            sections.setdefault(f"table{cell.table}", Section({}, [])).cells.append(Cell(of, cell.solver, [runs], info))
    return sections


def comparison(trials):
    """`trials` gives a solver's runs for each seed, as shares of the record."""
    cells = []
    for of in map(instance, paper.MAIN_INSTANCES):
        record = -(of.best_known or 1000)
        for solver in ("mars", *paper.BASELINES):
            cells.append(Cell(of, solver, [series(record * np.array(shares)) for shares in trials(solver)]))
    return {"compare": Section({}, cells)}
