"""The stored cells that bear on a claim."""

from collections import defaultdict
from collections.abc import Iterable

from mars.analysis import paper
from mars.analysis.paper import Printed
from mars.store.cells import Cell, Section

DRAWS = "draws"  # the section with the further SK matrices, of the tables and of the comparison


def printed_cells(tables: Iterable[int], solver: str) -> list[Printed]:
    return [cell for cell in paper.printed() if cell.table in tables and cell.solver == solver]


def paired(first: list[Cell], second: list[Cell]) -> list[tuple[Cell, Cell]]:
    return [(a, b) for a in first for b in second if a.instance == b.instance]


def window(cell: Cell) -> tuple[float, float] | None:
    parameters = cell.series[0].parameters
    return (parameters["t_min"], parameters["t_max"]) if cell.solver == "mars" else None


class Evidence:
    """Lists of cells have one for each draw of an SK matrix, in order, and one for a graph."""

    def __init__(self, sections: dict[str, Section]) -> None:
        self.sections = sections
        self._repeats, self._trials = defaultdict[Printed, list[Cell]](list), defaultdict[object, list[Cell]](list)
        cells = (cell for section in sections.values() for cell in section.cells if cell.series)
        for cell in sorted(cells, key=lambda cell: cell.info.get("draw", 0)):
            # An older store's windows in Tables 3-4 are not the paper's, and its trials may hold runs cut short.
            if "paper" in cell.info and window(cell) == paper.of(cell).full_window:
                self._repeats[paper.of(cell)].append(cell)
            elif cell.info.get("whole") and all(series.trial["finished"] for series in cell.series):
                self._trials[cell.instance.name.partition(":")[0], cell.solver].append(cell)

    def repeats(self, printed: Printed) -> list[Cell]:
        return self._repeats[printed]

    def trials(self, instance: str, solver: str) -> list[Cell]:
        return self._trials[instance, solver]

    def present(self, *parts: int | str) -> tuple[str, ...]:
        names = (f"table{part}" if isinstance(part, int) else part for part in parts)
        return tuple(name for name in names if name in self.sections)
