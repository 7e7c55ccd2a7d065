"""What a report says where its cells were not made on equal terms."""

from collections.abc import Iterator, Sequence

from mars.report import numbers
from mars.report.document import label, listed
from mars.store.cells import DRAWS, Cell, Section

_MOST_NAMED = 3  # problems, for each late solver


def marked(cell: Cell) -> str:
    """The solver's name in a row."""
    return f"{label(cell.solver)} (late)" if cell.late else label(cell.solver)


def late(cells: Sequence[Cell]) -> str | None:
    by_solver: dict[str, list[Cell]] = {}
    for cell in cells:
        if cell.late:
            by_solver.setdefault(cell.solver, []).append(cell)
    if not by_solver:
        return None
    sentences = []
    for solver, its_cells in by_solver.items():
        names = list(dict.fromkeys(cell.instance.name for cell in its_cells))
        where = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} problems"
        trials = [series.trial for cell in its_cells for series in cell.series if series.late]
        worst = max(trials, key=lambda trial: trial["seconds"] / trial["limit"])
        took = f"up to {numbers.short(worst['seconds'], 2)} s for a limit of {numbers.short(worst['limit'], 2)} s"
        if setup := worst.get("setup_seconds"):
            took += f", with {numbers.short(setup, 2)} s of set-up that could not be cut short"
        sentences.append(f"{label(solver)} was late on {where}: it took {took}.")
    return " ".join([*sentences, "A late answer wins nothing."])


def _machines(cells: Sequence[Cell]) -> str | None:
    """Of timed trials on one problem."""
    used: dict[str, set[str]] = {}
    for cell in cells:
        used.setdefault(cell.instance.name, set()).update(series.hardware for series in cell.series if series.trial)
    names = [name for name, machines in used.items() if len(machines) > 1]
    if not names:
        return None
    where = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} problems"
    return f"The trials on {where} ran on different machines, so equal times were not equal chances. Run them on one."


def notes(cells: Sequence[Cell]) -> list[str]:
    """For a table of these cells."""
    return [text for text in (late(cells), _machines(cells)) if text]


def timed_notes(cells: Sequence[Cell]) -> list[str]:
    """For a table of times to solution, where the limit decides nothing."""
    found = notes(cells)
    if late(cells):
        found[0] += " Its time to solution counts all the time that it took."
    return found


def _settings(sections: dict[str, Section]) -> Iterator[str]:
    """Of a reproduction, whose verdicts draw on all its tables."""
    parts = {name: section.info for name, section in sections.items() if name != DRAWS and "profile" in section.info}
    for key in ("profile", "seed", "backend"):
        groups: dict[object, list[str]] = {}
        for name, info in parts.items():
            groups.setdefault(info[key], []).append(name.replace("table", "Table "))
        if len(groups) > 1:
            each = "; ".join(f"{value} in {listed(names)}" for value, names in groups.items())
            yield f"The {key} is not the same in all tables: {each}."


def opening(sections: dict[str, Section]) -> dict[str, str]:
    """Paragraphs by their headings."""
    mixed = [*_settings(sections), *filter(None, (_machines(section.cells) for section in sections.values()))]
    cells = [cell for section in sections.values() for cell in section.cells]
    parts = {"Late answers": late(cells), "Mixed conditions": " ".join(mixed)}
    return {heading: text for heading, text in parts.items() if text}
