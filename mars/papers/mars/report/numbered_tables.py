"""Tables 1-9, in the paper's shape, with the paper's numbers beside ours.

grid_layout.py and gset_layout.py lay out the two shapes, and csv_rows.py gives the columns of the CSV files.
"""

from mars.papers.mars import paper
from mars.papers.mars.report import grid_layout, gset_layout
from mars.papers.mars.report.csv_rows import csv_row
from mars.papers.mars.report.footnotes import Footnotes
from mars.report.cells import origin
from mars.report.document import Table
from mars.store.cells import Section

_TITLES = {
    1: "Lowest and mean energy on SK matrices",
    2: "Best and mean cut on 2000-vertex graphs",
    3: "MARS on G1 to G42",
    4: "MARS on G43 to G81",
    5: "The baselines against the number of steps, SK500",
    6: "The baselines against the number of steps, SK1000",
    7: "The baselines against the number of steps, SK2000",
    8: "MARS against the number of runs",
    9: "MARS against the temperature window",
}


def numbered_table(number: int, section: Section) -> Table:
    """Returns our repeat of the paper's table of that number, from the section of the store that holds it."""
    cells = section.cells
    footnotes = Footnotes(cells)
    if number in paper.GSET_TABLES:
        header = gset_layout.header()
        rows = [gset_layout.row(cell, footnotes) for cell in cells]
        notes = gset_layout.notes(cells, footnotes)
        text_columns = 1
    else:
        header = grid_layout.header(number, cells)
        rows = grid_layout.rows(number, cells, footnotes)
        notes = grid_layout.notes(number, cells, footnotes)
        text_columns = 2

    planned = section.info["planned"]
    printed = len([cell for cell in paper.printed() if cell.table == number])
    if planned < printed:
        notes.append(f"Only {planned} of the paper's {printed} cells were asked for.")
    notes += footnotes.on_slips()
    notes.append(origin(section))

    title = f"Table {number}: {_TITLES[number]}"
    data = [csv_row(cell) for cell in cells]
    return Table(f"table{number}", title, header, rows, notes, data, text_columns)
