"""Single tables and figures, from made-up sections."""

import numpy as np

from mars.analysis.suite import FEWEST
from mars.report import formats
from mars.report.families import families_table
from mars.report.suite import suite_parts
from mars.running.scored import RECORD
from mars.store.cells import Cell, Instance, Section, Series

SETTINGS = {"seed": 0, "backend": "cpu", "threads": 1, "seconds": 1.0}


def timed_cell(problem, solver, **info):
    """Returns a cell whose one run ended in time, with energy 0."""
    trial = {"limit": 1.0, "seconds": 1.0, "finished": True, "history": [[0.5, 0.0]]}
    series = Series(
        records=np.zeros(1, RECORD),
        counts=np.ones(1, int),
        best_spins=np.ones(2),
        parameters={},
        seed=0,
        machine="a machine",
        thread_seconds_per_run=1.0,
        trial=trial,
        provenance={"commit": "abc"},
    )
    return Cell(Instance(problem, digest=problem, n=2), solver, [series], {"limit": 1.0, **info})


def test_the_families_have_a_table_before_any_rival_has_run():
    section = Section(SETTINGS | {"planned": 3, "brief": 8}, [timed_cell("one", "auto", ours=True)])
    table = families_table(section, {"families": section})
    assert table.rows == []
    assert "Incomplete: 1 of 3 cells" in formats.as_markdown(table)
    assert "Incomplete: 1 of 3 cells" in formats.as_latex(table)
    assert "for each of auto. " in table.notes[1]


def test_a_solvers_name_is_not_read_as_mathematics_in_the_profiles():
    cells = [timed_cell(f"problem {k}", "$x^$") for k in range(FEWEST)]
    section = Section(SETTINGS | {"planned": len(cells)}, cells)
    _, profiles = suite_parts(section, {"compare": section})
    assert profiles.png.startswith(b"\x89PNG")
