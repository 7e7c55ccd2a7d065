"""The stored cells that bear on a claim."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mars.papers.mars import paper
from mars.papers.mars.paper import Printed
from mars.store.cells import Cell, Section

Pairs = Sequence[tuple[Cell, Cell]]  # MARS and a baseline, on one graph or on each draw


class Trials(NamedTuple):
    pairs: Pairs  # that had an equal chance
    left_out: list[str]  # why the others do not count


def printed_cells(tables: Iterable[int], solver: str) -> list[Printed]:
    return [cell for cell in paper.printed() if cell.table in tables and cell.solver == solver]


def paired(first: list[Cell], second: list[Cell]) -> list[tuple[Cell, Cell]]:
    return [(a, b) for a in first for b in second if a.instance == b.instance]


def window(cell: Cell) -> tuple[float, float] | None:
    parameters = cell.series[0].parameters
    return (parameters["t_min"], parameters["t_max"]) if cell.solver == "mars" else None


def _fault(pair: tuple[Cell, Cell]) -> str | None:
    """Why two cells of timed trials cannot be compared, if they cannot."""
    trials = [series for cell in pair for series in cell.series]
    if any(series.late for series in trials):
        return "an answer was late"
    if not all(series.trial["finished"] for series in trials):
        return "no run ended in time"
    if len({series.hardware for series in trials}) > 1:
        return "the trials ran on different machines"
    if len({cell.info.get("limit") for cell in pair}) > 1:
        return "the two had different time limits"
    return None


class Evidence:
    """Lists of cells have one for each draw of an SK matrix, in order, and one for a graph."""

    def __init__(self, sections: dict[str, Section]) -> None:
        self.sections = sections
        self._repeats, self._trials = defaultdict[Printed, list[Cell]](list), defaultdict[object, list[Cell]](list)
        cells = (cell for section in sections.values() for cell in section.cells if cell.series)
        for cell in sorted(cells, key=lambda cell: cell.info.get("draw", 0)):
            # An older store's windows in Tables 3-4 are not the paper's, and its trials count runs that were cut short.
            if "paper" in cell.info and window(cell) == paper.of(cell).full_window:
                self._repeats[paper.of(cell)].append(cell)
            elif cell.info.get("whole"):
                self._trials[cell.instance.name.partition(":")[0], cell.solver].append(cell)

    def repeats(self, printed: Printed) -> list[Cell]:
        return self._repeats[printed]

    def fair_trials(self, instance: str, baseline: str) -> Trials:
        pairs = paired(self._trials[instance, "mars"], self._trials[instance, baseline])
        faults = [_fault(pair) for pair in pairs]
        fair = [pair for pair, fault in zip(pairs, faults, strict=True) if not fault]
        counts = Counter(filter(None, faults))
        return Trials(fair, [f"{count} contest(s) left out, since {fault}" for fault, count in counts.items()])

    def present(self, *parts: int | str) -> tuple[str, ...]:
        names = (f"table{part}" if isinstance(part, int) else part for part in parts)
        return tuple(name for name in names if name in self.sections)
